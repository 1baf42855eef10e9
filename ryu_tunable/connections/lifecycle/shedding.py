"""Keeps the spare true as links fail and groups change, and sheds the backups that no longer fit.

A backup is first *denied*: the ledger stops counting it, and its connection says so. Then it is
*dropped* from the circuit and the switches. Repair finds it another.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ryu_tunable.connections.lifecycle.locks import Locks
from ryu_tunable.connections.lifecycle.repair import Repair
from ryu_tunable.connections.model.allocations import Allocations
from ryu_tunable.connections.model.booking import BackupId
from ryu_tunable.connections.model.connection import LIVE, Connection
from ryu_tunable.connections.model.installer import Installer
from ryu_tunable.connections.monitoring.announcer import Announcer
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.spare import Risk, risks_of
from ryu_tunable.tasks import Future, Scheduler, Signal

#: The links of a switch or a duct are reported down one by one. A backup that the first report
#: denies may turn out to be carrying, so it stays on the switches for this long.
GRACE = 0.5

_BROKEN, _IDLE, _CARRYING = range(3)


class _Backup(NamedTuple):
    """The lowest is the first to go."""

    use: int
    priority: int
    seniority: int
    id: BackupId
    holder: str
    links: tuple[str, ...]
    bandwidth: int
    #: What would put traffic on it; None if traffic is on it now.
    risks: tuple[Risk, ...] | None


@dataclass
class Shedding:
    _scheduler: Scheduler
    _inventory: Inventory
    _allocations: Allocations
    _locks: Locks
    _reconciler: Reconciler
    _installer: Installer
    _repair: Repair
    _announcer: Announcer
    _discovered: Future[None]
    _capacity_freed: Signal

    def __post_init__(self) -> None:
        self._waiting: set[str] = set()
        for connection in self._allocations.connections.values():
            if connection.circuit.dropped:
                self._scheduler.spawn(self._free_labels(connection))
        # The network file, or the links that are up, may not be what the connections were made for.
        self._shed(self._allocations.ledger.reserved)

    def busy(self) -> bool:
        return bool(self._waiting or self._allocations.denied)

    def link_changed(self, link: Link, failed: bool) -> None:
        allocations = self._allocations
        if not allocations.shared:
            return
        ids = allocations.shared & allocations.ledger.holders.get(link.id, set())
        waiting = set(allocations.denied) if failed else set()
        # The news may show that a denied backup is carrying, or that one which stayed is broken.
        for id in waiting & ids:
            del allocations.denied[id]
        links = {link.id} | self._rebook(ids | self._regrouped())
        for backup in self._backups(ids) if waiting else ():
            if backup.use == _BROKEN:
                allocations.deny(backup.holder, backup.id)
        self._shed(links, waiting | ids if waiting else ())

    def follow_groups(self) -> None:
        self._shed(self._rebook(self._regrouped()))

    async def drop_denied(self) -> list[str]:
        """For a change of groups, where no more news is to come. Gives who lost a backup."""
        denied = set(self._allocations.denied)
        self.follow_groups()
        await self._discovered
        ids = sorted(self._allocations.denied.keys() - denied)
        for id in ids:
            await self._drop(id)
        return ids

    def _regrouped(self) -> set[str]:
        """Takes in the present groups, and gives the connections on links whose groups changed."""
        allocations = self._allocations
        if not allocations.shared:
            return set()
        before, now = allocations.groups_of, self._inventory.risk_groups().of_link
        if before is now:
            return set()
        allocations.groups_of, holders = now, allocations.ledger.holders
        links = (link for link in {*before, *now} if before.get(link) != now.get(link))
        return {id for link in links for id in holders.get(link, ())} & allocations.shared

    def _rebook(self, ids: Iterable[str]) -> set[str]:
        """Gives the links that they take."""
        links: set[str] = set()
        for id in ids:
            self._allocations.book(id)
            links.update(self._allocations.ledger.share(id))
        return links

    def _backups(self, ids: Iterable[str]) -> list[_Backup]:
        allocations, is_up = self._allocations, self._inventory.is_up
        found: dict[BackupId, _Backup] = {}
        for holder in ids:
            connection = allocations.connections[holder]
            rank = connection.request.priority, -connection.serial
            for side in connection.sides():
                for id, segment in side.shared_backups():
                    working, backup = segment.branches
                    idle = is_up(working) and not segment.on_backup
                    use = _BROKEN if not is_up(backup) else _IDLE if idle else _CARRYING
                    risks = risks_of(working, allocations.groups_of) if idle else None
                    found[id] = _Backup(use, *rank, id, holder, backup.links, side.bandwidth, risks)
        return sorted(found.values())

    def _overflows(self, backup: _Backup, links: Collection[str], more: int = 0) -> bool:
        ledger, known = self._allocations.ledger, self._inventory.links
        return any(
            ledger.needed(link, backup.risks) + more > known[link].capacity
            for link in backup.links
            if link in links
        )

    def _shed(self, links: Iterable[str], retried: Iterable[str] = ()) -> None:
        """Makes these links fit. The denied backups of `retried` get another chance too."""
        allocations, known = self._allocations, self._inventory.links
        ledger = allocations.ledger
        over = {x for x in links if x in known and ledger.reserved.get(x, 0) > known[x].capacity}
        holders = {id for link in over for id in ledger.holders[link]} & allocations.shared
        backups = self._backups(holders.union(retried))
        for backup in backups:
            if not self._is_denied(backup) and self._overflows(backup, over):
                allocations.deny(backup.holder, backup.id)
        # One that went early may fit after all, now that a larger one has gone.
        shed = list(filter(self._is_denied, backups))
        self._readmit(shed)
        self._repair.review(backup.holder for backup in shed)
        for id in (backup.holder for backup in shed[::-1] if self._is_denied(backup)):
            if id not in self._waiting:
                self._waiting.add(id)
                self._scheduler.spawn(self._drop_later(id))

    def _is_denied(self, backup: _Backup) -> bool:
        return backup.id in self._allocations.denied.get(backup.holder, ())

    def _readmit(self, backups: Iterable[_Backup]) -> None:
        for backup in sorted(filter(self._is_denied, backups), reverse=True):
            # During a move it may add less than its bandwidth, which only booking it can tell.
            moving = self._allocations.connections[backup.holder].other_side
            if not moving and self._overflows(backup, backup.links, backup.bandwidth):
                continue
            self._allocations.deny(backup.holder, backup.id, denied=False)
            if self._overflows(backup, backup.links):
                self._allocations.deny(backup.holder, backup.id)

    async def _drop_later(self, id: str) -> None:
        await self._discovered
        await self._scheduler.sleep(GRACE)
        self._waiting.remove(id)
        await self._drop(id)

    async def _drop(self, id: str) -> None:
        allocations = self._allocations
        async with self._locks.holding(id):
            if id in allocations.denied:
                self._readmit(self._backups([id]))
                self._repair.review([id])
            if id not in allocations.denied:
                return
            connection = allocations.connections[id]
            assert connection.phase == LIVE
            places = {index for _, index in allocations.denied[id]}
            circuit = connection.circuit.without_backups(places)
            connection = connection._replace(circuit=circuit, displaced=True)
            allocations.put(connection)
            self._installer.install(connection)
            self._announcer.tell("rerouted", connection)
        self._capacity_freed.fire()
        self._scheduler.spawn(self._free_labels(connection))

    async def _free_labels(self, stripped: Connection) -> None:
        """If the circuit has been left or stripped further meanwhile, that sees to them."""
        await self._reconciler.confirm_eventually(stripped.circuit.ever_on())
        async with self._locks.holding(stripped.id):
            now = self._allocations.connections.get(stripped.id)
            if now and now.in_service and now.circuit.dropped is stripped.circuit.dropped:
                self._allocations.release_dropped(now)
