"""The lightest route that is survivable enough, by a label-setting search.

The problem is NP-hard (Yallouz and Orda, "Tunable QoS-Aware Network Survivability"). Any route is
a chain of steps, each a common link or a disjoint pair. A label is a chain from the source; the
search extends the most promising one until none can beat the best route known.
"""

from __future__ import annotations

from heapq import heappop, heappush
from math import inf, log
from time import monotonic
from typing import NamedTuple

from ryu_tunable.routing.evaluation import ROUNDING
from ryu_tunable.routing.network import Adjacency
from ryu_tunable.routing.pairs import Pair, lightest_pair
from ryu_tunable.routing.protected_distances import protected_distances
from ryu_tunable.routing.query import Query


class _OutOfTime(Exception):
    pass


class _Label(NamedTuple):
    node: int
    weight: float
    cost: float  # -ln of its survivability, leaving out the bridges
    link: int | None  # the last step: a common link, or None for a disjoint pair
    previous: _Label | None


class _Bound(NamedTuple):
    """A lower bound on the weight from a node to the target, by putting a price on cost.

    Each path pays a link's weight, or if it is less, half its weight and half the price of its
    cost. The two together pay no more than the route's weight and the price of its cost.
    """

    price: float
    share: list[float]  # the least that one path pays from each node

    def at(self, node: int, cost_left: float) -> float:
        return 2 * self.share[node] - self.price * cost_left


def lightest_chain(query: Query, safest: Pair, deadline: float) -> tuple[Pair, bool]:
    """Improve on the most survivable pair until `deadline`; also say if the result is optimal."""
    search = _Search(query, safest, deadline)
    try:
        search.run()
    except _OutOfTime:
        optimal = False
    else:
        optimal = True
    return (safest if search.best is None else _pair_along(query, search.best)), optimal


