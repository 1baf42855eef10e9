"""Creates connections: all of a batch, or none."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from ryu_tunable.connections.lifecycle.endpoints import Endpoints
from ryu_tunable.connections.lifecycle.locks import Locks
from ryu_tunable.connections.lifecycle.release import Release
from ryu_tunable.connections.lifecycle.repair import Repair
from ryu_tunable.connections.model.allocations import Allocations
from ryu_tunable.connections.model.connection import Connection
from ryu_tunable.connections.model.installer import Installer
from ryu_tunable.connections.model.port_roles import PortRoles
from ryu_tunable.connections.model.refusals import Conflict, Refusal
from ryu_tunable.connections.model.request import Request
from ryu_tunable.connections.model.views import ConnectionView
from ryu_tunable.connections.monitoring.announcer import Announcer
from ryu_tunable.connections.monitoring.viewer import Viewer
from ryu_tunable.connections.planning.planner import Planner
from ryu_tunable.connections.records.commits import CommitQueue
from ryu_tunable.connections.records.documents import RECEIPT, UNANNOUNCED
from ryu_tunable.connections.records.receipts import Receipts
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.tasks import Future, Scheduler


@dataclass
class Admission:
    _scheduler: Scheduler
    _allocations: Allocations
    _locks: Locks
    _commits: CommitQueue
    _reconciler: Reconciler
    _installer: Installer
    _roles: PortRoles
    _endpoints: Endpoints
    _planner: Planner
    _receipts: Receipts
    _release: Release
    _repair: Repair
    _announcer: Announcer
    _viewer: Viewer
    _discovered: Future[None]

    def __post_init__(self) -> None:
        self._serial = max((c.serial for c in self._allocations.connections.values()), default=0)

    async def create(
        self, requests: Sequence[Request], key: str | None = None, on_demand: bool = False
    ) -> tuple[tuple[ConnectionView, ...], bool]:
        """Gives the connections, and whether an earlier request with the same key made them."""
        await self._discovered
        if key is None:
            return await self._create(requests, None, on_demand), False
        async with self._locks.holding((RECEIPT, key)):
            if ids := self._receipts.made(key, requests):
                return await self._replay(ids), True
            return await self._create(requests, key, on_demand), False

    async def _replay(self, ids: Sequence[str]) -> tuple[ConnectionView, ...]:
        def made() -> list[Connection]:
            found = [self._allocations.connections.get(id) for id in ids]
            for id, connection in zip(ids, found):
                if not (connection and connection.in_service):
                    raise Conflict(f"this key made connection {id}, which has since been deleted")
            return list(filter(None, found))

        # The controller that took the first request may have died before the switches confirmed.
        await self._reconciler.confirm(set().union(*(c.switches() for c in made())))
        return tuple(map(self._viewer.connection, made()))

    async def _create(
        self, requests: Sequence[Request], key: str | None, on_demand: bool
    ) -> tuple[ConnectionView, ...]:
        allocations = self._allocations
        admitted: list[Connection] = []
        self._endpoints.ask_ahead(requests)
        try:
            for request in requests:
                admitted.append(await self._admit(request, on_demand))
                await self._scheduler.breathe()
        except Refusal as refusal:
            refusal.index = len(admitted)
            self._release.discard(admitted)
            raise
        ids = [connection.id for connection in admitted]
        for connection in admitted:
            allocations.store(connection)
        self._commits.put((UNANNOUNCED, ids[0]), lambda: {"ids": ids})
        if key is not None:
            self._receipts.keep(key, requests, ids)
        stored = False
        try:
            await self._commits.save()
            stored = True
            await self._install(admitted)
        except Refusal as refusal:
            self._commits.put((UNANNOUNCED, ids[0]), None)
            if key is not None:
                self._receipts.drop(key)
            if stored:
                await self._release.withdraw(admitted, refusal)
            else:
                self._release.discard(admitted)
            raise
        self._commits.put((UNANNOUNCED, ids[0]), None)
        return tuple(map(self._announce, admitted))

    def _announce(self, admitted: Connection) -> ConnectionView:
        connection = self._allocations.confirm(admitted.id)
        condition = self._announcer.tell("created", connection)
        self._locks.unlock(connection.id)
        self._repair.take_on(connection, condition)
        return self._viewer.connection(connection, condition)

    async def _admit(self, request: Request, on_demand: bool) -> Connection:
        """Reserves for one request, and leaves its connection locked."""
        allocations = self._allocations
        request, ends = await self._endpoints.resolve(request)
        self._roles.check_free(ends)
        choice = await self._planner.choose(request, ends)
        # Others may have run while a host was located or the route was searched for.
        self._roles.check_free(ends)
        for field, end in zip(("source", "target"), ends):
            self._roles.check_port(end, field)
        if not allocations.slots.free:
            raise Conflict(f"the limit of {allocations.slots.size} connections is reached")
        self._serial += 1
        now = self._scheduler.now
        connection = Connection(
            hashlib.blake2b(f"{self._serial} {now}".encode(), digest_size=6).hexdigest(),
            self._serial,
            allocations.slots.take(),
            request,
            allocations.paired(ends),
            choice.bandwidth,
            allocations.label(choice.circuit),
            created=self._scheduler.calendar(now),
            expires=None if request.duration is None else now + request.duration,
            on_demand=on_demand,
        )
        allocations.put(connection, store=False)
        self._locks.lock(connection.id)
        return connection

    async def _install(self, connections: Sequence[Connection]) -> None:
        for connection in connections:
            self._installer.install(connection)
            await self._scheduler.breathe()
        passed = [connection.switches() for connection in connections]
        silent = set(await self._reconciler.confirm(set().union(*passed)))
        for index, (connection, switches) in enumerate(zip(connections, passed)):
            lost = sorted(switches & silent)
            if refusal := self._installer.failure(connection.id, connection.active_parts, lost):
                refusal.index = index
                raise refusal
