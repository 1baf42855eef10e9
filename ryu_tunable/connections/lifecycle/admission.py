"""Plans and creates connections: all of a batch, or none."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ryu_tunable.connections.context import Context
from ryu_tunable.connections.lifecycle.endpoints import Endpoints, check_free, check_port
from ryu_tunable.connections.lifecycle.release import Release
from ryu_tunable.connections.model.condition import Condition
from ryu_tunable.connections.model.connection import LIVE, Connection
from ryu_tunable.connections.model.refusals import Conflict, Invalid, Refusal
from ryu_tunable.connections.model.request import Idempotency, Request
from ryu_tunable.connections.model.views import ConnectionView, PlanView
from ryu_tunable.connections.monitoring.viewer import Viewer
from ryu_tunable.connections.planning.planner import Planner
from ryu_tunable.connections.records.documents import RECEIPT, UNANNOUNCED, Document

RECEIPT_LIFETIME = 86_400.0
MOST_RECEIPTS = 20_000


class Receipt(NamedTuple):
    """What an idempotency key was used for."""

    fingerprint: str
    ids: Sequence[str]
    time: float


class Admission:
    def __init__(
        self,
        context: Context,
        endpoints: Endpoints,
        planner: Planner,
        release: Release,
        viewer: Viewer,
        take_on: Callable[[Connection, Condition], None],
        receipts: Mapping[str, Document],
    ) -> None:
        self._context = context
        self._endpoints = endpoints
        self._planner = planner
        self._release = release
        self._viewer = viewer
        self._take_on = take_on
        self._serial = max((c.serial for c in context.allocations.connections.values()), default=0)
        by_age = sorted(receipts.items(), key=lambda item: item[1]["time"])
        self._receipts = {key: Receipt(**document) for key, document in by_age}

    async def plan(self, request: Request) -> PlanView:
        await self._context.discovered
        request, ends = await self._endpoints.resolve(request)
        choice = await self._planner.choose(request, ends)
        return self._viewer.plan(request, ends[0].switch, choice)

    async def tradeoff(self, request: Request) -> tuple[PlanView, ...]:
        await self._context.discovered
        request, ends = await self._endpoints.resolve(request)
        search = self._planner.search(replace(request, bandwidth=None), ends)
        choices = await self._context.scheduler.offload(search.tradeoff)
        return tuple(self._viewer.plan(request, ends[0].switch, choice) for choice in choices)

    async def create(
        self,
        requests: Sequence[Request],
        idempotency: Idempotency | None = None,
        on_demand: bool = False,
    ) -> tuple[tuple[ConnectionView, ...], bool]:
        """Gives the connections, and whether an earlier request with the same key made them."""
        await self._context.discovered
        if idempotency is None:
            return await self._create(requests, None, on_demand), False
        lock = RECEIPT, idempotency.key
        await self._context.allocations.acquire(lock)
        try:
            self._forget_old_receipts()
            if receipt := self._receipts.get(idempotency.key):
                return await self._replay(receipt, idempotency), True
            return await self._create(requests, idempotency, on_demand), False
        finally:
            self._context.allocations.unlock(lock)

    async def _replay(
        self, receipt: Receipt, idempotency: Idempotency
    ) -> tuple[ConnectionView, ...]:
        if receipt.fingerprint != idempotency.fingerprint:
            raise Invalid("Idempotency-Key", "this key was already used for a different request")

        def made() -> list[Connection]:
            found = [self._context.allocations.connections.get(id) for id in receipt.ids]
            for id, connection in zip(receipt.ids, found):
                if not (connection and connection.in_service):
                    raise Conflict(f"this key made connection {id}, which has since been deleted")
            return list(filter(None, found))

        # The controller that took the first request may have died before the switches confirmed.
        await self._context.reconciler.confirm(set().union(*(c.switches() for c in made())))
        return tuple(map(self._viewer.connection, made()))

    def _note(self, key: str, receipt: Receipt | None) -> None:
        if receipt:
            self._receipts[key] = receipt
        else:
            self._receipts.pop(key, None)
        self._context.commits.put((RECEIPT, key), receipt._asdict if receipt else None)

    def _forget_old_receipts(self) -> None:
        while self._receipts:
            key, oldest = next(iter(self._receipts.items()))
            fresh = self._context.scheduler.now - oldest.time < RECEIPT_LIFETIME
            if fresh and len(self._receipts) < MOST_RECEIPTS:
                return
            self._note(key, None)

    async def _create(
        self, requests: Sequence[Request], idempotency: Idempotency | None, on_demand: bool
    ) -> tuple[ConnectionView, ...]:
        context, allocations = self._context, self._context.allocations
        admitted: list[Connection] = []
        self._endpoints.ask_ahead(requests)
        try:
            for request in requests:
                admitted.append(await self._admit(request, on_demand))
                await context.scheduler.breathe()
        except Refusal as refusal:
            refusal.index = len(admitted)
            self._release.discard(admitted)
            raise
        ids = [connection.id for connection in admitted]
        if not ids:
            return ()
        for connection in admitted:
            allocations.store(connection)
        context.commits.put((UNANNOUNCED, ids[0]), lambda: {"ids": ids})
        if idempotency:
            self._note(
                idempotency.key, Receipt(idempotency.fingerprint, ids, context.scheduler.now)
            )
        stored = False
        try:
            await context.commits.save()
            stored = True
            await self._install(admitted)
        except Refusal as refusal:
            context.commits.put((UNANNOUNCED, ids[0]), None)
            if idempotency:
                self._note(idempotency.key, None)
            if stored:
                await self._release.withdraw(admitted, refusal)
            else:
                self._release.discard(admitted)
            raise
        context.commits.put((UNANNOUNCED, ids[0]), None)
        return tuple(map(self._announce, admitted))

    def _announce(self, admitted: Connection) -> ConnectionView:
        connection = admitted._replace(phase=LIVE)
        self._context.allocations.put(connection, store=False)
        condition = self._viewer.tell("created", connection)
        self._context.allocations.unlock(connection.id)
        self._take_on(connection, condition)
        return self._viewer.connection(connection, condition)

    async def _admit(self, request: Request, on_demand: bool) -> Connection:
        """Reserves for one request, and leaves its connection locked."""
        context, allocations = self._context, self._context.allocations
        request, ends = await self._endpoints.resolve(request)
        check_free(context, ends)
        choice = await self._planner.choose(request, ends)
        # Others may have run while a host was located or the route was searched for.
        check_free(context, ends)
        for field, end in zip(("source", "target"), ends):
            check_port(context, end, field)
        if not allocations.slots.free:
            raise Conflict(f"the limit of {allocations.slots.size} connections is reached")
        self._serial += 1
        now = context.scheduler.now
        connection = Connection(
            hashlib.blake2b(f"{self._serial} {now}".encode(), digest_size=6).hexdigest(),
            self._serial,
            allocations.slots.take(),
            request,
            ends,
            choice.bandwidth,
            allocations.label(choice.circuit),
            created=now,
            expires=None if request.duration is None else now + request.duration,
            on_demand=on_demand,
        )
        allocations.put(connection, store=False)
        allocations.lock(connection.id)
        return connection

    async def _install(self, connections: Sequence[Connection]) -> None:
        context = self._context
        for connection in connections:
            context.install(connection)
            await context.scheduler.breathe()
        passed = [connection.switches() for connection in connections]
        silent = set(await context.reconciler.confirm(set().union(*passed)))
        for index, (connection, switches) in enumerate(zip(connections, passed)):
            lost = sorted(switches & silent)
            if refusal := context.failure(connection.id, connection.active_parts, lost):
                refusal.index = index
                raise refusal
