"""Finds the switch or link that a user names, or refuses."""

from __future__ import annotations

import re

from ryu_tunable.connections.model.refusals import Invalid, NotFound, SwitchFailure
from ryu_tunable.connections.model.request import SwitchName
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import dpid_text
from ryu_tunable.network.switch import Switch


def find_switch(inventory: Inventory, name: SwitchName, field: str) -> Switch:
    switches = inventory.switches
    if isinstance(name, int):
        found = [switches[name]] if name in switches else []
    elif re.fullmatch("[0-9a-fA-F]{16}", name) and int(name, 16) in switches:
        found = [switches[int(name, 16)]]
    else:
        found = _named(inventory, name)
    if not found:
        raise Invalid(field, f"no switch {name!r} is known; GET /switches lists them")
    if len(found) > 1:
        matches = ", ".join(dpid_text(switch.id) for switch in found)
        raise Invalid(field, f"{name!r} names several switches: {matches}")
    return found[0]


def _named(inventory: Inventory, name: str) -> list[Switch]:
    switches, file_matcher = inventory.switches.values(), inventory.file_matcher
    found = [switch for switch in switches if switch.name == name]
    if not found:
        folded = name.strip().casefold()
        for switch in switches:
            node = file_matcher.node(switch)
            label = (node.label or "") if node else ""
            if folded and folded in (switch.name.casefold(), label.casefold(), str(switch.id)):
                found.append(switch)
    # A bridge that came back under a new dpid leaves its name with the old one too.
    return [switch for switch in found if switch.ready] or found


def existing_switch(inventory: Inventory, name: SwitchName) -> Switch:
    """For a switch that a route's path names."""
    try:
        return find_switch(inventory, name, "id")
    except Invalid as unknown:
        raise NotFound(str(unknown)) from None


def find_link(inventory: Inventory, id: str) -> Link:
    if id not in inventory.links:
        raise NotFound(f"there is no link {id!r}")
    return inventory.links[id]


def absent(inventory: Inventory, dpid: int) -> SwitchFailure:
    message = f"{inventory.name(dpid)} is not connected, or does not answer"
    return SwitchFailure(dpid, message, silent=True)
