"""The lightest pair of paths that share nothing but bridges.

This is Suurballe's algorithm (Networks 4, 1974), changed so that it crosses a bridge twice.
A switch that the paths should not share is split in two, joined by a link, so it too is crossed
twice only if every path passes it.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from heapq import heappop, heappush
from math import inf

from ryu_tunable.routing.network import Arc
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
    split = list(filter(query.keeps_apart, first.nodes[1:-1])) if query.minds_switches else ()
    if not split:
        return untangled(first, _augmenting_path(query, first, distance, bridges, split))
    count = len(distance)
    distance += [distance[switch] for switch in split]
    halved = _halved(first, split, count)
    one, other = untangled(halved, _augmenting_path(query, halved, distance, bridges, split))
    return first if one is halved else _rejoined(one, count), _rejoined(other, count)


def common_to(pair: Pair) -> tuple[list[int], list[int]]:
    """The common links, and the common switches other than the two ends."""
    first, second = pair
    links = list(filter(set(second.links).__contains__, first.links))
    return links, list(filter(set(second.nodes).__contains__, first.nodes[1:-1]))


def _halved(path: Path, split: Sequence[int], count: int) -> Path:
    """A split switch is entered under its own number, and left under a new one from `count` up.

    The step between its halves borrows the next link, which is a bridge only if the switch is too.
    """
    exits = {switch: number for number, switch in enumerate(split, count)}
    nodes, links = [], []
    for node, link in zip(path.nodes, path.links):
        nodes.append(node)
        links.append(link)
        if node in exits:
            nodes.append(exits[node])
            links.append(link)
    return Path([*nodes, path.nodes[-1]], links)


def _rejoined(path: Path, count: int) -> Path:
    return Path(
        [node for node in path.nodes if node < count],
        [link for link, head in zip(path.links, path.nodes[1:]) if head < count],
    )


def _augmenting_path(
    query: Query, first: Path, distance: list[float], bridges: Container[int], split: Sequence[int]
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
    count = len(leaving)
    cost = [inf] * len(distance)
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
        if node in position:
            index = position[node]
            furthest = max(furthest, index)
            if first.links[index] in bridges:
                heap.clear()
                continue
            arcs: Sequence[Arc]
            arcs = onward = []
            if first.nodes[index + 1] < count:
                for arc in leaving[node if node < count else split[node - count]]:
                    if arc[1] not in taken:
                        onward.append(arc)
            if index:
                link = first.links[index - 1]
                onward.append((first.nodes[index - 1], link, -weights[link] if node < count else 0))
        else:
            arcs = leaving[node]
        for other, link, weight in arcs:
            if bandwidth[link] >= floor and here + weight < cost[other]:
                cost[other] = there = here + weight
                parents[other] = node, link
                ahead = distance[other]
                if ahead > horizon:
                    ahead = horizon
                heappush(heap, (there + ahead, ahead, other))


def untangled(first: Path, second: Path) -> Pair:
    """Cut out every cycle of the two paths' union, by exchanging their tails.

    That cancels the links which the second path undid, and drops cycles of weight zero.
    """
    if set(first.nodes[1:-1]).isdisjoint(second.nodes):
        return first, second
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
