"""The least that shared backups could reserve, if a demand could be split over any routes.

It is a linear program over every pair of switch-disjoint paths, so it is for small networks only.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import networkx as nx
from scipy.optimize import linprog
from scipy.sparse import coo_array

from benchmarks.admission import Demand
from ryu_tunable import Network


def _routes(graph: nx.MultiGraph, source: int, target: int) -> Iterator[tuple[list, list, list]]:
    """The working links, the failures that hit them, and the backup's links."""
    paths = [
        ([hop[2] for hop in path], {graph.size() + hop[1] for hop in path[:-1]})
        for path in nx.all_simple_edge_paths(graph, source, target)
    ]
    for (working, inside), (backup, passed) in product(paths, paths):
        if working is not backup and inside.isdisjoint(passed):
            yield working, [*working, *inside], backup


def least_reserved(network: Network, demands: list[Demand]) -> float:
    """In Mbit/s. The first columns are the links' spare; each other is the traffic on one route."""
    shape = network.shape
    graph = nx.MultiGraph()
    graph.add_edges_from((u, v, k, {}) for u, arcs in enumerate(shape.leaving) for v, k, _ in arcs)
    links = graph.size()
    failures = links + len(graph)
    costs = [1] * links
    moved = [(-1, k * failures + failure, k) for k in range(links) for failure in range(failures)]
    carried = []
    for row, (source, target, _) in enumerate(demands):
        for working, hits, backup in _routes(graph, shape.numbers[source], shape.numbers[target]):
            column = len(costs)
            costs.append(len(working))
            carried.append((1, row, column))
            moved += ((1, k * failures + failure, column) for k in backup for failure in hits)

    def matrix(entries: list[tuple[int, int, int]], height: int) -> coo_array:
        values, rows, columns = zip(*entries)
        return coo_array((values, (rows, columns)), shape=(height, len(costs)))

    solution = linprog(
        costs,
        matrix(moved, links * failures),
        [0] * (links * failures),
        matrix(carried, len(demands)),
        [rate / 10**6 for *_, rate in demands],
    )
    if not solution.success:
        raise RuntimeError(solution.message)
    return solution.fun
