"""What has yet to be written to the store, and the events that tell of it.

Each commit takes all that is pending, so the store always holds one consistent moment.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ryu_tunable.connections.records import EVENT, Document, Key
from ryu_tunable.connections.refusals import Unavailable
from ryu_tunable.connections.views import Event
from ryu_tunable.tasks import Future, Scheduler

KEPT_EVENTS = 10_000
#: A change that no one waits for shares a commit with whatever follows this soon.
LAZY_DELAY = 0.05
RETRY_DELAY = 1.0


class Commit(NamedTuple):
    changes: dict[Key, Document | None]
    #: Nothing in it is a new demand on the store, so it may use the room kept for a full disk.
    essential: bool


class Journal:
    def __init__(self, scheduler: Scheduler, events: Iterable[Event]) -> None:
        self.events = deque(sorted(events, key=lambda event: event.id))
        self.error: str | None = None
        #: Events that have been through a commit, for the caller to take.
        self.published: list[Event] = list(self.events)
        self._scheduler = scheduler
        self._pending: dict[Key, Callable[[], Document] | None] = {}
        self._unpublished: list[Event] = []
        self._due = float("inf")
        self._essential = True
        self._saved: Future[str | None] = Future()
        self._writing: tuple[dict[Key, Any], list[Event], Future[str | None]] | None = None

    def put(self, key: Key, write: Callable[[], Document] | None) -> None:
        """`write` gives the document when it is needed; None deletes it."""
        self._pending[key] = write
        self._due = min(self._due, self._scheduler.now + LAZY_DELAY)

    def tell(self, type: str, data: Mapping[str, Any]) -> None:
        id = self.events[-1].id + 1 if self.events else 1
        event = Event(id, self._scheduler.now, type, data)
        self.events.append(event)
        self._unpublished.append(event)
        self.put((EVENT, str(id)), lambda: {"time": event.time, "type": type, "data": data})
        if len(self.events) > KEPT_EVENTS:
            self.put((EVENT, str(self.events.popleft().id)), None)

    def hurry(self) -> Future[str | None]:
        """Commits now. Gives the store's complaint, if any; the changes are then tried again."""
        self._due = self._scheduler.now
        return self._saved

    async def save(self, essential: bool = False) -> None:
        """Commits now, or raises Unavailable; the caller must then put back what it changed."""
        self._essential &= essential
        if error := await self.hurry():
            raise Unavailable(f"nothing was changed, because the store failed: {error}")

    def busy(self) -> bool:
        return self.error is None and bool(self._pending or self._writing)

    def next_due(self) -> float:
        return float("inf") if self._writing else self._due

    def take(self) -> Commit | None:
        if self.next_due() > self._scheduler.now:
            return None
        commit = Commit({k: w() if w else None for k, w in self._pending.items()}, self._essential)
        self._writing = self._pending, self._unpublished, self._saved
        self._pending, self._unpublished, self._saved = {}, [], Future()
        self._due, self._essential = float("inf"), True
        return commit

    def committed(self, error: str | None) -> None:
        assert self._writing is not None
        changes, events, saved = self._writing
        self._writing, self.error = None, error
        if error:
            self._pending = {**changes, **self._pending}
            self._due = min(self._due, self._scheduler.now + RETRY_DELAY)
        self.published += events
        saved.resolve(error)
