"""Single paths over the links that are wide enough: the lightest and the widest."""

from __future__ import annotations

from collections.abc import Mapping
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from ryu_tunable.routing.query import Query

#: For each node of a search tree: its parent, and the link between them.
Parents = Mapping[int, tuple[int, int]]


class Path(NamedTuple):
    """`links[i]` leads from `nodes[i]` to `nodes[i + 1]`."""

    nodes: list[int]
    links: list[int]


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

    A tree grows from each end over the links of at least the current width, the smaller tree
    first. When one can grow no further, the width falls to that of the best link out of it.
    """
    network, source, target, floor = query[:4]
    bandwidth = network.bandwidth
    adjacency = network.shape.leaving, network.shape.entering
    tree_of = [-1] * len(network.shape.nodes)
    tree_of[source], tree_of[target] = 0, 1
    parents: dict[int, tuple[int, int]] = {}
    # Links out of each tree, as (-bandwidth, far end, near end, link).
    frontiers: tuple[list[tuple[float, int, int, int]], ...] = [], []
    for side, root in enumerate((source, target)):
        for other, link, _ in adjacency[side][root]:
            heappush(frontiers[side], (-bandwidth[link], other, root, link))
    width = inf
    while True:
        side = len(frontiers[1]) < len(frontiers[0])
        frontier = frontiers[side]
        if not frontier:
            return None
        negated, node, parent, link = heappop(frontier)
        if tree_of[node] == side:
            continue
        if -negated < width:
            width = -negated
            if width < floor:
                return None
        if tree_of[node] >= 0:
            first, last = (node, parent) if side else (parent, node)
            start, end = climb(parents, first), climb(parents, last)
            return Path(
                start.nodes[::-1] + end.nodes, [*start.links[::-1], link, *end.links]
            ), width
        tree_of[node] = side
        parents[node] = parent, link
        for other, link, _ in adjacency[side][node]:
            if tree_of[other] != side:
                heappush(frontier, (-bandwidth[link], other, node, link))
