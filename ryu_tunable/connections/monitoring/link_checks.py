"""Warnings about links."""

from __future__ import annotations

from collections.abc import Iterator

from ryu_tunable.connections.model.views import WarningView
from ryu_tunable.connections.monitoring.warnings import some
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.ports import Port


def guessed_capacities(inventory: Inventory) -> Iterator[WarningView]:
    """A veth says 10 Gbit/s, whatever `tc` lets through."""

    def unreliable(end: Port) -> bool:
        status = (inventory.switches[end.switch].ports or {}).get(end.number)
        return status is not None and (status.virtual or not status.speed)

    guessed = sorted(
        link.id
        for link in inventory.links.values()
        if link.up
        and link.operator.capacity is link.from_file.capacity is None
        and all(map(unreliable, link.ends))
    )
    if guessed:
        yield WarningView(
            "unknown-capacity",
            f"the capacity of link {some(guessed)} is only what a virtual port says, or the "
            "default, so more may be admitted than it carries; give the real one in the "
            "network_file, or with `ryu-tunable link LINK --capacity RATE`",
            links=tuple(guessed),
        )
