"""The state that every operation of the core works on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field

from ryu_tunable.connections.model.allocations import Allocations
from ryu_tunable.connections.model.connection import WITHDRAWN, Connection
from ryu_tunable.connections.model.policy import Policy
from ryu_tunable.connections.model.refusals import NotFound, SwitchFailure
from ryu_tunable.connections.records.commits import CommitQueue
from ryu_tunable.dataplane.parts import Part
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.network.hosts import Hosts
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import dpid_text
from ryu_tunable.tasks import Future, Scheduler, Signal


@dataclass
class Context:
    policy: Policy
    scheduler: Scheduler
    inventory: Inventory
    reconciler: Reconciler
    commits: CommitQueue
    allocations: Allocations
    totals: Counter[str]
    hosts: Hosts = field(default_factory=Hosts)
    #: Done once the stored network has been found again, or has had its time.
    discovered: Future[None] = field(default_factory=Future)
    #: Fired when something came free or came back, so that connections may do better.
    capacity_freed: Signal = field(default_factory=Signal)

    def install(self, connection: Connection) -> None:
        self.reconciler.want(connection.id, connection.parts())

    def connection(self, id: str) -> Connection:
        connection = self.allocations.connections.get(id)
        if connection is None or connection.phase == WITHDRAWN:
            raise NotFound(f"there is no connection {id!r}")
        return connection

    def switch_name(self, dpid: int) -> str:
        return str(self.inventory.switches.get(dpid) or f"switch {dpid_text(dpid)}")

    def absent(self, dpid: int) -> SwitchFailure:
        message = f"{self.switch_name(dpid)} is not connected, or does not answer"
        return SwitchFailure(dpid, message, silent=True)

    def failure(
        self, owner: Hashable, parts: Callable[[], Sequence[Part]], silent: Iterable[int] = ()
    ) -> SwitchFailure | None:
        """What went wrong with these parts, if anything did."""
        if fault := self.reconciler.fault(owner, parts):
            message = f"{self.switch_name(fault.switch)} rejected a rule: {fault.reason}"
            return SwitchFailure(fault.switch, message, silent=False)
        return next(map(self.absent, silent), None)

    def link(self, id: str) -> Link:
        if id not in self.inventory.links:
            raise NotFound(f"there is no link {id!r}")
        return self.inventory.links[id]
