"""Tells a switch that has failed from one that has only lost its controller, by its links."""

from __future__ import annotations

from ryu_tunable.network.inventory import Inventory

#: Links that go this soon before a switch's channel does have gone with the switch.
TOGETHER = 30.0
#: A switch may only be reconnecting, and several may be waiting out their back-off.
PATIENCE = 0.5
PATIENCE_FOR_SEVERAL = 10.0


def judge(inventory: Inventory, now: float) -> None:
    """Absent switches that no working link joins to the rest are down, if those links fell too."""
    seen: set[int] = set()
    for dpid in list(inventory.absent):
        if dpid not in seen and inventory.switches[dpid].up:
            region = _region(inventory, dpid)
            seen |= region
            if region <= inventory.absent.keys():
                _judge_region(inventory, region, now)


def gone(inventory: Inventory, now: float) -> set[int]:
    """Those that are down, or have long been absent with no working link to one that is not."""
    found = {dpid for dpid in inventory.absent if not inventory.switches[dpid].up}
    seen = set(found)
    for dpid in inventory.absent:
        if dpid not in seen:
            region = _region(inventory, dpid)
            seen |= region
            if all(now - inventory.absent.get(x, now) >= PATIENCE_FOR_SEVERAL for x in region):
                found |= region
    return found


def _region(inventory: Inventory, start: int) -> set[int]:
    """The absent switches that working links join to this one, and their other neighbours."""
    region, frontier = {start}, [start]
    while frontier:
        for link in inventory.links_of(frontier.pop()):
            for end in link.ends if link.up else ():
                if end.switch not in region:
                    region.add(end.switch)
                    frontier += [end.switch] if end.switch in inventory.absent else []
    return region


def _judge_region(inventory: Inventory, region: set[int], now: float) -> None:
    waited = now - max(inventory.absent[dpid] for dpid in region)
    if waited < PATIENCE:
        return
    cut_off = False
    for dpid in sorted(region):
        for link in inventory.links_of(dpid):
            if not link.up and link.lost_at >= inventory.absent[dpid] - TOGETHER:
                inventory.acquit(link)
                cut_off |= any(end.switch not in region for end in link.ends)
    if cut_off and (len(region) == 1 or waited >= PATIENCE_FOR_SEVERAL):
        for dpid in sorted(region):
            inventory.fail_switch(inventory.switches[dpid], now)
