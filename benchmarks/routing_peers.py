"""The paper's own algorithms on general solvers, for 1:1 protection.

Each peer prepares its arrays once, as `Network` does, and only its queries are timed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import networkx as nx
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


class Widest(NamedTuple):
    bandwidth: float
    weight: int
    paths: list[list[int]]


class Arcs:
    """A graph with nodes 0 to N - 1 as arrays. An undirected link is an arc each way."""

    def __init__(self, graph: nx.Graph) -> None:
        edges = list((graph if graph.is_directed() else graph.to_directed()).edges(data=True))
        self.nodes = len(graph)
        self.tail = np.array([u for u, _, _ in edges], dtype=np.int32)
        self.head = np.array([v for _, v, _ in edges], dtype=np.int32)
        self.bandwidth = np.array([data["bandwidth"] for *_, data in edges])
        self.weight = np.array([data["weight"] for *_, data in edges], dtype=np.int64)
        self.risk = -np.log1p(-np.array([data["failure_probability"] for *_, data in edges]))


class BinarySearch(Arcs):
    """The paper's figures 4 and 5, and then its appendix C for the least weight."""

    #: The solvers need whole costs, so the paper's -ln(1 - p) is counted in millionths.
    risk_units = 1e6

    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(graph)
        self.candidates = np.unique(self.bandwidth)
        self.whole_risk = np.ceil(self.risk * self.risk_units).astype(np.int64)

    def flow(self, arcs: np.ndarray, costs: np.ndarray, source: int, target: int):
        """The arcs, each of capacity 1, that a cheapest flow of 2 uses; None if there is none."""
        raise NotImplementedError

    def widest(self, source: int, target: int, survivability: float) -> Widest | None:
        low, high, best = 0, len(self.candidates), None
        while low < high:
            middle = (low + high) // 2
            wide = np.flatnonzero(self.bandwidth >= self.candidates[middle])
            costs = np.concatenate([np.zeros(len(wide), np.int64), self.whole_risk[wide]])
            used = self.flow(np.concatenate([wide, wide]), costs, source, target)
            common = None if used is None else wide[used[len(wide) :]]
            if common is not None and self.risk[common].sum() <= -math.log(survivability):
                low, best = middle + 1, (self.candidates[middle], wide, common)
            else:
                high = middle
        if best is None:
            return None
        bandwidth, wide, common = best
        arcs = np.concatenate([wide, common])
        costs = np.concatenate([self.weight[wide], np.zeros(len(common), np.int64)])
        used = self.flow(arcs, costs, source, target)
        return Widest(bandwidth, costs[used].sum(), self.decompose(arcs[used], source, target))

    def decompose(self, arcs: np.ndarray, source: int, target: int) -> list[list[int]]:
        onward: dict[int, list[int]] = {}
        for tail, head in zip(self.tail[arcs].tolist(), self.head[arcs].tolist()):
            onward.setdefault(tail, []).append(head)
        paths = [[source], [source]]
        for path in paths:
            while path[-1] != target:
                path.append(onward[path[-1]].pop())
        return paths


class OrTools(BinarySearch):
    def flow(self, arcs, costs, source, target):
        solver = SimpleMinCostFlow()
        added = solver.add_arcs_with_capacity_and_unit_cost(
            self.tail[arcs], self.head[arcs], np.ones(len(arcs), np.int64), costs
        )
        solver.set_node_supply(source, 2)
        solver.set_node_supply(target, -2)
        return solver.flows(added) > 0 if solver.solve() == solver.OPTIMAL else None


class CoarseOrTools(OrTools):
    """Faster than the paper's, since cost scaling needs fewer rounds on small costs.

    It stays exact by the fact that our own method rests on: only bridges need be shared.
    """

    risk_units = 1e2


class NetworkSimplex(BinarySearch):
    def flow(self, arcs, costs, source, target):
        ends = list(zip(self.tail[arcs].tolist(), self.head[arcs].tolist(), range(len(arcs))))
        graph = nx.MultiDiGraph()
        graph.add_node(source, demand=-2)
        graph.add_node(target, demand=2)
        for (u, v, key), cost in zip(ends, costs.tolist()):
            graph.add_edge(u, v, key, capacity=1, weight=cost)
        try:
            _, flow = nx.network_simplex(graph)
        except nx.NetworkXUnfeasible:
            return None
        return np.array([flow[u][v][key] > 0 for u, v, key in ends])


class Highs(Arcs):
    """The cheapest route as an integer program: a flow of 2, each arc used and perhaps common."""

    def __init__(self, graph: nx.Graph) -> None:
        super().__init__(graph)
        count = len(self.tail)
        ones, columns, shape = np.ones(count), np.arange(count), (self.nodes, count)
        balance = sparse.coo_array((ones, (self.tail, columns)), shape) - sparse.coo_array(
            (ones, (self.head, columns)), shape
        )
        each = sparse.identity(count)
        # Scaled up, so that the solver's feasibility tolerance admits no extra risk.
        risk = sparse.coo_array(self.risk[None, :] * 1e3)
        self.matrix = sparse.bmat([[balance, balance], [-each, each], [None, risk]], format="csc")
        self.costs = np.concatenate([self.weight, np.zeros(count)])

    def cheapest(self, source: int, target: int, survivability: float) -> int | None:
        upper = np.zeros(self.matrix.shape[0])
        upper[source], upper[target], upper[-1] = 2, -2, -math.log(survivability) * 1e3
        lower = upper.copy()
        lower[self.nodes :] = -np.inf
        result = milp(
            self.costs,
            constraints=LinearConstraint(self.matrix, lower, upper),
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        return round(result.fun) if result.success else None
