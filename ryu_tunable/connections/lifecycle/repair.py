"""Looks after connections when the network changes: repairs the damaged, improves the rest."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from ryu_tunable import routing
from ryu_tunable.connections.context import Context
from ryu_tunable.connections.lifecycle.moves import Moves
from ryu_tunable.connections.model.condition import Condition, assess, fallback_reason, is_up
from ryu_tunable.connections.model.connection import LIVE, Connection
from ryu_tunable.connections.model.refusals import Refusal, SwitchFailure, Unroutable
from ryu_tunable.connections.model.request import Request
from ryu_tunable.connections.monitoring.viewer import Viewer
from ryu_tunable.connections.planning.planner import Leeway, Planner, searches_elsewhere
from ryu_tunable.connections.planning.search import Choice
from ryu_tunable.dataplane.circuit import FAILOVER, SELECTOR, Segment
from ryu_tunable.tasks import Signal

#: While the switches carry the traffic round a failure, leave them to it for this long. Failures
#: that come together, such as all links of a switch, are then repaired in one move.
CALM = 0.1
#: A working connection moves only to shed this share of its risk; and if it was never pushed off
#: its route, only to gain this much survivability as well.
WORTHWHILE_SHARE = 0.1
WORTHWHILE_GAIN = 0.005
#: How long a connection keeps away from a switch that rejected its rules.
SHUN_TIME = 5.0
#: The most time that one repair spends on proving its route the cheapest.
TIME_BUDGET = 0.1

_AILING, _HEALTHY = 0, 1


class Repair:
    def __init__(self, context: Context, planner: Planner, moves: Moves, viewer: Viewer) -> None:
        self._context = context
        self._planner = planner
        self._moves = moves
        self._viewer = viewer
        self._unseen: dict[str, None] = {}
        self._queue: list[tuple[int, int, int, str]] = []
        self._queued: dict[str, int] = {}
        #: Connections that capacity_freed could help, by rank.
        self._wanting: tuple[set[str], set[str]] = set(), set()
        self._shunned: dict[str, set[int]] = {}
        self._calm_until = 0.0
        self._passes_due = [False, False]
        self._news, self._work, self._progress = Signal(), Signal(), Signal()
        for rank in _AILING, _HEALTHY:
            context.scheduler.spawn(self._revisit(rank))
        context.scheduler.spawn(self._follow_news())
        context.scheduler.spawn(self._run())

    def busy(self) -> bool:
        passes = any(due and ids for due, ids in zip(self._passes_due, self._wanting))
        return bool(self._unseen or self._queued or passes)

    def review(self, ids: Iterable[str]) -> None:
        """Something that these connections depend on has changed."""
        idle = not self._unseen
        self._unseen.update(dict.fromkeys(ids))
        if idle and self._unseen:
            self._news.fire()

    def take_on(self, connection: Connection, condition: Condition) -> None:
        """Like `review`, for a connection whose condition has just been told."""
        self._file(connection, condition)
        if not condition.carries or connection.id in self._wanting[_AILING]:
            self.review([connection.id])

    async def finished(self, ids: Iterable[str]) -> None:
        """Waits until whatever could be done for these connections has been."""
        for id in ids:
            while True:
                if held := self._context.allocations.locked(id):
                    await held
                elif id in self._unseen or id in self._queued:
                    await self._progress.wait()
                else:
                    break

    def _look_at(self, id: str) -> tuple[Connection, Condition] | None:
        """Tells of a change of state, and files the connection by what it needs."""
        for wanting in self._wanting:
            wanting.discard(id)
        allocations = self._context.allocations
        connection = allocations.connections.get(id)
        if connection and (held := allocations.locked(id)):
            held.when_done(partial(self.review, [id]))
            return None
        if connection is None or connection.phase != LIVE:
            return None
        condition = assess(connection, self._context)
        if not condition.carries:
            connection = self._steer(connection)
            condition = assess(connection, self._context)
        self._viewer.tell_state(connection, condition)
        self._file(connection, condition)
        return connection, condition

    def _file(self, connection: Connection, condition: Condition) -> None:
        request, level = connection.request, condition.survivability
        for wanting in self._wanting:
            wanting.discard(connection.id)
        if condition.damaged or not routing.meets(level, request.survivability):
            self._wanting[_AILING].add(connection.id)
        elif condition.fallback or (level < 1 and request.objective != "cheapest"):
            self._wanting[_HEALTHY].add(connection.id)

    async def _follow_news(self) -> None:
        while True:
            await self._triage()
            await self._news.wait()

    async def _triage(self) -> None:
        """Gets traffic onto a live branch before any time goes into finding new routes."""
        scheduler = self._context.scheduler
        while self._unseen:
            id = next(iter(self._unseen))
            if looked := self._look_at(id):
                connection, condition = looked
                if id in self._wanting[_AILING]:
                    if not condition.carries:
                        self._calm_until = scheduler.now
                    elif not self._queued:
                        self._calm_until = scheduler.now + CALM
                    self._enqueue(connection, _AILING)
            del self._unseen[id]
            if self._unseen:
                await scheduler.breathe()
        self._work.fire()
        self._progress.fire()

    def _enqueue(self, connection: Connection, rank: int) -> None:
        if rank < self._queued.get(connection.id, _HEALTHY + 1):
            self._queued[connection.id] = rank
            entry = rank, -connection.request.priority, connection.serial, connection.id
            heapq.heappush(self._queue, entry)

    async def _revisit(self, rank: int) -> None:
        context, ids = self._context, self._wanting[rank]
        capacity_freed = context.capacity_freed.wait()
        while True:
            await capacity_freed
            capacity_freed = context.capacity_freed.wait()
            self._passes_due[rank] = False
            capacity_freed.when_done(partial(self._passes_due.__setitem__, rank, True))
            ids.difference_update([id for id in ids if id not in context.allocations.connections])
            for id in ids:
                self._enqueue(context.allocations.connections[id], rank)
            self._work.fire()
            # However often bandwidth comes free, these passes take a small share of the time.
            await context.scheduler.sleep(0.2 + 0.01 * len(ids))

    async def _run(self) -> None:
        scheduler = self._context.scheduler
        await self._context.discovered
        while True:
            if self._unseen or not self._queue:
                await self._work.wait()
            elif scheduler.now < self._calm_until:
                await scheduler.sleep(min(self._calm_until - scheduler.now, 0.01))
            else:
                rank, _, _, id = heapq.heappop(self._queue)
                if self._queued.get(id) == rank:
                    del self._queued[id]
                    await self._mend(id)
                    self._progress.fire()
                    await scheduler.breathe()

    async def _mend(self, id: str) -> None:
        """Returns once the new route is reserved; the move itself goes on beside the next ones."""
        context = self._context
        looked = self._look_at(id)
        if looked is None or not any(id in wanting for wanting in self._wanting):
            return
        old, condition = looked
        context.allocations.lock(id)
        choice = await self._choose(old, stranded=not condition.carries)
        if searches_elsewhere(old.request):
            condition = assess(old, context)
        if choice and _is_better(old, condition, choice):
            displaced = old.displaced or condition.damaged
            circuit = context.allocations.label(choice.circuit)
            new = old._replace(circuit=circuit, displaced=displaced, muted=False)
            self._moves.begin(old, new)
            context.scheduler.spawn(self._move(old, new))
        else:
            steered = self._steer(old)
            context.allocations.unlock(id)
            if steered is not old:
                self.review([id])

    async def _choose(self, connection: Connection, stranded: bool) -> Choice | None:
        shunned = set(self._shunned.get(connection.id, ()))
        if shunned & connection.end_switches:
            return None
        if fault := self._context.reconciler.fault(connection.id, connection.active_parts):
            shunned |= {fault.switch} - connection.end_switches
        for last_resort in (False, True) if stranded and self._context.inventory.held else (False,):
            leeway = Leeway(connection.id, shunned, last_resort, TIME_BUDGET)
            for request in _requests(connection):
                try:
                    return await self._planner.choose(request, connection.ends, leeway)
                except Unroutable:
                    continue
                except SwitchFailure:
                    return None
        return None

    async def _move(self, old: Connection, new: Connection) -> None:
        context, id = self._context, old.id
        try:
            await self._moves.complete(old, new, optional=False)
        except Refusal as refusal:
            if isinstance(refusal, SwitchFailure) and not refusal.silent:
                self._shunned.setdefault(id, set()).add(refusal.switch)
                context.scheduler.sleep(SHUN_TIME).when_done(partial(self._forgive, id))
            self.review([id])
        else:
            moved = context.connection(id)
            self.take_on(moved, self._viewer.tell("rerouted", moved))
        context.allocations.unlock(id)

    def _forgive(self, id: str) -> None:
        self._shunned.pop(id, None)
        self._context.capacity_freed.fire()

    def _steer(self, connection: Connection) -> Connection:
        """Points each segment at its live branch, which needs only the switches at its ends."""
        segments = tuple(map(self._steered, connection.circuit.segments))
        inventory = self._context.inventory
        sent_on = (branch for s in segments for branch in s.sent_on())
        muted = any(inventory.superseded(inventory.links[x]) for b in sent_on for x in b.links)
        if segments != connection.circuit.segments or muted != connection.muted:
            circuit = connection.circuit._replace(segments=segments)
            connection = connection._replace(circuit=circuit, muted=muted)
            self._context.allocations.put(connection)
            self._context.install(connection)
        return connection

    def _steered(self, segment: Segment) -> Segment:
        inventory = self._context.inventory
        reachable = all(inventory.switches[dpid].ready for dpid in segment.ends)
        if segment.kind not in (FAILOVER, SELECTOR) or not reachable:
            return segment
        working, backup = (is_up(branch, inventory) for branch in segment.branches)
        held = any(inventory.links[link].held for link in segment.branches[0].links)
        if working != backup:
            return segment._replace(on_backup=backup)
        return segment._replace(on_backup=False) if working and not held else segment


def _requests(connection: Connection) -> Iterator[Request]:
    """The request at the bandwidth that is reserved, and then ever less of it."""
    request = replace(connection.request, bandwidth=connection.bandwidth)
    if request.objective == "widest":
        request = replace(request, objective="most-survivable")
    yield request
    if request.merge == "first-copy":
        request = replace(request, merge=None)
        yield request
    if request.survivability:
        request = replace(request, survivability=0.0, objective="most-survivable")
        yield request
    if request.protection == "1+1":
        yield replace(request, protection="hybrid", objective="most-survivable")


def _is_better(old: Connection, condition: Condition, choice: Choice) -> bool:
    if not condition.carries or condition.draining:
        return True
    floor, now, then = old.request.survivability, condition.survivability, choice.survivability
    as_good = routing.meets(then, now)
    enough = as_good or (old.request.objective == "cheapest" and routing.meets(then, floor))
    if condition.damaged:
        return enough
    if routing.meets(then, floor) and not routing.meets(now, floor):
        return True
    new = old._replace(circuit=choice.circuit)
    if _stopgaps(new) != _stopgaps(old):
        # An insisted merge or a second copy is worth any survivability above the floor.
        restored = fallback_reason(old) and not fallback_reason(new) and routing.meets(then, floor)
        if _stopgaps(new) < _stopgaps(old) and (enough or restored):
            return True
    if old.request.objective == "cheapest" and routing.meets(now, floor):
        return False
    least_gain = 0.0 if old.displaced or not routing.meets(now, floor) else WORTHWHILE_GAIN
    return then > now and then - now >= max(WORTHWHILE_SHARE * (1 - now), least_gain)


def _stopgaps(connection: Connection) -> tuple[bool, int]:
    selectors = sum(segment.kind == SELECTOR for segment in connection.circuit.segments)
    wanted = connection.request.merge == "selector"
    return bool(fallback_reason(connection)), 0 if wanted else selectors
