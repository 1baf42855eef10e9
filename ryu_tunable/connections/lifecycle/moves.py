"""Make before break: takes a connection from one circuit or bandwidth to another."""

from __future__ import annotations

from ryu_tunable.connections.context import Context
from ryu_tunable.connections.model.condition import dead_eliminators, is_up
from ryu_tunable.connections.model.connection import Connection
from ryu_tunable.connections.model.refusals import Conflict, Refusal
from ryu_tunable.dataplane.circuit import Circuit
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
        """Reserves for both, and starts to install the new circuit beside the old."""
        self._under_way += 1
        staged = old._replace(other_side=new.reservation(), previous=_beside(old, new.circuit))
        self._context.allocations.put(staged, store=False)
        self._context.install(staged)

    async def complete(self, old: Connection, new: Connection, optional: bool) -> None:
        """Raises a Refusal with the connection as it was. A repair goes on without the store."""
        context, stored = self._context, False
        try:
            await self._prepare(old, new.circuit)
            moved = new._replace(other_side=old.reservation(), previous=_beside(new, old.circuit))
            context.allocations.put(moved)
            await (context.commits.save() if optional else context.commits.hurry())
            stored = True
            context.install(moved)
            silent = await context.reconciler.confirm(moved.end_switches)
            if refusal := context.failure(moved.id, moved.active_parts, silent):
                raise refusal
        except Refusal as failure:
            restored = old._replace(previous=_beside(old, new.circuit))
            context.allocations.put(restored)
            context.install(restored)
            if new.circuit is not old.circuit:
                self.retire(old.id, new.circuit)
            if (complaint := await context.commits.hurry()) and stored:
                failure.warn_of_return(complaint)
            await context.reconciler.confirm(old.end_switches)
            raise
        finally:
            self._under_way -= 1
            context.capacity_freed.fire()
        context.allocations.put(moved._replace(other_side=None), store=False)
        if new.circuit is not old.circuit:
            context.totals["reroutes"] += 1
            self.retire(old.id, old.circuit)

    async def _prepare(self, old: Connection, circuit: Circuit) -> None:
        context = self._context
        silent = await context.reconciler.confirm(circuit.switches() | old.end_switches)
        if circuit is old.circuit:
            # Only the meters change, so the switches in between need not be there.
            silent = [dpid for dpid in silent if dpid in old.end_switches]
        if refusal := context.failure(
            old.id, lambda: carrying(old.slot, old.ends, circuit), silent
        ):
            raise refusal
        intact = all(is_up(branch, context.inventory) for branch in circuit.branches())
        if not intact or dead_eliminators(circuit, context.inventory):
            raise Conflict("the new route failed while it was being installed; try again")

    def retire(self, id: str, circuit: Circuit) -> None:
        self._context.scheduler.spawn(self._retire(id, circuit))

    async def _retire(self, id: str, circuit: Circuit) -> None:
        context = self._context
        if id not in context.allocations.connections:
            return
        await context.reconciler.confirm_eventually(
            context.allocations.connections[id].end_switches
        )
        self.lingering += 1
        for _ in range(MOST_LINGERS):
            await context.scheduler.sleep(LINGER)
            if self._under_way < CROWD:
                break
        await self._amend(id, circuit, gone=False)
        await context.reconciler.confirm(circuit.switches())
        self.lingering -= 1
        await context.reconciler.confirm_eventually(circuit.switches())
        await self._amend(id, circuit, gone=True)

    async def _amend(self, id: str, circuit: Circuit, gone: bool) -> None:
        allocations = self._context.allocations
        await allocations.acquire(id)
        connection = allocations.connections.get(id)
        if connection and connection.in_service:
            previous = tuple(other for other in connection.previous if other is not circuit)
            removing = tuple(other for other in connection.removing if other is not circuit)
            removing += () if gone else (circuit,)
            connection = connection._replace(previous=previous, removing=removing)
            allocations.put(connection, store=gone)
            if not gone:
                self._context.install(connection)
        allocations.unlock(id)


def _beside(connection: Connection, circuit: Circuit) -> tuple[Circuit, ...]:
    return connection.previous if circuit is connection.circuit else (*connection.previous, circuit)
