"""What other applications' flows on a switch mean for ours."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ryu_tunable.dataplane.matches import LLDP, exact_fields
from ryu_tunable.dataplane.rules import Flow, Rule, reached


class OtherApps(NamedTuple):
    #: They forward what no other flow takes, so hosts' ARP must be left to them.
    forward_the_rest: bool = False
    #: A flow that takes LLDP before our metered ones can.
    lldp_flow: Flow | None = None
    #: The VLAN ids that their flows match, each with its port, or with None for any port.
    vlans: frozenset[tuple[int | None, int]] = frozenset()
    #: The keys of the groups and meters that their flows lead to.
    uses: frozenset[Hashable] = frozenset()


def survey(others: Sequence[Rule], found: Sequence[Rule], probe_priority: int) -> OtherApps:
    """`others` are the rules outside our ranges, and `found` those inside."""
    flows = [rule for rule in others if isinstance(rule, Flow)]
    if not flows:
        return OtherApps()
    rest, lldp_flow, vlans = False, None, set()
    for flow in flows:
        port, eth_type, vlan = exact_fields(flow.match)
        if vlan:
            vlans.add((port, vlan))
        if flow.table == 0:
            rest |= flow.priority == 0 and bool(flow.instructions)
            if eth_type == LLDP and flow.priority >= probe_priority:
                lldp_flow = flow
    return OtherApps(
        rest, lldp_flow, frozenset(vlans), frozenset(reached(flows, [*others, *found]))
    )
