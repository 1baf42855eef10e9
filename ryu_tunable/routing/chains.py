"""The lightest route that is survivable enough, by a label-setting search.

The problem is NP-hard (Yallouz and Orda, "Tunable QoS-Aware Network Survivability"). Any route is
a chain of steps, each a common link or a disjoint pair. A label is a chain from the source; the
search extends the most promising one until none can beat the best route known. It counts the
risks of links and switches, and knows nothing of groups or delay.
"""

from __future__ import annotations

from heapq import heappop, heappush
from math import inf, nextafter
from time import monotonic
from typing import NamedTuple

from ryu_tunable.routing.evaluation import ROUNDING, cost_of
from ryu_tunable.routing.network import Adjacency
from ryu_tunable.routing.pairs import Pair, common_to, lightest_pair
from ryu_tunable.routing.protected_distances import protected_distances
from ryu_tunable.routing.query import OutOfTime, Query


class _Label(NamedTuple):
    node: int
    weight: float
    cost: float  # -ln of its survivability, leaving out what every route shares
    switches: int  # its common ones, likewise, if their number decides ties
    link: int | None  # the last step: a common link, or None for a disjoint pair
    previous: _Label | None


#: Stands for an unlimited allowance, in sums where infinity would make a NaN.
_AMPLE = 1e300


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
    except OutOfTime:
        optimal = False
    else:
        optimal = True
    return (safest if search.best is None else _pair_along(query, search.best)), optimal


