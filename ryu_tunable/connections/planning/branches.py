"""Path searches for shared backup: working branches by weight, backups by the spare they add.

Switches and links are the network's numbers. Work is counted in steps rather than timed, so that
the same question always has the same answer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

from ryu_tunable import routing
from ryu_tunable.routing.paths import Path, climb

#: For one working branch: the spare that each link would have to add to back it up.
Added = Callable[[int], int]
Groups = frozenset[Hashable]


class Bounds(NamedTuple):
    """What a branch must keep off, and how slow it may be."""

    switches: Container[int] = ()
    links: Container[int] = ()
    delay: float = inf


class Backup(NamedTuple):
    price: float
    delay: float
    groups: Groups  # those that it shares with the working path
    path: Path


class Branches:
    """A price is in units of weight: a link that must add the whole bandwidth costs its weight."""

    def __init__(
        self, network: routing.Network, bandwidth: int, delays: Sequence[float] | None
    ) -> None:
        #: What is left to spend. A search that can be long gives up at 0.
        self.steps = 0
        self._arcs = network.shape.leaving
        self._free = network.bandwidth
        self._bandwidth = bandwidth
        self._delays = delays
        groups = network.risk_groups
        self._groups = groups if groups is not None and groups.can_fail else None

    def delay(self, links: Sequence[int]) -> float:
        return sum(map(self._delays.__getitem__, links)) if self._delays else 0.0

    def groups(self, links: Sequence[int]) -> Groups:
        """The groups of these links that can fail."""
        if (groups := self._groups) is None:
            return frozenset()
        return frozenset(g for link in links for g in groups.of(link) if groups.probability[g])

    def links_in(self, names: Groups) -> set[int]:
        groups = self._groups
        return {link for name in names for link in groups.links[name]} if groups else set()

    def can_work(self, path: Path, bounds: Bounds) -> bool:
        wide = all(self._free[k] >= self._bandwidth and k not in bounds.links for k in path.links)
        return wide and routing.within(self.delay(path.links), bounds.delay)

    def working(self, start: int, end: int, bounds: Bounds) -> Iterator[tuple[float, Path]]:
        """Every simple path with the bandwidth free, lightest first, with its weight."""
        ahead, order = self._distances(end, bounds), count()
        free, bandwidth, delays = self._free, self._bandwidth, self._delays
        heap = [(ahead[start], 0.0, 0, 0.0, 0.0, Path([start], []))] if start in ahead else []
        while heap and self.steps > 0:
            self.steps -= 1
            *_, weight, delay, path = heappop(heap)
            nodes, links = path
            if nodes[-1] == end:
                yield weight, path
                continue
            for other, link, more in self._arcs[nodes[-1]]:
                if other in ahead and free[link] >= bandwidth and link not in bounds.links:
                    later = delay + delays[link] if delays else 0.0
                    if other not in nodes and routing.within(later, bounds.delay):
                        key = weight + more + ahead[other], ahead[other], -next(order)
                        longer = Path([*nodes, other], [*links, link])
                        heappush(heap, (*key, weight + more, later, longer))

    def _distances(self, end: int, bounds: Bounds) -> dict[int, float]:
        free, bandwidth = self._free, self._bandwidth
        switches, links, _ = bounds
        settled: dict[int, float] = {}
        heap = [(0.0, end)]
        while heap:
            here, node = heappop(heap)
            if node not in settled:
                settled[node] = here
                for other, link, weight in self._arcs[node]:
                    usable = other not in settled and free[link] >= bandwidth
                    if usable and other not in switches and link not in links:
                        heappush(heap, (here + weight, other))
        return settled

    def cheapest_backup(
        self, start: int, end: int, added: Added, bounds: Bounds, toll: float, under: float
    ) -> Backup | None:
        """One with a price `under` that, if any. Each link also pays `toll` times its weight."""
        found = self._from_both_ends(start, end, added, bounds, toll, under)
        if found is None or routing.within(found.delay, bounds.delay):
            return found
        timely = next(self.backups(start, end, added, bounds, toll, frozenset()), None)
        return timely if timely and timely.price < under else None

    def _from_both_ends(
        self, start: int, end: int, added: Added, bounds: Bounds, toll: float, under: float
    ) -> Backup | None:
        """Bidirectional Dijkstra, which also ends soon where either end is hemmed in."""
        arcs, free, bandwidth = self._arcs, self._free, self._bandwidth
        switches, links, _ = bounds
        prices = {start: 0.0}, {end: 0.0}
        parents: tuple[dict[int, tuple[int, int]], ...] = {}, {}
        heaps = [(0.0, start)], [(0.0, end)]
        meeting = None
        while heaps[0] and heaps[1] and heaps[0][0][0] + heaps[1][0][0] < under:
            side = len(heaps[1]) < len(heaps[0])
            heap, near, far = heaps[side], prices[side], prices[not side]
            here, node = heappop(heap)
            if here > near[node]:
                continue
            self.steps -= 1
            for other, link, weight in arcs[node]:
                known = near.get(other, inf)
                if here + weight * toll >= known or other in switches or link in links:
                    continue
                extra = added(link)
                there = here + weight * (toll + extra / bandwidth)
                if extra <= free[link] and there < known:
                    near[other], parents[side][other] = there, (node, link)
                    heappush(heap, (there, other))
                    if other in far and there + far[other] < under:
                        under, meeting = there + far[other], other
        if meeting is None:
            return None
        back, onward = climb(parents[0], meeting), climb(parents[1], meeting)
        path = Path(back.nodes[::-1] + onward.nodes[1:], back.links[::-1] + onward.links)
        return Backup(under, self.delay(path.links), frozenset(), path)

    def backups(
        self, start: int, end: int, added: Added, bounds: Bounds, toll: float, groups: Groups
    ) -> Iterator[Backup]:
        """Cheapest first, each that no other beats in price, delay and share of `groups`."""
        settled: dict[int, list[Backup]] = defaultdict(list)
        order = count(1)
        heap = [(0.0, 0, Backup(0.0, 0.0, frozenset(), Path([start], [])))]
        while heap and self.steps > 0:
            price, delay, shared, (nodes, links) = backup = heappop(heap)[2]
            rivals = *settled[nodes[-1]], *settled[end]
            if any(rival.delay <= delay and rival.groups <= shared for rival in rivals):
                continue
            self.steps -= 1
            settled[nodes[-1]].append(backup)
            if nodes[-1] == end:
                yield backup
                continue
            for other, link, weight in self._arcs[nodes[-1]]:
                if other in bounds.switches or link in bounds.links or other in nodes:
                    continue
                # A link that may not be used need not have a known delay.
                if (extra := added(link)) > self._free[link]:
                    continue
                if routing.within(later := delay + self.delay([link]), bounds.delay):
                    longer = Backup(
                        price + weight * (toll + extra / self._bandwidth),
                        later,
                        shared | (groups & self.groups([link])),
                        Path([*nodes, other], [*links, link]),
                    )
                    heappush(heap, (longer.price, next(order), longer))
