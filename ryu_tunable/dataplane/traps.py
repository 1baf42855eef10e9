"""The rules that bring frames to the controller."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

from ryu_tunable.dataplane.actions import CONTROLLER, IN_PORT, instructions, output, set_source_mac
from ryu_tunable.dataplane.matches import (
    ARP,
    IPV4,
    LLDP,
    UNTAGGED,
    icmpv6_match,
    ipv6_match,
    match,
    port_of,
)
from ryu_tunable.dataplane.messages import PROBE_MAC, REFLECTED_MAC, TO_REFLECT_MAC
from ryu_tunable.dataplane.rules import METER_IDS, ON_DEMAND_PRIORITY, Flow, Meter, Rule
from ryu_tunable.network.addresses import Subnet

CHECK_PRIORITY = 40_000
PROBE_PRIORITY = 39_000
#: For ARP and ICMPv6 that nothing else wants. It is left to another app that has flows there.
LISTENING_PRIORITY = 0
#: Where the switches' own BFD packets go. Open vSwitch takes those before any flow sees them.
BFD_MAC = 0x0274_7500_0BFD
PACKETS_PER_SECOND = 100

_PORT_METERS = METER_IDS[-0x1_0000:]
_TO_CONTROLLER = output(CONTROLLER)
#: Needs no controller, so it tells a switch that has only lost its channel from one that is dead.
_REFLECTION = Flow(
    PROBE_PRIORITY + 1,
    match(None, UNTAGGED, LLDP, macs=(TO_REFLECT_MAC, None)),
    instructions(set_source_mac(REFLECTED_MAC) + output(IN_PORT)),
    watched=True,
)


#: So that no customer's frame can pass for the BFD of a link that it crosses.
_BFD_GUARD = Flow(PROBE_PRIORITY + 2, match(macs=(None, BFD_MAC)), b"")


def listens_for_ipv6(rule: Rule) -> bool:
    """A switch that cannot match such a flow goes without, and still serves IPv4 hosts."""
    return (
        isinstance(rule, Flow)
        and rule.priority == LISTENING_PRIORITY
        and rule.match == icmpv6_match(port_of(rule.match) or 0)
    )


def traps_owner(switch: int) -> Hashable:
    """The name under which a switch's `PortTraps` are wanted."""
    return "ports", switch


class PortTraps(NamedTuple):
    """Each port has a meter of its own, so a flooding host crowds out no other port's probes."""

    switch: int
    ports: frozenset[int]
    on_demand: tuple[Subnet, ...] = ()

    def switches(self) -> Iterable[int]:
        return (self.switch,)

    def rules_at(self, switch: int) -> Sequence[Rule]:
        rules: list[Rule] = [_REFLECTION, _BFD_GUARD]
        taken: set[int] = set()
        for port in sorted(self.ports):
            # Some hardware puts the slot in a port number's upper half.
            index = port % len(_PORT_METERS)
            while index in taken:
                index = (index + 1) % len(_PORT_METERS)
            taken.add(index)
            meter = _PORT_METERS[index]
            rules.append(Meter(meter, PACKETS_PER_SECOND, PACKETS_PER_SECOND, per_packet=True))
            trap = instructions(_TO_CONTROLLER, meter)
            rules.append(Flow(PROBE_PRIORITY, match(port, UNTAGGED, LLDP), trap, watched=True))
            # A host's answer to us would otherwise be carried off by its own connection.
            answers = match(port, UNTAGGED, macs=(None, PROBE_MAC))
            rules.append(Flow(PROBE_PRIORITY, answers, trap, watched=True))
            for asking in match(port, UNTAGGED, ARP), icmpv6_match(port):
                rules.append(Flow(LISTENING_PRIORITY, asking, trap))
            rules += (Flow(ON_DEMAND_PRIORITY, frames, trap) for frames in self._on_demand(port))
        return rules

    def _on_demand(self, port: int) -> Iterable[bytes]:
        """Only frames from one of the networks to one of them, so that other apps keep the rest."""
        for pair in product(dict.fromkeys(self.on_demand), dict.fromkeys(self.on_demand)):
            if {network.version for network in pair} == {4}:
                yield from (match(port, UNTAGGED, eth_type, pair) for eth_type in (ARP, IPV4))
            elif {network.version for network in pair} == {6}:
                yield ipv6_match(port, pair)


class CheckTraps(NamedTuple):
    """Catches the frames with this source MAC on their way along a branch.

    The frame whose target MAC is `source_mac + i` stops at the i-th switch. Both ends of the branch
    stop every one, so that none can reach an endpoint, not even by crankback.
    """

    branch_switches: tuple[int, ...]
    source_mac: int

    def switches(self) -> Iterable[int]:
        return self.branch_switches

    def rules_at(self, switch: int) -> Sequence[Rule]:
        index = self.branch_switches.index(switch)
        inside = 0 < index < len(self.branch_switches) - 1
        target = self.source_mac + index if inside else None
        frames = match(macs=(self.source_mac, target))
        return [Flow(CHECK_PRIORITY, frames, instructions(_TO_CONTROLLER))]
