"""The lightest pair of paths that share nothing but bridges.

This is Suurballe's algorithm (Networks 4, 1974), changed so that it crosses a bridge twice.
"""

from __future__ import annotations

from collections.abc import Container
from heapq import heappop, heappush
from math import inf

from ryu_tunable.routing.paths import Path, climb, lightest_path
from ryu_tunable.routing.query import Query

Pair = tuple[Path, Path]


def lightest_pair(query: Query, bridges: Container[int] = ()) -> Pair | None:
    """Two simple paths that meet in the same order, or None if there is no path. O(M log N).

    Knowing the `bridges` beforehand saves the search that would prove each to be one.
    """
    found = lightest_path(query)
    if found is None:
        return None
    first, distance = found
    second = _augmenting_path(query, first, distance, bridges)
    if set(first.nodes[1:-1]).isdisjoint(second.nodes):
        return first, second
    return _untangled(first, second)


def _augmenting_path(
    query: Query, first: Path, distance: list[float], bridges: Container[int]
) -> Path:
    """The lightest way for a second unit of flow, which may undo links of the first path.

    It is an A* search, guided by the distances to the target. If it runs dry, only the next link
    of the first path leads on: that link is a bridge, and the search starts again beyond it.
    """
    network, source, target, floor = query[:4]
    leaving, weights, bandwidth = network.shape.leaving, network.shape.weight, network.bandwidth
    position = {node: index for index, node in enumerate(first.nodes)}
    taken = set(first.links)
    horizon = distance[source]
    cost = [inf] * len(leaving)
    cost[source] = 0
    parents = {}
    heap = [(horizon, horizon, source)]
    furthest = 0
    while True:
        if not heap:
            node = first.nodes[furthest + 1]
            parents[node] = first.nodes[furthest], first.links[furthest]
            cost[node] = 0
        else:
            node = heappop(heap)[2]
        if node == target:
            nodes, links = climb(parents, target)
            return Path(nodes[::-1], links[::-1])
        here = cost[node]
        if here == -inf:
            continue
        cost[node] = -inf  # settled for good, whatever rounding does to later sums
        arcs = leaving[node]
        if node in position:
            index = position[node]
            furthest = max(furthest, index)
            if first.links[index] in bridges:
                heap.clear()
                continue
            arcs = [arc for arc in arcs if arc[1] not in taken]
            if index:
                link = first.links[index - 1]
                arcs.append((first.nodes[index - 1], link, -weights[link]))
        for other, link, weight in arcs:
            if bandwidth[link] >= floor and here + weight < cost[other]:
                cost[other] = there = here + weight
                parents[other] = node, link
                ahead = distance[other]
                if ahead > horizon:
                    ahead = horizon
                heappush(heap, (there + ahead, ahead, other))


def _untangled(first: Path, second: Path) -> Pair:
    """Cut out every cycle of the two paths' union, by exchanging their tails.

    That cancels the links which the second path undid, and drops cycles of weight zero.
    """
    while True:
        position = {node: index for index, node in enumerate(first.nodes)}
        meetings = [(position[n], index) for index, n in enumerate(second.nodes) if n in position]
        for (late, leave), (early, rejoin) in zip(meetings, meetings[1:]):
            if early < late:
                first, second = (
                    _spliced(first, early, second, rejoin),
                    _spliced(second, leave, first, late),
                )
                break
        else:
            return first, second


def _spliced(start: Path, leave: int, end: Path, join: int) -> Path:
    """`start` up to a node that it shares with `end`, then `end`, without any loop."""
    later = {node: index for index, node in enumerate(end.nodes) if index >= join}
    leave = next(index for index in range(leave + 1) if start.nodes[index] in later)
    join = later[start.nodes[leave]]
    return Path(start.nodes[:leave] + end.nodes[join:], start.links[:leave] + end.links[join:])
