"""Warnings about what a switch refuses, or does in a way that harms connections."""

from __future__ import annotations

from collections.abc import Iterator

from ryu_tunable.connections.model.policy import Policy
from ryu_tunable.connections.model.refusals import some
from ryu_tunable.connections.model.views import WarningView
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.dataplane.rules import Flow, Group, Meter
from ryu_tunable.dataplane.tables import Tables
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.ports import dpid_text

_FIXES = {
    Meter: "Free some of its meters, or set meter_ids to ids that it has",
    Group: "Free some of its groups, or set group_ids to ids that it has",
    Flow: "Make room in its table 0, and check that it has IN_PORT and 802.1ad tags",
}


def complaints(
    policy: Policy, inventory: Inventory, reconciler: Reconciler
) -> Iterator[WarningView]:
    for dpid, tables in reconciler.tables.items():
        for kind, text in _complaints(policy, tables).items():
            yield WarningView(kind, f"{inventory.name(dpid)} {text}", (dpid,), (), dpid_text(dpid))


def _complaints(policy: Policy, tables: Tables) -> dict[str, str]:
    said, abilities, texts = tables.complaints, tables.fit.abilities, {}
    if said.claimants:
        texts["duplicate-dpid"] = (
            f"is served at {said.claimants[0]}, and the same dpid is claimed from "
            f"{some(said.claimants[1:])}, which is ignored. Give each switch a dpid of its own "
            "(ovs-vsctl set Bridge BRIDGE other_config:datapath-id=...), and name the controller "
            "only once on each"
        )
    if said.read:
        effect = "its rules go unchecked" if tables.in_step else "it is not used"
        texts["tables-unreadable"] = (
            f"refuses to list its rules ({said.read}), so {effect}. Let the controller read its "
            "flows, groups and meters"
        )
    if said.rule:
        rule, reason, _ = said.rule
        texts["rules-rejected"] = f"rejected the rule [{rule}] with {reason}. {_FIXES[type(rule)]}"
    if said.port_meter:
        texts["meters-refused"] = (
            f"refuses meters ({said.port_meter.reason}), so a host there can flood the controller, "
            f"and a connection may be unable to end there. {_FIXES[Meter]}"
        )
    elif not (abilities.kilobit_meters and tables.fit.meters.owned):
        texts["meters-refused"] = (
            f"has {tables.fit.lack_of_meter()}, so connections can cross it but not end on it. "
            "Upgrade it (Open vSwitch has meters from 2.10), or set meter_ids to ids that it has"
        )
    if policy.double_tags and not abilities.double_tags:
        texts["vlan-limit"] = (
            "drops the inner tag of a customer's double-tagged frame when it adds the label, "
            "because Open vSwitch's vlan-limit is 2 or 0. Run: ovs-vsctl remove Open_vSwitch . "
            "other_config vlan-limit"
        )
    if flow := tables.fit.other_apps.lldp_flow:
        texts["lldp-taken"] = (
            f"has another app's flow [{flow}], which takes LLDP past the ports' meters. Delete it; "
            "ryu.topology gets its frames without it"
        )
    return texts
