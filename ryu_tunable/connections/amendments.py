"""What an operator changes in service: a connection's request, a link's settings, the inventory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ryu_tunable.connections.condition import assess
from ryu_tunable.connections.connection import Connection
from ryu_tunable.connections.context import Context
from ryu_tunable.connections.endpoints import find_switch, settle_options
from ryu_tunable.connections.moves import Moves
from ryu_tunable.connections.planner import Planner, Terms
from ryu_tunable.connections.records import LINK, SUBSCRIPTION, Document, write_link
from ryu_tunable.connections.refusals import Conflict, Invalid, NotFound, Unavailable
from ryu_tunable.connections.repair import Repair
from ryu_tunable.connections.reports import Reports
from ryu_tunable.connections.request import Request, SwitchName
from ryu_tunable.connections.views import ConnectionView, LinkView
from ryu_tunable.network.link import Link
from ryu_tunable.units import format_bandwidth

#: Fields of a request that can change without a look at the route.
_PAPERWORK = {"name", "priority", "duration"}


class Amendments:
    def __init__(
        self,
        context: Context,
        planner: Planner,
        moves: Moves,
        repair: Repair,
        reports: Reports,
        subscriptions: dict[str, Document],
    ) -> None:
        self.subscriptions = subscriptions
        self._context = context
        self._planner = planner
        self._moves = moves
        self._repair = repair
        self._reports = reports

    async def change(self, id: str, fields: Mapping[str, Any]) -> ConnectionView:
        context = self._context
        await context.discovered
        await context.book.acquire(id)
        try:
            old = context.connection(id)
            if not old.in_service:
                raise Conflict(f"connection {id} is being deleted")
            new = old._replace(request=self._amended(old, fields))
            if "duration" in fields:
                lifetime = fields["duration"]
                new = new._replace(expires=lifetime and context.scheduler.now + lifetime)
            if fields.keys() <= _PAPERWORK:
                await self._rewrite(old, new)
            else:
                await self._reroute(old, new)
            self._reports.tell("changed", context.connection(id))
            return self._reports.connection(context.connection(id))
        finally:
            context.book.unlock(id)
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
        book = self._context.book
        book.store(new)
        try:
            await self._context.journal.save()
        except Unavailable:
            book.store(old)
            raise
        book.put(new, store=False)

    async def _reroute(self, old: Connection, new: Connection) -> None:
        context = self._context
        choice = await self._planner.choose(new.request, old.ends, Terms(old.id))
        layout = old.layout
        if choice.layout.shape() != layout.shape() or assess(old, context).damaged:
            layout = context.book.label(choice.layout)
        new = new._replace(bandwidth=choice.bandwidth, layout=layout, displaced=False, muted=False)
        self._moves.begin(old, new)
        await self._moves.complete(old, new, optional=True)

    async def set_link(self, id: str, fields: Mapping[str, Any]) -> LinkView:
        context = self._context
        await context.book.acquire((LINK, id))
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
            context.journal.put((LINK, id), partial(write_link, link))
            try:
                await context.journal.save()
                link.operator, link.maintenance = amended.operator, amended.maintenance
            finally:
                link.unsaved = None
                context.inventory.revise()
            context.inventory.changed(link, "changed")
        finally:
            context.book.unlock((LINK, id))
        if link.maintenance:
            await self._repair.finished(list(context.book.ledger.holders.get(id, ())))
        return self._reports.link(context.link(id))

    def _check_room(self, link: Link, amended: Link) -> None:
        reserved = self._context.book.ledger.reserved.get(link.id, 0)
        if amended.capacity < min(reserved, link.capacity):
            raise Conflict(
                f"{format_bandwidth(reserved)} is reserved on link {link.id}; "
                "drain it, or delete connections, before lowering its capacity"
            )

    async def forget_link(self, id: str) -> None:
        context = self._context
        await context.journal.save(essential=True)
        link = context.link(id)
        self._check_gone(link)
        context.inventory.remove(link)
        await context.journal.hurry()

    def _check_gone(self, link: Link) -> None:
        book = self._context.book
        if link.up and self._context.inventory.watched(link):
            raise Conflict(f"link {link.id} is up; only one that is gone can be forgotten")
        if users := book.ledger.holders.get(link.id):
            raise Conflict(f"link {link.id} is on the route of connection {min(users)}")
        if book.locked((LINK, link.id)):
            raise Conflict(f"link {link.id} is being changed")

    async def forget_switch(self, name: SwitchName) -> None:
        context = self._context
        await context.journal.save(essential=True)
        try:
            switch = find_switch(context, name, "id")
        except Invalid as unknown:
            raise NotFound(str(unknown)) from None
        if switch.id in context.fabric.channels:
            raise Conflict(f"{switch} is connected; only one that is gone can be forgotten")
        for link in context.inventory.links_of(switch.id):
            self._check_gone(link)
        for connection in context.book.connections.values():
            if connection.in_service and switch.id in connection.end_switches:
                raise Conflict(f"connection {connection.id} ends on {switch}")
        context.inventory.remove_switch(switch)
        context.fabric.forget(switch.id)
        await context.journal.hurry()

    async def save_subscription(self, id: str, document: Document | None) -> None:
        context, key = self._context, (SUBSCRIPTION, id)
        await context.book.acquire(key)
        former = self.subscriptions.get(id)
        try:
            context.journal.put(key, document.copy if document is not None else None)
            await context.journal.save(essential=former is not None)
        except Unavailable:
            context.journal.put(key, former.copy if former is not None else None)
            raise
        finally:
            context.book.unlock(key)
        if document is None:
            self.subscriptions.pop(id, None)
        else:
            self.subscriptions[id] = document
