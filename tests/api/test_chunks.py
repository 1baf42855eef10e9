"""Chunked bodies. Those past the limit never end, so they must be refused before their end."""

import http.client
import json
import socket
from contextlib import closing

import pytest

from ryu_tunable.api.parsing import MAX_BODY
from tests.api.served import wanted

PLAN = json.dumps(wanted()).encode()
PLENTY = 3 * MAX_BODY


def chunks(data, size):
    pieces = (data[at : at + size] for at in range(0, len(data), size))
    return b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in pieces)


def send(api, wire, route="POST /tunable/v1/plans"):
    """The status and the body of the reply, and whether the server then hung up."""
    head = f"{route} HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n"
    with socket.create_connection(("127.0.0.1", api.controller.port), timeout=20) as channel:
        channel.sendall(f"{head}Content-Type: application/json\r\n\r\n".encode() + wire)
        with closing(http.client.HTTPResponse(channel)) as response:
            response.begin()
            return response.status, json.load(response), channel.recv(1) == b""


ENDLESS = {
    "one huge chunk": lambda: b"%x\r\n" % 100_000_000 + b" " * PLENTY,
    "small chunks": lambda: chunks(b" " * (MAX_BODY + 4096), 256),
    "tiny chunks": lambda: b"1\r\n \r\n" * (PLENTY // 6),
    "a long size": lambda: b"0" * PLENTY,
    "a long extension": lambda: b"1;" + b"x" * PLENTY,
    "many extensions": lambda: b"1;%s\r\n \r\n" % (b"x" * 1000) * (PLENTY // 1000),
    "a long trailer": lambda: chunks(PLAN, 50) + b"0\r\nNote: " + b"x" * PLENTY,
    "many trailers": lambda: chunks(PLAN, 50) + b"0\r\n" + b"Note: some text\r\n" * (PLENTY // 17),
}


@pytest.mark.parametrize("kind", ENDLESS)
def test_a_body_is_refused_at_the_limit_however_it_is_cut(either, kind):
    status, problem, hung_up = send(either, ENDLESS[kind]())
    assert (status, hung_up) == (413, True)
    assert "1,048,576 bytes" in problem["detail"]


@pytest.mark.parametrize("size", [256, MAX_BODY + 1])
def test_the_limit_is_exact_and_does_not_count_the_framing(either, size):
    for length, status in (MAX_BODY, 200), (MAX_BODY + 1, 413):
        assert send(either, chunks(PLAN.ljust(length), size) + b"0\r\nA: b\r\n\r\n")[0] == status


def test_a_body_that_no_route_wants_is_not_read(either):
    status, _, hung_up = send(either, b"0" * PLENTY, "GET /tunable/v1/health")
    assert (status, hung_up) == (200, True)


def test_broken_framing_is_a_400(either):
    assert send(either, b"five\r\nhello\r\n0\r\n\r\n")[0] == 400
