"""Probes that the far switch reflects, with or without a controller."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from ryu_tunable.dataplane.channels import Channels
from ryu_tunable.dataplane.messages import EchoSeen, SendEcho
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.ports import Port
from ryu_tunable.tasks import Scheduler


@dataclass
class Echoes:
    _scheduler: Scheduler
    _inventory: Inventory
    _channels: Channels

    def __post_init__(self) -> None:
        self._returned: dict[Port, float] = {}
        #: The sizes that have come back, for the ports that are being measured.
        self.sizes: dict[Port, set[int]] = {}

    def send(self, port: Port, size: int = 0) -> None:
        self._channels.send(SendEcho(*port, size))

    def returned(self, port: Port, since: float) -> bool:
        return self._returned.get(port, -inf) >= since

    def seen(self, report: EchoSeen) -> None:
        inventory, port = self._inventory, Port(report.switch, report.port)
        link = inventory.link_at(report.origin)
        if link is None:
            return
        far = link.far_end(report.origin)
        if not report.reflected and port == far:
            inventory.set_reflects(far.switch, False)
        elif report.reflected and port == report.origin:
            self._returned[port] = self._scheduler.now
            self.sizes.get(port, set()).add(report.size)
            if link.up or link.verified:
                inventory.set_reflects(far.switch, True)
                inventory.confirm_by_echo(link, far.switch, self._scheduler.now)
