"""How much of its reservation a sender gets, from 1 to 100 Mbit/s, on Open vSwitch.

Each run has a new 1:1 connection over two links, and lasts 10 s. TCP is one CUBIC stream, and its
payload is counted, so headers alone cost it 4%. UDP offers one and a half times the reservation,
and its frames are counted.
"""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.figure import Figure
from ryu_tunable.lab import Lab
from tests.switches.networks import sketch
from tests.switches.streams import tcp_megabits, udp_megabits


def run(quick: bool) -> Iterator[Figure]:
    with Lab(sketch("1-2 2-3"), eliminators=False) as lab:

        def renew(bandwidth: int) -> None:
            for connection in lab.api.get("/connections")["connections"]:
                lab.api.delete(f"/connections/{connection['id']}")
            lab.connect("h1", "h3", bandwidth=bandwidth)

        for reserved in (2,) if quick else (1, 2, 5, 10, 20, 50, 100):
            beside = "Mbit/s", "reserved", reserved
            renew(reserved)
            yield Figure(
                "one TCP stream", tcp_megabits(lab, "h1", "h3", 10), *beside, at_least=0.85
            )
            renew(reserved)
            passed = udp_megabits(lab, "h1", "h3", 1.5 * reserved, 10)
            yield Figure("UDP, offering half as much again", passed, *beside, at_most=1.1)
