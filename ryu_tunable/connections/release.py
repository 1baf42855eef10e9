"""Takes connections away. Bandwidth is free at once; labels only when no switch has their rules."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ryu_tunable.connections.connection import DELETING, WITHDRAWN, Connection
from ryu_tunable.connections.context import Context
from ryu_tunable.connections.refusals import NotFound, Refusal, Unavailable
from ryu_tunable.connections.reports import Reports
from ryu_tunable.connections.views import ConnectionView


class Release:
    def __init__(self, context: Context, reports: Reports) -> None:
        self._context = context
        self._reports = reports
        self._expiring: set[str] = set()

    async def delete(self, id: str, expired: bool = False) -> ConnectionView | None:
        """Gives the connection if it is still `deleting`, because a switch is away."""
        context, book = self._context, self._context.book
        await context.discovered
        await book.acquire(id)
        try:
            connection = context.connection(id)
            if expired and book.expiries.get(id, float("inf")) > context.scheduler.now:
                raise NotFound(f"connection {id} was given more time")
            if connection.in_service:
                ending = connection._replace(phase=DELETING)
                book.store(ending)
                try:
                    # The store already knows of an expiry.
                    await (context.journal.hurry() if expired else context.journal.save(True))
                except Unavailable:
                    book.store(connection)
                    raise
                self._take_out(ending)
                self._reports.tell("state", ending)
            away = await context.fabric.confirm(connection.switches())
        finally:
            book.unlock(id)
        if not away:
            self._remove(id)
        return self._reports.connection(book.connections[id]) if id in book.connections else None

    def discard(self, connections: Sequence[Connection]) -> None:
        """Undoes the admission of locked connections that no switch has heard of."""
        book = self._context.book
        for connection in connections:
            book.put(connection._replace(phase=WITHDRAWN), store=False)
            book.remove(connection.id)
            book.unlock(connection.id)
        self._context.relief.fire()

    async def withdraw(self, connections: Sequence[Connection], refusal: Refusal) -> None:
        """Rolls back locked connections that the switches would not take."""
        context = self._context
        for connection in connections:
            self._take_out(connection._replace(phase=WITHDRAWN))
        if complaint := await context.journal.hurry():
            refusal.warn_of_return(complaint)
        await context.fabric.confirm(set().union(*(c.switches() for c in connections)))
        for connection in connections:
            context.book.unlock(connection.id)

    def _take_out(self, connection: Connection) -> None:
        self._context.book.put(connection, store=connection.phase == WITHDRAWN)
        self._context.install(connection)
        self._context.relief.fire()
        self.finish_later(connection)

    def finish_later(self, connection: Connection) -> None:
        async def finish() -> None:
            await self._context.fabric.confirm_eventually(connection.switches())
            self._remove(connection.id)

        self._context.scheduler.spawn(finish())

    def _remove(self, id: str) -> None:
        if connection := self._context.book.connections.get(id):
            if connection.phase == DELETING:
                self._reports.tell("deleted", connection)
            self._context.book.remove(id)

    def expire(self) -> None:
        scheduler = self._context.scheduler
        due = [id for id, when in self._context.book.expiries.items() if when <= scheduler.now]
        for id in due:
            if id not in self._expiring:
                self._expiring.add(id)
                deletion = scheduler.spawn(self.delete(id, expired=True))
                deletion.when_done(partial(self._expiring.discard, id))
