"""Make before break: takes a connection from one layout or bandwidth to another."""

from __future__ import annotations

from ryu_tunable.connections.condition import dead_eliminators, is_up
from ryu_tunable.connections.connection import Connection
from ryu_tunable.connections.context import Context
from ryu_tunable.connections.refusals import Conflict, Refusal
from ryu_tunable.dataplane.layout import Layout
from ryu_tunable.dataplane.parts import carrying

#: How long the old rules outlive the switch-over, for the frames that are still on their way.
LINGER = 0.5
#: With this many moves under way, the switches' time goes to those, and old rules wait a while.
CROWD = 20
MOST_LINGERS = 10


class Moves:
    """The caller holds the connection's lock from `begin` until `complete` returns."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.lingering = 0
        self._under_way = 0

    def begin(self, old: Connection, new: Connection) -> None:
        """Reserves for both, and starts to install the new layout beside the old."""
        self._under_way += 1
        staged = old._replace(spare=new.reservation(), standby=_beside(old, new.layout))
        self._context.book.put(staged, store=False)
        self._context.install(staged)

    async def complete(self, old: Connection, new: Connection, optional: bool) -> None:
        """Raises a Refusal with the connection as it was. A repair goes on without the store."""
        context, stored = self._context, False
        try:
            await self._prepare(old, new.layout)
            moved = new._replace(spare=old.reservation(), standby=_beside(new, old.layout))
            context.book.put(moved)
            await (context.journal.save() if optional else context.journal.hurry())
            stored = True
            context.install(moved)
            silent = await context.fabric.confirm(moved.end_switches)
            if refusal := context.failure(moved.id, moved.active_parts, silent):
                raise refusal
        except Refusal as failure:
            restored = old._replace(standby=_beside(old, new.layout))
            context.book.put(restored)
            context.install(restored)
            if new.layout is not old.layout:
                self.retire(old.id, new.layout)
            if (complaint := await context.journal.hurry()) and stored:
                failure.warn_of_return(complaint)
            await context.fabric.confirm(old.end_switches)
            raise
        finally:
            self._under_way -= 1
            context.relief.fire()
        context.book.put(moved._replace(spare=None), store=False)
        if new.layout is not old.layout:
            context.totals["reroutes"] += 1
            self.retire(old.id, old.layout)

    async def _prepare(self, old: Connection, layout: Layout) -> None:
        context = self._context
        silent = await context.fabric.confirm(layout.switches() | old.end_switches)
        if layout is old.layout:
            # Only the meters change, so the switches in between need not be there.
            silent = [dpid for dpid in silent if dpid in old.end_switches]
        if refusal := context.failure(old.id, lambda: carrying(old.slot, old.ends, layout), silent):
            raise refusal
        intact = all(is_up(branch, context.inventory) for branch in layout.branches())
        if not intact or dead_eliminators(layout, context.inventory):
            raise Conflict("the new route failed while it was being installed; try again")

    def retire(self, id: str, layout: Layout) -> None:
        self._context.scheduler.spawn(self._retire(id, layout))

    async def _retire(self, id: str, layout: Layout) -> None:
        context = self._context
        if id not in context.book.connections:
            return
        await context.fabric.confirm_eventually(context.book.connections[id].end_switches)
        self.lingering += 1
        for _ in range(MOST_LINGERS):
            await context.scheduler.sleep(LINGER)
            if self._under_way < CROWD:
                break
        await self._amend(id, layout, gone=False)
        await context.fabric.confirm(layout.switches())
        self.lingering -= 1
        await context.fabric.confirm_eventually(layout.switches())
        await self._amend(id, layout, gone=True)

    async def _amend(self, id: str, layout: Layout, gone: bool) -> None:
        book = self._context.book
        await book.acquire(id)
        connection = book.connections.get(id)
        if connection and connection.in_service:
            standby = tuple(other for other in connection.standby if other is not layout)
            doomed = tuple(other for other in connection.doomed if other is not layout)
            doomed += () if gone else (layout,)
            connection = connection._replace(standby=standby, doomed=doomed)
            book.put(connection, store=gone)
            if not gone:
                self._context.install(connection)
        book.unlock(id)


def _beside(connection: Connection, layout: Layout) -> tuple[Layout, ...]:
    return connection.standby if layout is connection.layout else (*connection.standby, layout)
