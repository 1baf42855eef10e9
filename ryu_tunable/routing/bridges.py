"""Which links lie on every path, as the bandwidth asked for falls.

Every bridge lies on the widest path. One of its links stops being a bridge as soon as a detour
leaves the path before it and rejoins after it, and a lower bandwidth only adds detours. So one
search, which takes in links from the widest down, finds the bridges at every bandwidth.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from ryu_tunable.routing.paths import Path, widest_path
from ryu_tunable.routing.quantities import half
from ryu_tunable.routing.query import Query


class Level(NamedTuple):
    """The greatest bandwidth at which no more than these links have to be common."""

    bandwidth: float
    survivability: float
    bridges: list[int]


def levels(query: Query) -> Iterator[Level]:
    """Each feasible set of bridges, from the widest down to the query's bandwidth, on demand."""
    found = widest_path(query)
    if found is None:
        return
    path, width = found
    bandwidth = query.network.bandwidth
    detours = _Detours(query, path, width)
    reported = inf
    while width >= query.bandwidth:
        detours.admit(width)
        next_width = detours.next_width()
        if len(detours.bridges) < reported:
            bridges = [path.links[position] for position in detours.bridges]
            if query.doubled and bridges:
                width = min(width, half(min(bandwidth[link] for link in bridges)))
            if width > next_width and width >= query.bandwidth:
                reported = len(bridges)
                yield Level(width, query.survivability_of(bridges), bridges)
        width = next_width


class _Detours:
    """Searches outward from a path. `bridges` are the positions on it that no detour spans yet.

    A node's origin is the position on the path from which it was reached. Undirected, each node
    is searched once. Directed, it is searched again when reached from before another bridge.
    """

    def __init__(self, query: Query, path: Path, width: float) -> None:
        self.network = network = query.network
        self.path = path
        self.bridges = list(range(len(path.links)))
        self.origin = [len(path.nodes)] * len(network.shape.nodes)
        for position, node in enumerate(path.nodes):
            self.origin[node] = position
        taken = set(path.links)
        # As (-bandwidth, origin, far end). Equal widths go in path order, which makes one sweep.
        self.waiting = [
            (-min(network.bandwidth[link], width), position, other)
            for position, node in enumerate(path.nodes[:-1])
            for other, link, _ in network.shape.leaving[node]
            if link not in taken
        ]
        heapify(self.waiting)

    def next_width(self) -> float:
        """The widest link not yet admitted; negative when no link can make a difference."""
        return -self.waiting[0][0] if self.waiting and self.bridges else -1

    def admit(self, width: float) -> None:
        """Follow every link of at least this width."""
        waiting, bridges = self.waiting, self.bridges
        while waiting and bridges and -waiting[0][0] >= width:
            _, start, node = heappop(waiting)
            if start <= bridges[-1] and self.origin[node] > start:
                self._search(start, node, width)

    def _search(self, start: int, first: int, width: float) -> None:
        origin, waiting, bridges, on_path = self.origin, self.waiting, self.bridges, self.path.nodes
        shape, bandwidth = self.network.shape, self.network.bandwidth
        leaving, directed, unseen = shape.leaving, shape.directed, len(on_path)
        ahead = bisect_left(bridges, start)
        bridge = bridges[ahead]  # a node with an origin up to here has nothing new to offer
        queue = [first]
        for node in queue:
            end = origin[node]
            if end <= bridge:
                continue
            if end != unseen and (not directed or on_path[end] == node):
                del bridges[ahead : bisect_left(bridges, end)]
                if ahead == len(bridges):
                    return
                bridge = bridges[ahead]
                continue
            origin[node] = start
            for other, link, _ in leaving[node]:
                if origin[other] > bridge:
                    if bandwidth[link] >= width:
                        queue.append(other)
                    else:
                        heappush(waiting, (-bandwidth[link], start, other))
