"""Which links and switches lie on every path, as the bandwidth asked for falls.

Every bridge lies on the widest path. One of its links stops being a bridge as soon as a detour
leaves the path before it and rejoins after it, and a lower bandwidth only adds detours. So one
search, which takes in links from the widest down, finds the bridges at every bandwidth. The
same holds for a switch that can fail.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from ryu_tunable.routing.network import Arc
from ryu_tunable.routing.paths import Path, widest_path
from ryu_tunable.routing.quantities import half
from ryu_tunable.routing.query import Query


class Level(NamedTuple):
    """The greatest bandwidth at which no more than these links have to be common.

    `survivability` counts the switches on every path too, but no risk group.
    """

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
            bridges = [path.links[place // 2] for place in detours.bridges if place % 2]
            if query.doubled and bridges:
                width = min(width, half(min(bandwidth[link] for link in bridges)))
            if width > next_width and width >= query.bandwidth:
                reported = len(detours.bridges)
                switches = []
                if reported > len(bridges):
                    switches = [path.nodes[n // 2] for n in detours.bridges if not n % 2]
                yield Level(width, query.survivability_of(bridges, switches), bridges)
        width = next_width


class _Detours:
    """Searches outward from a path. `bridges` are the positions on it that no detour spans yet.

    Even positions are the path's nodes, and odd ones its links. A node's origin is the position
    from which it was reached. Undirected, each node is searched once. Directed, or where switches
    count, it is searched again when reached from before another bridge.
    """

    def __init__(self, query: Query, path: Path, width: float) -> None:
        self.network = network = query.network
        self.path = path
        last = 2 * len(path.links)
        self.bridges = list(range(1, last, 2))
        if (fails := network.switch_probability) is not None:
            self.bridges = [n for n in range(1, last) if n % 2 or fails[path.nodes[n // 2]]]
        self.again = network.shape.directed or fails is not None
        self.origin = [last + 2] * len(network.shape.nodes)
        for index, node in enumerate(path.nodes):
            self.origin[node] = 2 * index
        taken = set(path.links)
        # As (-bandwidth, origin, arc). Equal widths go in path order, which makes one sweep.
        self.waiting = [
            (-min(network.bandwidth[arc[1]], width), 2 * index, arc)
            for index, node in enumerate(path.nodes[:-1])
            for arc in network.shape.leaving[node]
            if arc[1] not in taken
        ]
        heapify(self.waiting)

    def next_width(self) -> float:
        """The widest link not yet admitted; negative when no link can make a difference."""
        return -self.waiting[0][0] if self.waiting and self.bridges else -1

    def admit(self, width: float) -> None:
        """Follow every link of at least this width."""
        waiting, bridges = self.waiting, self.bridges
        while waiting and bridges and -waiting[0][0] >= width:
            _, start, arc = heappop(waiting)
            if start < bridges[-1] and self.origin[arc[0]] > start:
                self._search(start, arc, width)

    def _search(self, start: int, first: Arc, width: float) -> None:
        """Search onward from one link, and strike out the bridges that this gets around."""
        origin, bridges, on_path = self.origin, self.bridges, self.path.nodes
        shape, bandwidth = self.network.shape, self.network.bandwidth
        leaving, again, unseen = shape.leaving, self.again, 2 * len(on_path)
        ahead = bisect_right(bridges, start)
        bridge = bridges[ahead]  # a node with an origin before here has nothing new to offer
        queue: list[Sequence[Arc]] = [[first]]
        narrow = []
        for arcs in queue:
            for arc in arcs:
                node = arc[0]
                end = origin[node]
                if end < bridge:
                    continue
                if bandwidth[arc[1]] < width:
                    narrow.append(arc)
                elif end == unseen or (again and on_path[end // 2] != node):
                    origin[node] = start
                    queue.append(leaving[node])
                else:
                    del bridges[ahead : bisect_left(bridges, end)]
                    if ahead == len(bridges):
                        return
                    bridge = bridges[ahead]
        for arc in narrow:
            if origin[arc[0]] >= bridge:
                heappush(self.waiting, (-bandwidth[arc[1]], start, arc))
