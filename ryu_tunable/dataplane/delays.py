"""Measures each link's delay: the time that probes take, less the control channels' share."""

from __future__ import annotations

from collections import defaultdict, deque
from functools import partial

from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import Port

#: Queues only ever add time, so the least of the latest samples is the truest.
PROBES_KEPT = 16
ROUND_TRIPS_KEPT = 8
LEAST_SAMPLES = 3
#: A figure is replaced only by one that differs by this many ms, and by this share. Since a rise
#: can move connections, it takes more, and a full set of samples.
LEAST_FALL = 0.2, 0.05
LEAST_RISE = 2.0, 0.2


class DelayGauge:
    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._transits: dict[Port, deque[float]] = defaultdict(partial(deque, maxlen=PROBES_KEPT))
        self._round_trips: dict[int, deque[float]] = defaultdict(
            partial(deque, maxlen=ROUND_TRIPS_KEPT)
        )

    def probe_crossed(self, origin: Port, seconds: float) -> None:
        self._transits[origin].append(seconds)

    def forget(self, link: Link) -> None:
        """It may come back by another way."""
        for end in link.ends:
            self._transits.pop(end, None)

    def switch_answered(self, dpid: int, seconds: float) -> None:
        self._round_trips[dpid].append(seconds)
        for link in self._inventory.links_of(dpid):
            if link.up and (link.ends[0].switch == dpid or link.measured_delay is None):
                self._estimate(link)

    def _estimate(self, link: Link) -> None:
        transits = [self._transits[end] for end in link.ends]
        samples = transits + [self._round_trips[end.switch] for end in link.ends]
        if min(map(len, samples)) < LEAST_SAMPLES:
            return
        there, back, one, other = map(min, samples)
        delay, known = max(0.0, 1000 * (there + back - one - other) / 2), link.measured_delay
        if known is not None:
            ms, share = LEAST_RISE if delay > known else LEAST_FALL
            full = all(len(each) == each.maxlen for each in samples)
            if abs(delay - known) <= max(ms, share * known) or (delay > known and not full):
                return
        self._inventory.set_measured_delay(link, round(delay, 2))
