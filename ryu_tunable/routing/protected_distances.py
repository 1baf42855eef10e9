"""The weight of the lightest disjoint pair from one node to every other, in one search.

Suurballe and Tarjan, "A quick method for finding shortest pairs of disjoint paths",
Networks 14, 1984.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from math import inf

from ryu_tunable.routing.network import Adjacency


def protected_distances(
    arcs: Adjacency,
    root: int,
    ahead: Sequence[float],
    limit: float,
    check_clock: Callable[[], None],
    apart: Callable[[int], bool] | None = None,
) -> dict[int, float]:
    """Map each node that two disjoint paths reach to their least total weight.

    `ahead` is a consistent lower bound on the weight still to come after each node. Pairs that
    cannot then finish under `limit` may be left out, or be given too high a weight. The two
    paths do not cross at a node for which `apart` holds.
    """
    distance, children, spare = _shortest_path_tree(arcs, root, ahead, limit, check_clock)
    # A node's surcharge is what its pair weighs above twice its distance. Settling a node cuts
    # it out of the tree, and a spare arc is relaxed when a cut first separates its ends.
    piece = dict.fromkeys(distance, root)
    surcharges = dict.fromkeys(distance, inf)
    pairs = {}
    heap: list[tuple[float, int]] = [(0, root)]
    while heap:
        surcharge, cut = heappop(heap)
        if cut in pairs:
            continue
        if surcharge + ahead[root] >= limit:
            break
        check_clock()
        pairs[cut] = 2 * distance[cut] + surcharge
        piece[cut] = -1 - cut
        # If only one path may leave the node, all that hangs from it stays in one piece.
        whole = apart is not None and cut != root and apart(cut)
        moved = [cut]
        for child in children[cut]:
            if child not in pairs:
                below, name = [child], piece[cut] if whole else child
                for node in below:
                    piece[node] = name
                    below += [lower for lower in children[node] if lower not in pairs]
                moved += below
        for node in moved:
            uncut = []
            for arc in spare[node]:
                tail, head, reduced = arc
                if piece[tail] == piece[head]:
                    uncut.append(arc)
                elif surcharge + reduced < surcharges[head]:
                    surcharges[head] = surcharge + reduced
                    heappush(heap, (surcharge + reduced, head))
            spare[node] = uncut
    pairs.pop(root, None)
    return pairs


def _shortest_path_tree(
    arcs: Adjacency,
    root: int,
    ahead: Sequence[float],
    limit: float,
    check_clock: Callable[[], None],
) -> tuple[dict[int, float], dict[int, list[int]], dict[int, list[tuple[int, int, float]]]]:
    """Distances, children, and the other arcs as (tail, head, reduced weight) at both ends."""
    distance: dict[int, float] = {root: 0}
    parents = {root: (root, -1)}
    heap: list[tuple[float, int]] = [(0, root)]
    useful = []
    while heap:
        here, node = heappop(heap)
        if here > distance[node]:
            continue
        check_clock()
        for other, link, weight in arcs[node]:
            there = here + weight
            if there + ahead[other] < limit:
                useful.append((node, other, link, there))
                if other not in distance or there < distance[other]:
                    distance[other] = there
                    parents[other] = node, link
                    heappush(heap, (there, other))
    children: dict[int, list[int]] = {node: [] for node in distance}
    spare: dict[int, list[tuple[int, int, float]]] = {node: [] for node in distance}
    for tail, head, link, there in useful:
        if parents[head][1] == link:
            children[tail].append(head)
        else:
            arc = tail, head, there - distance[head]
            spare[tail].append(arc)
            spare[head].append(arc)
    return distance, children, spare
