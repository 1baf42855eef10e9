import socket
from contextlib import ExitStack
from itertools import islice

from ryu_tunable.api.routes.events import MAX_STREAMS


def test_a_change_is_streamed_as_it_happens(either):
    with either.stream() as events:
        made = either.connect(name="line\u00a0one")
        event = next(events)
    assert event["event"] == event["data"]["type"] == "connection.created"
    assert int(event["id"]) == event["data"]["id"]
    assert {"id": made["id"], "name": made["name"]}.items() <= event["data"]["data"].items()


def test_a_stream_resumes_by_id_and_filters_by_type(api):
    with api.stream() as events:
        ids = [api.connect(vlan)["id"] for vlan in (1, 2, 3)]
        first = next(events)["id"]
    api.tidy()
    types = "connection.created,connection.deleted"
    for resume in {"headers": {"Last-Event-ID": first}}, {}:
        query = {"types": types, "after": 0 if resume else first}
        with api.stream(params=query, **resume) as events:
            subjects = [event["data"]["data"]["id"] for event in islice(events, 5)]
        assert subjects == ids[1:] + ids


def test_an_id_that_cannot_be_resumed_is_answered_with_a_reset(api):
    with api.stream(params={"after": 10**9}) as events:
        assert next(events)["event"] == "reset"
        api.connect()
        assert next(events)["event"] == "connection.created"
    api.expect(422, "GET", "/events", headers={"Last-Event-ID": "yesterday"})
    assert "'link.down'" in api.expect(422, "GET", "/events?types=link.dwon")["detail"]


def test_open_streams_are_limited_and_starve_no_request(either):
    def open_stream():
        channel = stack.enter_context(socket.create_connection(address, timeout=30))
        channel.sendall(b"GET /tunable/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        reader = stack.enter_context(channel.makefile("rb"))
        return int(reader.readline().split()[1]), reader

    address = "127.0.0.1", either.controller.port
    with ExitStack() as stack:
        streams = [open_stream() for _ in range(MAX_STREAMS + 1)]
        readers = [reader for status, reader in streams if status == 200]
        assert {status for status, _ in streams} == {200, 429}
        assert len(readers) > MAX_STREAMS - 10  # earlier tests' streams may not be missed yet
        either.connect()
        for reader in readers:
            assert b"event: connection.created\n" in reader
    either.tidy()  # its events show the server that the readers have gone
    with ExitStack() as stack:
        either.wait_until(lambda: open_stream()[0] == 200, "the places to be freed")
