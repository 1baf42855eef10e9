"""The guard on webhook URLs. With no controller here, nothing connects or asks DNS."""

import socket
from pathlib import Path

import pytest
from falcon import testing

from ryu_tunable.api import create_app
from ryu_tunable.api.targets import Forbidden, resolve
from ryu_tunable.settings import Settings

LINK_LOCAL = [
    "169.254.7.7",
    "2851997447",
    "0xa9fe0707",
    "0251.0376.7.7",
    "169.254.1799",
    "[fe80::7]",
    "[fe80::7%25lo]",
    "[::ffff:169.254.7.7]",
    "[64:ff9b::169.254.7.7]",
    "[fd00:ec2::7]",
]


@pytest.fixture(autouse=True)
def names(monkeypatch):
    """Stands in for DNS, and fails a test that would connect to anything."""
    known = {}

    def look_up(host, port, **_):
        return [(None, None, None, "", (address, port)) for address in known[host]]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("connected"))
    return known


def refusal(**body):
    client = testing.TestClient(create_app(None, Settings(Path("unused"))))
    reply = client.post(
        "/tunable/v1/webhooks", json=body, host="localhost", remote_addr="127.0.0.1"
    )
    assert reply.status_code == 422
    return reply.json["detail"]


@pytest.mark.parametrize("host", LINK_LOCAL)
def test_link_local_is_refused_in_every_spelling_unless_allowed(host):
    url = f"http://{host}:8000/hook"
    assert "webhook_allow_link_local" in refusal(url=url)
    assert len(resolve(url, allow_link_local=True)) == 1


def test_a_name_is_judged_by_all_its_addresses_at_each_delivery(names):
    url = "https://receiver.test/"
    names["receiver.test"] = ["192.0.2.7", "2001:db8::7"]
    assert resolve(url, allow_link_local=False) == names["receiver.test"]
    names["receiver.test"].append("169.254.7.7")
    with pytest.raises(Forbidden, match=r"169\.254\.7\.7"):
        resolve(url, allow_link_local=False)
    assert "link-local" in refusal(url=url)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"url": "file:///etc/hostname"}, "http://"),
        ({"url": "receiver.test/hook"}, "http://"),
        ({"url": "http://user:word@receiver.test/"}, "password"),
        ({"url": "http://receiver.test/\r\nX: y"}, "control characters"),
        ({"url": "http://receiver.test:99999/"}, "range"),
        ({"url": "http://receiver..test/"}, "host name"),
        ({"secret": "hunter2"}, "base64"),
        ({"types": ["conection.created"]}, "did you mean 'connection.created'"),
    ],
)
def test_a_bad_subscription_is_refused(fields, cause):
    assert cause in refusal(**{"url": "http://127.0.0.1/", **fields})