class _Search:
    def __init__(self, query: Query, safest: Pair, deadline: float) -> None:
        self.query = query
        self.deadline = deadline
        self.bridges = set(safest[0].links) & set(safest[1].links)
        weights = query.network.shape.weight
        #: Only a chain lighter than this is of interest.
        self.limit = _just_under(
            sum(weights[link] for link in {*safest[0].links, *safest[1].links})
        )
        self.best: _Label | None = None
        #: The cost that may be taken. Every route pays for the bridges, so they are paid first.
        self.allowance = 0.0
        if 0 < query.survivability < 1:
            slack = query.survivability_of(self.bridges) / query.survivability
            self.allowance = max(0.0, log(slack) + ROUNDING * 0.99)
        self.heap: list[tuple[float, float, int, _Label]] = []
        self.pushed = 0
        #: The (weight, cost) of the labels already extended from each node.
        self.extended: dict[int, list[tuple[float, float]]] = {}
        #: Each node's disjoint pairs, and the limit up to which they were sought.
        self.pairs: dict[int, tuple[float, dict[int, float]]] = {}

    def check_clock(self) -> None:
        if monotonic() >= self.deadline:
            raise _OutOfTime

    def run(self) -> None:
        self.check_clock()
        self._prepare()
        self._offer(self.query.source, 0, 0, None, None)
        while self.heap:
            bound, _, _, label = heappop(self.heap)
            if bound >= self.limit:
                return
            self.check_clock()
            if not self._dominated(label.node, label.weight, label.cost):
                self.extended.setdefault(label.node, []).append((label.weight, label.cost))
                self._extend(label)

    def _prepare(self) -> None:
        query = self.query
        shape, target = query.network.shape, query.target
        self.leaving = self._wide_enough(shape.leaving)
        entering = self._wide_enough(shape.entering) if shape.directed else self.leaving
        self.costs = self._costs()
        self.least_cost = min(self.costs, default=inf)
        anywhere = [0] * len(entering)
        #: The lightest way to the target that takes no more cost.
        self.finish = protected_distances(entering, target, anywhere, self.limit, self.check_clock)
        self.finish[target] = 0
        self.bounds = self._bounds(entering)

    def _bounds(self, entering: Adjacency) -> list[_Bound]:
        """Bounds at a few prices of cost. The one that is best at the source comes first."""
        source = self.query.source
        bounds = [self._bound(entering, 0)]
        if self.allowance:
            # Any price is valid, but a dearer one would drown the weights in rounding.
            scale = bounds[0].at(source, 0) / max(self.allowance, 1e-3)
            bounds += [self._bound(entering, scale / divisor) for divisor in (3, 12)]
        return sorted(bounds, key=lambda bound: -bound.at(source, self.allowance))

    def _wide_enough(self, adjacency: Adjacency) -> Adjacency:
        bandwidth, floor = self.query.network.bandwidth, self.query.bandwidth
        if min(bandwidth) >= floor:
            return adjacency
        return [[arc for arc in arcs if bandwidth[arc[1]] >= floor] for arcs in adjacency]

    def _costs(self) -> list[float]:
        """What sharing each link takes from the allowance; infinite if it cannot be shared."""
        query = self.query
        probabilities = query.network.failure_probability
        if query.survivability == 0:
            costs = [0.0] * len(probabilities)
        else:
            costs = [-log(1 - p) if p < 1 else inf for p in probabilities]
            costs = [cost if cost <= self.allowance else inf for cost in costs]
        if query.doubled:
            costs = [cost if query.can_share(link) else inf for link, cost in enumerate(costs)]
        for link in self.bridges:
            costs[link] = 0
        return costs

    def _bound(self, entering: Adjacency, price: float) -> _Bound:
        self.check_clock()
        costs = self.costs
        share = [inf] * len(entering)
        share[self.query.target] = 0
        heap: list[tuple[float, int]] = [(0, self.query.target)]
        while heap:
            here, node = heappop(heap)
            if here > share[node]:
                continue
            for other, link, weight in entering[node]:
                if here + weight / 2 < share[other]:
                    if costs[link] < inf and price * costs[link] < weight:
                        weight = (weight + price * costs[link]) / 2
                    if here + weight < share[other]:
                        share[other] = here + weight
                        heappush(heap, (here + weight, other))
        return _Bound(price, share)

    def _extend(self, label: _Label) -> None:
        node, weight, cost, link, previous = label
        for other, shared, step in self.leaving[node]:
            if cost + self.costs[shared] <= self.allowance:
                self._offer(other, weight + step, cost + self.costs[shared], shared, label)
        # Two pairs in a row are never lighter than one pair over the same stretch.
        if link is not None or previous is None:
            for other, step in self._pairs_from(label).items():
                self._offer(other, weight + step, cost, None, label)

    def _pairs_from(self, label: _Label) -> dict[int, float]:
        """The disjoint pairs that can still lead to a better route, and perhaps others."""
        node, (price, share) = label.node, self.bounds[0]
        # The most that one path may still pay, if the other pays the least.
        limit = self.limit - label.weight + price * (self.allowance - label.cost) - share[node]
        if node not in self.pairs or self.pairs[node][0] < limit:
            found = protected_distances(self.leaving, node, share, limit, self.check_clock)
            self.pairs[node] = limit, found
        return self.pairs[node][1]

    def _offer(
        self, node: int, weight: float, cost: float, link: int | None, previous: _Label | None
    ) -> None:
        left = self.allowance - cost
        ahead = 0.0
        for bound in self.bounds:
            ahead = max(ahead, bound.at(node, left))
            if weight + ahead >= self.limit:
                return
        if self._dominated(node, weight, cost):
            return
        label = _Label(node, weight, cost, link, previous)
        target = self.query.target
        total = weight + self.finish.get(node, inf)
        if total < self.limit:
            self.limit = _just_under(total)
            self.best = label if node == target else _Label(target, total, cost, None, label)
        if left >= self.least_cost:
            self.pushed += 1
            heappush(self.heap, (weight + ahead, cost, self.pushed, label))

    def _dominated(self, node: int, weight: float, cost: float) -> bool:
        return any(w <= weight and r <= cost for w, r in self.extended.get(node, ()))


def _just_under(weight: float) -> float:
    """A limit that a sum of the same weights in another order does not slip under."""
    return weight * (1 - 1e-14)


def _pair_along(query: Query, last: _Label) -> Pair:
    """The best pair within a chain's links, which is no worse than the chain if steps overlap."""
    network = query.network
    bandwidth: list[float] = [-1] * len(network.bandwidth)
    label = last
    while label.previous is not None:
        if label.link is None:
            step = lightest_pair(query._replace(source=label.previous.node, target=label.node))
            assert step is not None
            links = step[0].links + step[1].links
        else:
            links = [label.link]
        for link in links:
            bandwidth[link] = network.bandwidth[link]
        label = label.previous
    pair = lightest_pair(query._replace(network=network.varied(bandwidth)))
    assert pair is not None
    return pair
