"""What an operator changes in service: a connection's request, a link's settings, the inventory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ryu_tunable.connections.context import Context
from ryu_tunable.connections.lifecycle.endpoints import find_switch, settle_options
from ryu_tunable.connections.lifecycle.moves import Moves
from ryu_tunable.connections.lifecycle.repair import Repair
from ryu_tunable.connections.model.condition import assess
from ryu_tunable.connections.model.connection import Connection
from ryu_tunable.connections.model.refusals import Conflict, Invalid, NotFound, Unavailable
from ryu_tunable.connections.model.request import Request, SwitchName
from ryu_tunable.connections.model.views import ConnectionView, LinkView
from ryu_tunable.connections.monitoring.viewer import Viewer
from ryu_tunable.connections.planning.planner import Leeway, Planner
from ryu_tunable.connections.records.documents import LINK, SUBSCRIPTION, Document, write_link
from ryu_tunable.network.link import Link
from ryu_tunable.units import format_bandwidth

#: Fields of a request that can change without a look at the route.
_METADATA = {"name", "priority", "duration"}


class Amendments:
    def __init__(
        self,
        context: Context,
        planner: Planner,
        moves: Moves,
        repair: Repair,
        viewer: Viewer,
        subscriptions: dict[str, Document],
    ) -> None:
        self.subscriptions = subscriptions
        self._context = context
        self._planner = planner
        self._moves = moves
        self._repair = repair
        self._viewer = viewer

    async def change(self, id: str, fields: Mapping[str, Any]) -> ConnectionView:
        context = self._context
        await context.discovered
        await context.allocations.acquire(id)
        try:
            old = context.connection(id)
            if not old.in_service:
                raise Conflict(f"connection {id} is being deleted")
            new = old._replace(request=self._amended(old, fields))
            if "duration" in fields:
                lifetime = fields["duration"]
                new = new._replace(expires=lifetime and context.scheduler.now + lifetime)
            if fields.keys() <= _METADATA:
                await self._rewrite(old, new)
            else:
                await self._reroute(old, new)
            self._viewer.tell("changed", context.connection(id))
            return self._viewer.connection(context.connection(id))
        finally:
            context.allocations.unlock(id)
            self._repair.review([id])

    def _amended(self, connection: Connection, fields: Mapping[str, Any]) -> Request:
        request = replace(connection.request, **fields)
        if fields.get("bandwidth") and request.objective == "widest" and "objective" not in fields:
            request = replace(request, objective="most-survivable")
        if request.protection == "1:1" and "merge" not in fields:
            request = replace(request, merge=None)
        # What it avoided before may have been forgotten since, so only new names are checked.
        fresh = {name: fields.get(name, ()) for name in ("avoid_links", "avoid_switches")}
        checked = settle_options(self._context, replace(request, **fresh), connection.ends)
        if "avoid_switches" in fields:
            request = replace(request, avoid_switches=checked.avoid_switches)
        return request

    async def _rewrite(self, old: Connection, new: Connection) -> None:
        allocations = self._context.allocations
        allocations.store(new)
        try:
            await self._context.commits.save()
        except Unavailable:
            allocations.store(old)
            raise
        allocations.put(new, store=False)

    async def _reroute(self, old: Connection, new: Connection) -> None:
        context = self._context
        choice = await self._planner.choose(new.request, old.ends, Leeway(old.id))
        circuit = old.circuit
        if choice.circuit.shape() != circuit.shape() or assess(old, context).damaged:
            circuit = context.allocations.label(choice.circuit)
        new = new._replace(
            bandwidth=choice.bandwidth, circuit=circuit, displaced=False, muted=False
        )
        self._moves.begin(old, new)
        await self._moves.complete(old, new, optional=True)

    async def set_link(self, id: str, fields: Mapping[str, Any]) -> LinkView:
        context = self._context
        await context.allocations.acquire((LINK, id))
        try:
            link = context.link(id)
            figures = {name: value for name, value in fields.items() if name != "maintenance"}
            amended = replace(
                link,
                operator=link.operator._replace(**figures),
                maintenance=bool(fields.get("maintenance", link.maintenance)),
            )
            self._check_room(link, amended)
            link.unsaved = amended
            context.inventory.revise()
            context.commits.put((LINK, id), partial(write_link, link))
            try:
                await context.commits.save()
                link.operator, link.maintenance = amended.operator, amended.maintenance
            finally:
                link.unsaved = None
                context.inventory.revise()
            context.inventory.changed(link, "changed")
        finally:
            context.allocations.unlock((LINK, id))
        if link.maintenance:
            await self._repair.finished(list(context.allocations.ledger.holders.get(id, ())))
        return self._viewer.link(context.link(id))

    def _check_room(self, link: Link, amended: Link) -> None:
        reserved = self._context.allocations.ledger.reserved.get(link.id, 0)
        if amended.capacity < min(reserved, link.capacity):
            raise Conflict(
                f"{format_bandwidth(reserved)} is reserved on link {link.id}; "
                "drain it, or delete connections, before lowering its capacity"
            )

    async def forget_link(self, id: str) -> None:
        context = self._context
        await context.commits.save(essential=True)
        link = context.link(id)
        self._check_gone(link)
        context.inventory.remove(link)
        await context.commits.hurry()

    def _check_gone(self, link: Link) -> None:
        allocations = self._context.allocations
        if link.up and self._context.inventory.watched(link):
            raise Conflict(f"link {link.id} is up; only one that is gone can be forgotten")
        if users := allocations.ledger.holders.get(link.id):
            raise Conflict(f"link {link.id} is on the route of connection {min(users)}")
        if allocations.locked((LINK, link.id)):
            raise Conflict(f"link {link.id} is being changed")

    async def forget_switch(self, name: SwitchName) -> None:
        context = self._context
        await context.commits.save(essential=True)
        try:
            switch = find_switch(context, name, "id")
        except Invalid as unknown:
            raise NotFound(str(unknown)) from None
        if switch.id in context.reconciler.channels:
            raise Conflict(f"{switch} is connected; only one that is gone can be forgotten")
        for link in context.inventory.links_of(switch.id):
            self._check_gone(link)
        for connection in context.allocations.connections.values():
            if connection.in_service and switch.id in connection.end_switches:
                raise Conflict(f"connection {connection.id} ends on {switch}")
        context.inventory.remove_switch(switch)
        context.reconciler.forget(switch.id)
        await context.commits.hurry()

    async def save_subscription(self, id: str, document: Document | None) -> None:
        context, key = self._context, (SUBSCRIPTION, id)
        await context.allocations.acquire(key)
        former = self.subscriptions.get(id)
        try:
            context.commits.put(key, document.copy if document is not None else None)
            await context.commits.save(essential=former is not None)
        except Unavailable:
            context.commits.put(key, former.copy if former is not None else None)
            raise
        finally:
            context.allocations.unlock(key)
        if document is None:
            self.subscriptions.pop(id, None)
        else:
            self.subscriptions[id] = document
