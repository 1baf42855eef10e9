"""Server-sent events."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pydantic_core import to_json

from ryu_tunable.api import fields, render
from ryu_tunable.api.bodies import EventQuery, is_selected
from ryu_tunable.api.operation import Call, Routes
from ryu_tunable.api.problems import Problem, invalid
from ryu_tunable.connections.model.refusals import Refusal, Unavailable

if TYPE_CHECKING:
    from ryu_tunable.service.controller import Controller

#: Well below either server's limit on connections, so that streams never starve requests.
MAX_STREAMS = 256
#: Only a write shows that a reader has gone, so this is also how soon its place is freed.
HEARTBEAT = 5.0

routes = Routes()
_places = threading.BoundedSemaphore(MAX_STREAMS)


class _Stream:
    """A WSGI body. It holds one of the places until the server closes it."""

    def __init__(self, controller: Controller, after: int, types: Sequence[str]) -> None:
        if not _places.acquire(blocking=False):
            detail = f"{MAX_STREAMS} event streams are open, which is the limit; use a webhook"
            raise Problem(429, detail, {"Retry-After": "10"})
        self._controller, self._after, self._types = controller, after, types

    def close(self) -> None:
        _places.release()

    def __iter__(self) -> Iterator[bytes]:
        after = self._after
        # The id lets a reader resume even if it is cut off before its first event.
        yield b"retry: 1000\nid: %d\n\n" % after
        wait, written = 0.0, time.monotonic()
        while True:
            try:
                events, newest = self._controller.events(after, wait)
            except Refusal:
                return  # the lead was lost; a reader that reconnects is sent to the new leader
            frames = []
            resumed = events[0].id - 1 if events else min(after, newest)
            if resumed != after:
                frames.append(b'id: %d\nevent: reset\ndata: {"type":"reset"}\n\n' % resumed)
            frames += [
                b"id: %d\nevent: %s\ndata: %s\n\n"
                % (event.id, event.type.encode(), to_json(render.event(event)))
                for event in events
                if is_selected(event.type, self._types)
            ]
            after, wait = events[-1].id if events else resumed, HEARTBEAT
            if frames or time.monotonic() - written > HEARTBEAT / 2:
                yield b"".join(frames) or b": alive\n\n"
                written = time.monotonic()


@routes.add(
    "GET",
    "/events",
    "read",
    {200: "text/event-stream"},
    query=EventQuery,
    headers={"Last-Event-ID": "Resume after this event."},
    errors=(429,),
)
def stream_events(call: Call, query: EventQuery) -> None:
    """Follow changes to connections, links and switches, as server-sent events.

    Each event's data is an Event. The last 10,000 can be resumed; if some were missed, an event
    `reset` comes first, and the reader should fetch the state afresh. While no controller leads,
    the stream says so in a comment and ends, and the reader should reconnect.
    """
    after = query.after
    if last := call.request.get_header("Last-Event-ID"):
        try:
            after = fields.CURSOR.check(last)
        except ValueError as error:
            raise invalid([("Last-Event-ID", str(error))]) from None
    call.response.content_type = "text/event-stream; charset=utf-8"
    try:
        _, newest = call.controller.events(None, 0)
    except Unavailable:
        # A browser reconnects when a stream ends, but never after an error status.
        place = b"" if after is None else b"id: %d\n" % after
        call.response.data = b"retry: 1000\n%s: no controller leads\n\n" % place
        return
    call.response.set_header("X-Accel-Buffering", "no")
    if call.request.method != "HEAD":
        call.response.stream = _Stream(
            call.controller, newest if after is None else after, query.types
        )