class _Search:
    def __init__(self, query: Query, safest: Pair, deadline: float) -> None:
        self.query = query
        self.deadline = deadline
        bridges, cut_switches = common_to(safest)
        self.bridges = set(bridges)
        #: The switches that are common to every route, or to none.
        self.settled = {query.source, query.target, *cut_switches}
        self.apart = query.keeps_apart if query.minds_switches else None
        weights = query.network.shape.weight
        self._to_beat(sum(weights[link] for link in {*safest[0].links, *safest[1].links}), 0, 0)
        self.best: _Label | None = None
        #: The cost that may be taken. Every route pays for the bridges, so they are paid first.
        self.allowance = query.allowance(query.survivability_of(self.bridges, cut_switches))
        #: With no floor, cost matters only if it decides ties.
        self.costless = self.allowance == inf and not query.diverse
        self.allowance = 0.0 if self.costless else min(self.allowance, _AMPLE)
        self.heap: list[tuple[float, float, int, _Label]] = []
        self.pushed = 0
        #: The (weight, cost, switches) of the labels already extended from each node.
        self.extended: dict[int, list[tuple[float, float, int]]] = {}
        #: Each node's disjoint pairs, and the limit up to which they were sought.
        self.pairs: dict[int, tuple[float, dict[int, float]]] = {}

    def _to_beat(self, weight: float, cost: float, switches: int) -> None:
        """A chain is of interest under `lighter`, and up to `limit` if it wins the tie."""
        self.lighter = self.limit = _just_under(weight)
        self.tie = round(cost, 12), switches
        if self.query.diverse and self.tie > (0, 0):
            self.limit = _just_over(weight)

    def _loses_tie(self, weight: float, cost: float, switches: int) -> bool:
        return weight >= self.limit or (round(cost, 12), switches) >= self.tie

    def check_clock(self) -> None:
        if monotonic() >= self.deadline:
            raise OutOfTime

    def run(self) -> None:
        self.check_clock()
        self._prepare()
        self._offer(self.query.source, 0, 0, None, None)
        while self.heap:
            bound, _, _, label = heappop(self.heap)
            if bound >= self.limit:
                return
            self.check_clock()
            node, weight, cost, switches = label[:4]
            if bound >= self.lighter and self._loses_tie(bound, cost, switches):
                continue
            if not self._dominated(node, weight, cost, switches):
                self.extended.setdefault(node, []).append((weight, cost, switches))
                self._extend(label)

    def _prepare(self) -> None:
        query = self.query
        shape, target = query.network.shape, query.target
        self.leaving = self._wide_enough(shape.leaving)
        entering = self._wide_enough(shape.entering) if shape.directed else self.leaving
        self.costs = self._costs()
        self.tolls = self._tolls()
        self.least_cost = min(self.costs, default=inf)
        if self.apart:
            crossings = (toll for node, toll in enumerate(self.tolls) if self.apart(node))
            self.least_cost = min(self.least_cost, min(crossings))
        anywhere = [0] * len(entering)
        #: The lightest way to the target that takes no more cost.
        self.finish = protected_distances(
            entering, target, anywhere, self.limit, self.check_clock, self.apart
        )
        self.finish[target] = 0
        self.bounds = self._bounds(entering)

    def _bounds(self, entering: Adjacency) -> list[_Bound]:
        """Bounds at a few prices of cost. The one that is best at the source comes first."""
        source = self.query.source
        bounds = [self._bound(entering, 0)]
        if 0 < self.allowance < _AMPLE:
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
        if self.costless:
            costs = [0.0] * len(probabilities)
        else:
            costs = [c if c <= self.allowance else inf for c in map(cost_of, probabilities)]
        if query.doubled:
            costs = [cost if query.can_share(link) else inf for link, cost in enumerate(costs)]
        for link in self.bridges:
            costs[link] = 0
        return costs

    def _tolls(self) -> list[float]:
        """What sharing each switch takes from the allowance."""
        network = self.query.network
        if network.switch_probability is None or self.costless:
            return [0.0] * len(network.shape.nodes)
        return [
            0.0 if node in self.settled else cost_of(probability)
            for node, probability in enumerate(network.switch_probability)
        ]

    def _bound(self, entering: Adjacency, price: float) -> _Bound:
        self.check_clock()
        costs, tolls = self.costs, self.tolls
        share = [inf] * len(entering)
        share[self.query.target] = 0
        heap: list[tuple[float, int]] = [(0, self.query.target)]
        while heap:
            here, node = heappop(heap)
            if here > share[node]:
                continue
            for other, link, weight in entering[node]:
                if here + weight / 2 < share[other]:
                    cost = costs[link] + tolls[node]
                    if cost < inf and price * cost < weight:
                        weight = (weight + price * cost) / 2
                    if here + weight < share[other]:
                        share[other] = here + weight
                        heappush(heap, (here + weight, other))
        return _Bound(price, share)

    def _extend(self, label: _Label) -> None:
        node, weight, cost, _, link, previous = label
        for other, shared, step in self.leaving[node]:
            if cost + self.costs[shared] <= self.allowance:
                self._offer(other, weight + step, cost + self.costs[shared], shared, label)
        # Two pairs in a row are never lighter than one pair, unless that may not cross itself.
        if link is not None or previous is None or self._may_cross(node):
            for other, step in self._pairs_from(label).items():
                self._offer(other, weight + step, cost, None, label)

    def _may_cross(self, node: int) -> bool:
        """Whether pairs keep apart at a node that has the links for a crossing."""
        needed = 2 if self.query.network.shape.directed else 4
        return self.apart is not None and len(self.leaving[node]) >= needed and self.apart(node)

    def _pairs_from(self, label: _Label) -> dict[int, float]:
        """The disjoint pairs that can still lead to a better route, and perhaps others."""
        node, (price, share) = label.node, self.bounds[0]
        # The most that one path may still pay, if the other pays the least.
        limit = self.limit - label.weight + price * (self.allowance - label.cost) - share[node]
        if node not in self.pairs or self.pairs[node][0] < limit:
            found = protected_distances(
                self.leaving, node, share, limit, self.check_clock, self.apart
            )
            self.pairs[node] = limit, found
        return self.pairs[node][1]

    def _offer(
        self, node: int, weight: float, cost: float, link: int | None, previous: _Label | None
    ) -> None:
        cost += self.tolls[node]
        left = self.allowance - cost
        if left < 0:
            return
        ahead = 0.0
        for bound in self.bounds:
            ahead = max(ahead, bound.at(node, left))
            if weight + ahead >= self.limit:
                return
        switches = 0
        if self.query.diverse and previous is not None:
            switches = previous.switches + (node not in self.settled)
        if self._dominated(node, weight, cost, switches):
            return
        label = _Label(node, weight, cost, switches, link, previous)
        target = self.query.target
        total = weight + self.finish.get(node, inf)
        if total < self.lighter or not self._loses_tie(total, cost, switches):
            self._to_beat(total, cost, switches)
            finished = _Label(target, total, cost, switches, None, label)
            self.best = label if node == target else finished
        if left >= self.least_cost:
            self.pushed += 1
            heappush(self.heap, (weight + ahead, cost, self.pushed, label))

    def _dominated(self, node: int, weight: float, cost: float, switches: int) -> bool:
        for w, c, s in self.extended.get(node, ()):
            no_worse = w <= weight and c <= cost
            if no_worse and (s <= switches or w < _just_under(weight) or c < cost - ROUNDING):
                return True
        return False


def _just_over(weight: float) -> float:
    return nextafter(weight * (1 + 1e-14), inf)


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
