"""The recent events, for any thread to read or wait for."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Sequence
from itertools import takewhile

from ryu_tunable.connections.model.views import Event
from ryu_tunable.connections.records.commits import KEPT_EVENTS


class Feed:
    def __init__(self) -> None:
        self._events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self._arrived = threading.Condition()

    def publish(self, events: Sequence[Event], afresh: bool = False) -> None:
        with self._arrived:
            if afresh:
                self._events.clear()
            self._events.extend(events)
            self._arrived.notify_all()

    def _newest(self) -> int:
        return self._events[-1].id if self._events else 0

    def after(self, after: int | None, timeout: float) -> tuple[tuple[Event, ...], int]:
        with self._arrived:
            known = self._newest() if after is None else after
            self._arrived.wait_for(lambda: self._newest() > known, timeout)
            later = takewhile(lambda event: event.id > known, reversed(self._events))
            return tuple(later)[::-1], self._newest()
