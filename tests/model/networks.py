"""Networks for tests: a few with names, and random ones."""

from __future__ import annotations

import random
from typing import Any

from ryu_tunable.connections.model.request import HostEndpoint, PortEndpoint
from tests.model.wiring import Wiring
from tests.model.world import MBIT, World


def wired(cables: str, **options: Any) -> Wiring:
    """From text such as "1-2 2-3". Every cable carries 100 Mbit/s."""
    pairs = [tuple(map(int, cable.split("-"))) for cable in cables.split()]
    return Wiring(pairs, **{"speed": 100 * MBIT, **options})


#: From 1 to 4 there are two ways, of two links and of three.
RING = "1-2 2-4 1-3 3-5 5-4"
#: A third way, of four links.
THREE_WAYS = f"{RING} 1-6 6-7 7-8 8-4"
#: The ring, and then a link to 9 that every path must take.
RING_AND_TAIL = f"{RING} 4-9"


def world_of(cables: str, eliminators=(), **options: Any) -> World:
    return World(wired(cables, eliminators=eliminators), **options)


def random_wiring(chance: random.Random, most_switches: int = 9) -> Wiring:
    """Connected and sparse, so that bridges, shared switches and parallel cables are all common."""
    count = chance.randint(3, most_switches)
    switches = range(1, count + 1)
    share = chance.choice([0, 0.6, 1])
    wiring = Wiring(speed=100 * MBIT, eliminators=[s for s in switches if chance.random() < share])
    cables = [(switch, chance.randint(max(1, switch - 2), switch - 1)) for switch in switches[1:]]
    cables += [chance.sample(switches, 2) for _ in range(chance.randint(1, count))]
    for a, b in cables:
        wiring.add_cable(a, b, chance.choice([40, 100, 100]) * MBIT)
    return wiring


def random_endpoints(chance: random.Random, wiring: Wiring, serial: int) -> tuple:
    """Of any kind. Port 1 has the host, port 2 takes VLANs, and port 3 is taken whole."""

    def endpoint(vlan: int):
        switch = chance.choice(sorted(wiring.names))
        kinds = [HostEndpoint(f"{subnet}{switch}"), PortEndpoint(switch, 3)]
        return chance.choice(kinds + 3 * [PortEndpoint(switch, 2, vlan)])

    subnet = "192.0.2." if serial % 3 else "2001:db8::"
    vlan = 2 * (serial % 2000) + 1
    return endpoint(vlan), endpoint(vlan + chance.randrange(2))
