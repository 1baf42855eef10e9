"""Takes connections away. Bandwidth is free at once; labels only when no switch has their rules."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from ryu_tunable.connections.context import Context
from ryu_tunable.connections.model.connection import DELETING, WITHDRAWN, Connection
from ryu_tunable.connections.model.refusals import NotFound, Refusal, Unavailable
from ryu_tunable.connections.model.views import ConnectionView
from ryu_tunable.connections.monitoring.viewer import Viewer


class Release:
    def __init__(self, context: Context, viewer: Viewer) -> None:
        self._context = context
        self._viewer = viewer
        self._expiring: set[str] = set()

    async def delete(self, id: str, expired: bool = False) -> ConnectionView | None:
        """Gives the connection if it is still `deleting`, because a switch is away."""
        context, allocations = self._context, self._context.allocations
        await context.discovered
        await allocations.acquire(id)
        try:
            connection = context.connection(id)
            if expired and allocations.expiries.get(id, float("inf")) > context.scheduler.now:
                raise NotFound(f"connection {id} was given more time")
            if connection.in_service:
                ending = connection._replace(phase=DELETING)
                allocations.store(ending)
                try:
                    # The store already knows of an expiry.
                    await (context.commits.hurry() if expired else context.commits.save(True))
                except Unavailable:
                    allocations.store(connection)
                    raise
                self._take_out(ending)
                self._viewer.tell("state", ending)
            away = await context.reconciler.confirm(connection.switches())
        finally:
            allocations.unlock(id)
        if not away:
            self._remove(id)
        return (
            self._viewer.connection(allocations.connections[id])
            if id in allocations.connections
            else None
        )

    def discard(self, connections: Sequence[Connection]) -> None:
        """Undoes the admission of locked connections that no switch has heard of."""
        allocations = self._context.allocations
        for connection in connections:
            allocations.put(connection._replace(phase=WITHDRAWN), store=False)
            allocations.remove(connection.id)
            allocations.unlock(connection.id)
        self._context.capacity_freed.fire()

    async def withdraw(self, connections: Sequence[Connection], refusal: Refusal) -> None:
        """Rolls back locked connections that the switches would not take."""
        context = self._context
        for connection in connections:
            self._take_out(connection._replace(phase=WITHDRAWN))
        if complaint := await context.commits.hurry():
            refusal.warn_of_return(complaint)
        await context.reconciler.confirm(set().union(*(c.switches() for c in connections)))
        for connection in connections:
            context.allocations.unlock(connection.id)

    def _take_out(self, connection: Connection) -> None:
        self._context.allocations.put(connection, store=connection.phase == WITHDRAWN)
        self._context.install(connection)
        self._context.capacity_freed.fire()
        self.finish_later(connection)

    def finish_later(self, connection: Connection) -> None:
        async def finish() -> None:
            await self._context.reconciler.confirm_eventually(connection.switches())
            self._remove(connection.id)

        self._context.scheduler.spawn(finish())

    def _remove(self, id: str) -> None:
        if connection := self._context.allocations.connections.get(id):
            if connection.phase == DELETING:
                self._viewer.tell("deleted", connection)
            self._context.allocations.remove(id)

    def expire(self) -> None:
        scheduler = self._context.scheduler
        due = [
            id for id, when in self._context.allocations.expiries.items() if when <= scheduler.now
        ]
        for id in due:
            if id not in self._expiring:
                self._expiring.add(id)
                deletion = scheduler.spawn(self.delete(id, expired=True))
                deletion.when_done(partial(self._expiring.discard, id))
