import http.client
import logging
import socket
from pathlib import Path

import pytest
from falcon import testing

from ryu_tunable.api import create_app, server, static
from ryu_tunable.settings import Settings


def test_the_page_is_served_under_a_strict_policy(either):
    get, root = either.controller.http.get, either.controller.url
    assert get(f"{root}/tunable").url == f"{root}/tunable/"
    for path, file in ("/tunable/", "index.html"), ("/tunable/reference", "reference.html"):
        response = get(root + path)
        assert response.content == (static.FOLDER / file).read_bytes()
        assert response.headers["Content-Type"] == "text/html; charset=utf-8"
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        cached = get(root + path, headers={"If-None-Match": response.headers["ETag"]})
        assert cached.status_code == 304


def test_one_connection_serves_many_requests_and_no_file_but_the_pages(either):
    connection = http.client.HTTPConnection("127.0.0.1", either.controller.port, timeout=30)
    connection.connect()
    first = connection.sock
    for method, path, status in [
        ("GET", "/tunable/v1/links/", 200),
        ("HEAD", "/tunable/v1/health", 200),
        ("GET", "/tunable/../static.py", 404),
        ("GET", "/tunable/%2e%2e/static.py", 404),
        ("GET", "/tunable/v1/health", 200),
    ]:
        connection.request(method, path)
        response = connection.getresponse()
        response.read()
        assert (response.status, connection.sock) == (status, first)
    connection.close()


def test_another_apps_routes_share_ryus_port(under_ryu):
    response = under_ryu.controller.http.get(f"{under_ryu.controller.url}/stats/switches")
    assert sorted(response.json()) == [1, 2, 3, 4, 5]


def test_a_port_in_use_is_refused_at_once(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(OSError, match="in use"):
        server.listen(None, *taken.getsockname(), Settings(tmp_path))


def test_a_crash_is_logged_and_its_traceback_stays_here(caplog):
    app = create_app(None, Settings(Path("unused")))  # with no controller, every handler crashes
    with caplog.at_level(logging.ERROR):
        reply = testing.simulate_get(
            app, "/tunable/v1/links", host="localhost", remote_addr="127.0.0.1"
        )
    assert (reply.status_code, reply.content_type) == (500, "application/problem+json")
    assert "NoneType" in caplog.text
    assert "NoneType" not in reply.text
