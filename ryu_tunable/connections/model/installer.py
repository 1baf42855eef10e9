"""Hands connections' rules to the reconciler, and puts what goes wrong in a user's terms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

from ryu_tunable.connections.model.connection import Connection
from ryu_tunable.connections.model.lookup import absent
from ryu_tunable.connections.model.refusals import SwitchFailure
from ryu_tunable.dataplane.parts import Part
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.network.inventory import Inventory


@dataclass
class Installer:
    _reconciler: Reconciler
    _inventory: Inventory

    def install(self, connection: Connection) -> None:
        self._reconciler.want(connection.id, connection.parts())

    def failure(
        self, owner: Hashable, parts: Callable[[], Sequence[Part]], silent: Iterable[int] = ()
    ) -> SwitchFailure | None:
        """What went wrong with these parts, if anything did."""
        if fault := self._reconciler.fault(owner, parts):
            message = f"{self._inventory.name(fault.switch)} rejected a rule: {fault.reason}"
            return SwitchFailure(fault.switch, message, silent=False)
        return next((absent(self._inventory, dpid) for dpid in silent), None)
