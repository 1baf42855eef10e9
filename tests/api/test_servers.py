import http.client
import logging
import signal
import socket
from contextlib import ExitStack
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


@pytest.mark.parametrize("place", ["handler", "reply"])
def test_another_apps_crash_is_logged_with_its_traceback(under_ryu, place):
    controller = under_ryu.controller
    before = len(controller.log())
    response = controller.http.get(f"{controller.url}/faulty/{place}")
    assert (response.status_code, response.text) == (500, "")
    logged = controller.log()[before:]
    assert f"GET '/faulty/{place}' failed" in logged
    assert 'faulty_app.py", line' in logged
    assert f"LookupError: a fault in the other app's {place}" in logged


def test_hundreds_of_switches_can_call_while_the_controller_is_busy(either):
    """As after a restart. A call that finds the queue full is dropped, and TCP backs off."""
    controller = either.controller
    with ExitStack() as stack:
        stack.callback(controller.process.send_signal, signal.SIGCONT)
        controller.process.send_signal(signal.SIGSTOP)
        address = "127.0.0.1", controller.openflow_port
        calls = [stack.enter_context(socket.create_connection(address, 2)) for _ in range(200)]
        controller.process.send_signal(signal.SIGCONT)
        for call in calls:
            call.settimeout(30)
            assert call.recv(8)[:2] == b"\x04\x00"  # OpenFlow's hello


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
