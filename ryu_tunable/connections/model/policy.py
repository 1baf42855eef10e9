"""The settings that steer the core's decisions. Times are seconds, bandwidths bit/s."""

from __future__ import annotations

from dataclasses import dataclass

from ryu_tunable.connections.model.request import Backup
from ryu_tunable.dataplane.circuit import LABELS
from ryu_tunable.dataplane.numbering import Ranges
from ryu_tunable.dataplane.rules import ON_DEMAND_PRIORITY, PRIORITIES
from ryu_tunable.network.addresses import Subnet
from ryu_tunable.network.ports import Port
from ryu_tunable.routing.constraints import Protection


@dataclass(frozen=True)
class Policy:
    default_capacity: int = 1_000_000_000  # for a port that reports no speed
    default_failure_probability: float = 0.01
    default_switch_failure_probability: float = 0.0
    default_lifetime: float = 30 * 86_400.0
    default_backup: Backup = "dedicated"
    probe_interval: float = 1.0
    switch_timeout: float = 3.0
    reconcile_interval: float = 30.0
    routing_budget: float = 1.0
    eliminator_ports: tuple[Port, ...] = ()
    on_demand: tuple[Subnet, ...] = ()
    on_demand_bandwidth: int = 1_000_000
    on_demand_survivability: float = 0.0
    on_demand_protection: Protection = "1:1"
    on_demand_backup: Backup | None = None  # None: `default_backup`
    on_demand_idle: float = 60.0
    on_demand_rate: float = 20.0
    on_demand_priority: int = ON_DEMAND_PRIORITY
    flow_priorities: range = PRIORITIES
    labels: range = LABELS
    double_tags: bool = True
    meter_ids: range | None = None
    group_ids: range | None = None

    @property
    def ranges(self) -> Ranges:
        return Ranges(self.meter_ids, self.group_ids, self.flow_priorities, self.on_demand_priority)
