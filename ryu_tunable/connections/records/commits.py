"""What has yet to be written to the store, and the events that tell of it.

Each commit takes all that is pending, so the store always holds one consistent moment.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ryu_tunable.connections.model.refusals import Unavailable
from ryu_tunable.connections.model.views import Event
from ryu_tunable.connections.records.documents import EVENT, Document, Key
from ryu_tunable.tasks import Future, Scheduler

KEPT_EVENTS = 10_000
#: A change that no one waits for shares a commit with whatever follows this soon.
LAZY_DELAY = 0.05
RETRY_DELAY = 1.0


class Commit(NamedTuple):
    changes: dict[Key, Document | None]
    #: Nothing in it is a new demand on the store, so it may use the room kept for a full disk.
    essential: bool


@dataclass
class _Batch:
    writes: dict[Key, Callable[[], Document] | None] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    #: The store's complaint, if any: for those who need the commit, and for new demands on it.
    essential: Future[str | None] | None = None
    optional: Future[str | None] | None = None


class CommitQueue:
    def __init__(self, scheduler: Scheduler, events: Iterable[Event]) -> None:
        self.events = deque(sorted(events, key=lambda event: event.id))
        self.error: str | None = None
        #: Events that have been through a commit, for the caller to take.
        self.published: list[Event] = list(self.events)
        self._scheduler = scheduler
        self._pending = _Batch()
        self._writing: _Batch | None = None
        self._due = float("inf")
        #: The next commit is a second try, for what is essential alone.
        self._sifting = False

    def put(self, key: Key, write: Callable[[], Document] | None) -> None:
        """`write` gives the document when it is needed; None deletes it."""
        self._pending.writes[key] = write
        self._due = min(self._due, self._scheduler.now + LAZY_DELAY)

    def tell(self, type: str, data: Mapping[str, Any]) -> None:
        id = self.events[-1].id + 1 if self.events else 1
        event = Event(id, self._scheduler.calendar(self._scheduler.now), type, data)
        self.events.append(event)
        self._pending.events.append(event)
        self.put((EVENT, str(id)), lambda: {"time": event.time, "type": type, "data": data})
        if len(self.events) > KEPT_EVENTS:
            self.put((EVENT, str(self.events.popleft().id)), None)

    def hurry(self) -> Future[str | None]:
        """Commits now. Gives the store's complaint, if any; the changes are then tried again."""
        self._due = self._scheduler.now
        self._pending.essential = self._pending.essential or Future()
        return self._pending.essential

    async def save(self, essential: bool = False) -> None:
        """Commits now, or raises Unavailable; the caller must then put back what it changed."""
        error = self.error
        if essential:
            error = await self.hurry()
        elif not self._sifting:
            self._due = self._scheduler.now
            self._pending.optional = self._pending.optional or Future()
            error = await self._pending.optional
        if error:
            raise Unavailable(f"nothing was changed, because the store failed: {error}")

    def busy(self) -> bool:
        return self.error is None and bool(self._pending.writes or self._writing)

    def next_due(self) -> float:
        return float("inf") if self._writing else self._due

    def take(self) -> Commit | None:
        # After a failure, those who were refused must first have had their turn to put back.
        if self.next_due() > self._scheduler.now or (self.error and self._scheduler.runnable()):
            return None
        batch = self._writing = self._pending
        self._pending, self._due, self._sifting = _Batch(), float("inf"), False
        changes = {key: write() if write else None for key, write in batch.writes.items()}
        return Commit(changes, essential=batch.optional is None)

    def committed(self, error: str | None) -> None:
        assert self._writing is not None
        batch, self._writing, self.error = self._writing, None, error
        self.published += batch.events
        if error:
            self._pending.writes = {**batch.writes, **self._pending.writes}
            self._due = min(self._due, self._scheduler.now + RETRY_DELAY)
        if batch.optional:
            batch.optional.resolve(error)
        if error and batch.optional and batch.essential:
            # A delete must not fail just because it shared a commit with a new request.
            batch.essential.follow(self.hurry())
            waiting, self._pending.optional, self._sifting = self._pending.optional, None, True
            if waiting:
                waiting.resolve(error)
        elif batch.essential:
            batch.essential.resolve(error)
