"""Single paths over the links that are wide enough: the lightest and the widest."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from ryu_tunable.routing.network import Arc
from ryu_tunable.routing.query import Query

#: For each node of a search tree: its parent, and the link between them.
Parents = Mapping[int, tuple[int, int]]


class Path(NamedTuple):
    """`links[i]` leads from `nodes[i]` to `nodes[i + 1]`."""

    nodes: list[int]
    links: list[int]

    @property
    def switches(self) -> list[int]:
        return self.nodes


def climb(parents: Parents, node: int) -> Path:
    """The path from `node` to the root of its search tree."""
    nodes, links = [node], []
    while node in parents:
        node, link = parents[node]
        nodes.append(node)
        links.append(link)
    return Path(nodes, links)


def lightest_path(query: Query) -> tuple[Path, list[float]] | None:
    """The lightest path, and each node's distance to the target, by Dijkstra's algorithm.

    The search stops at the source, so only distances below the source's are exact.
    """
    network, source, target, floor = query[:4]
    entering, bandwidth = network.shape.entering, network.bandwidth
    distance = [inf] * len(entering)
    distance[target] = 0
    parents: dict[int, tuple[int, int]] = {}
    heap: list[tuple[float, int]] = [(0, target)]
    while heap:
        here, node = heappop(heap)
        if here >= distance[source]:
            return climb(parents, source), distance
        if here > distance[node]:
            continue
        for other, link, weight in entering[node]:
            if bandwidth[link] >= floor and here + weight < distance[other]:
                distance[other] = there = here + weight
                parents[other] = node, link
                heappush(heap, (there, other))
    return None


def widest_path(query: Query) -> tuple[Path, float] | None:
    """The widest path and its bandwidth, unless that is under the query's.

    A tree grows from each end over the links of at least the current width, the one with less
    left to do first. When one can grow no further, the width falls to its best way out.
    """
    network, source, target, floor = query[:4]
    bandwidth = network.bandwidth
    tree_of = [-1] * len(network.shape.nodes)
    tree_of[source], tree_of[target] = 0, 1
    parents: dict[int, tuple[int, int]] = {}
    adjacency = network.shape.leaving, network.shape.entering
    queues = deque([source]), deque([target])
    # Each tree's links that were too narrow, as (-bandwidth, near end, arc).
    narrow: tuple[list[tuple[float, int, Arc]], ...] = [], []
    width = inf
    while True:
        side = 1 if len(queues[1]) < len(queues[0]) else 0
        queue, waiting = queues[side], narrow[side]
        if queue:
            node = queue.popleft()
            arcs = adjacency[side][node]
        else:
            while waiting and tree_of[waiting[0][2][0]] == side:
                heappop(waiting)
            if not waiting or -waiting[0][0] < floor:
                return None
            negated, node, arc = heappop(waiting)
            width, arcs = min(width, -negated), [arc]
        for arc in arcs:
            other, link, _ = arc
            if tree_of[other] == side:
                continue
            if bandwidth[link] < width:
                heappush(waiting, (-bandwidth[link], node, arc))
            elif tree_of[other] < 0:
                tree_of[other] = side
                parents[other] = node, link
                queue.append(other)
            else:
                start, end = (climb(parents, n) for n in ((other, node) if side else (node, other)))
                links = [*reversed(start.links), link, *end.links]
                return Path([*reversed(start.nodes), *end.nodes], links), width
