"""A lower bound on the weight of a set of routes, from routing each path by itself."""

from __future__ import annotations

from collections import Counter
from math import inf
from typing import NamedTuple

from ryu_tunable.routing.risk_graph import RiskGraph, Trail, arcs_along, per_arc

#: Bans, in the sense of `RiskGraph`.
Bans = frozenset[int]
#: The searches that are remembered. More are forgotten all at once, to bound the memory.
_MOST_PATHS = 20_000
_MOST_LENGTHS = 2_000_000


class Case(NamedTuple):
    """The routes that have the `paid` risks in common, and whose paths keep to their bans.

    A window is (node, earliest, latest), and bounds the worst delay from the source to that node.
    """

    paid: frozenset[int]
    bans: tuple[Bans, Bans] = (frozenset(), frozenset())
    windows: frozenset[tuple[int, float, float]] = frozenset()

    def banning(self, side: int, ban: int) -> Case:
        first, second = self.bans
        bans = (first, second | {ban}) if side else (first | {ban}, second)
        return Case(self.paid, bans, self.windows)

    def limits(self) -> dict[int, tuple[float, float]]:
        return {node: (earliest, latest) for node, earliest, latest in self.windows}


class Relaxed(NamedTuple):
    weight: float
    trails: tuple[Trail, Trail]
    #: The links that a path took at a discount, in the hope of sharing them.
    hoped: tuple[int, ...]


class _Tariff(NamedTuple):
    """What a path pays for each arc, and what the two together are charged on top."""

    lengths: list[float]
    ahead: list[float]
    surcharge: float


class Relaxation:
    """A paid link is free to both paths, and charged once.

    With `allowance`, further links may be shared for that much cost in all. As in `chains`, a path
    then pays half of such a link's weight, and half of a price on its cost.
    """

    def __init__(self, graph: RiskGraph, allowance: float | None) -> None:
        self._graph = graph
        self._allowance = allowance
        self._weight = graph.query.network.shape.weight
        self._full = per_arc(self._weight)
        self._tariffs: dict[frozenset[int], list[_Tariff]] = {}
        self._paths: dict[object, Trail | None] = {}
        self._plain = self._tariff(self._full, 0)
        self._shareable = [k for k in {arc >> 1 for arc in graph.ends} if graph.cost[k] < inf]
        #: More than any path weighs.
        self._heavy = sum(self._weight) or 1

    def of(self, case: Case) -> Relaxed | None:
        """None if one of the paths has no way.

        If the pair shares only paid risks and hopes for no more, it weighs no more than the bound.
        A price breaks that promise, so the last tariff has none.
        """
        if len(self._paths) > _MOST_PATHS:
            self._paths.clear()
        key = self._bought(case) if self._allowance is None else case.paid
        weight = -inf
        for number, tariff in enumerate(self._tariffs_for(key)):
            first = self._path(case, 0, tariff, (key, number))
            second = first and self._path(case, 1, tariff, (key, number))
            if first is None or second is None:
                return None
            weight = max(weight, first.length + second.length + tariff.surcharge)
            hoped = () if self._allowance is None else self._hoped(case, tariff, (first, second))
            if hoped or not first.risks & second.risks <= case.paid:
                break
        assert first is not None and second is not None
        return Relaxed(weight, (first, second), hoped)

    def avoiding(self, case: Case, side: int, other: Trail) -> Trail | None:
        """A path that shuns the risks of the other, the likelier the more, whatever it weighs."""
        graph = self._graph
        lengths = graph.without(self._full, case.bans[side])
        for risk in other.risks - case.paid:
            penalty = self._heavy * (1 + 1e5 * min(graph.cost[risk], 10))
            for arc in graph.arcs_of(risk):
                lengths[arc] += penalty
        return graph.shortest(lengths, self._plain.ahead, case.limits())

    def _bought(self, case: Case) -> frozenset[int]:
        return frozenset([risk for risk in case.paid if risk < self._graph.first_switch])

    def _path(self, case: Case, side: int, tariff: _Tariff, name: object) -> Trail | None:
        bans, graph = case.bans[side], self._graph
        # A link that the other path may not take cannot be shared.
        alone = () if self._allowance is None else case.bans[1 - side]
        key = name, bans, alone, case.windows
        if key not in self._paths:
            lengths = graph.without(tariff.lengths, bans)
            for ban in alone:
                for arc in graph.arcs_of(ban):
                    if lengths[arc] < inf and arc >> 1 not in case.paid:
                        lengths[arc] = self._full[arc]
            self._paths[key] = graph.shortest(lengths, tariff.ahead, case.limits())
        return self._paths[key]

    def _hoped(self, case: Case, tariff: _Tariff, trails: tuple[Trail, Trail]) -> tuple[int, ...]:
        graph, savings = self._graph, {}
        for trail, bans in zip(trails, reversed(case.bans)):
            for arc in arcs_along(trail.path):
                link, saving = arc >> 1, self._full[arc] - tariff.lengths[arc]
                if saving <= 0 or link in case.paid or ~arc in bans:
                    continue
                if bans.isdisjoint(graph.risks_of(link)):
                    savings[link] = saving
        return tuple(sorted(savings, key=savings.__getitem__, reverse=True))

    def _tariffs_for(self, paid: frozenset[int]) -> list[_Tariff]:
        if paid not in self._tariffs:
            if len(self._tariffs) * len(self._full) > _MOST_LENGTHS:
                self._tariffs.clear()
            lengths, bought = self._full.copy(), 0.0
            for link in paid:
                if link < self._graph.first_switch:
                    lengths[2 * link] = lengths[2 * link + 1] = 0
                    bought += self._weight[link]
            if self._allowance is not None:
                self._tariffs[paid] = self._priced(paid, lengths, bought, self._allowance)
            else:
                self._tariffs[paid] = [self._tariff(lengths, bought) if paid else self._plain]
        return self._tariffs[paid]

    def _priced(
        self, paid: frozenset[int], lengths: list[float], bought: float, allowance: float
    ) -> list[_Tariff]:
        """The best of a few prices on cost, if it is of any use, and then no price."""
        graph, source = self._graph, self._graph.query.source
        left = allowance - sum(graph.cost[risk] for risk in paid)
        costs = self._costs_of_sharing(paid, left)

        def at(price: float) -> _Tariff:
            shares = lengths.copy()
            for arc, cost in costs.items():
                shares[arc] = min(shares[arc], (shares[arc] + price * cost) / 2)
            return self._tariff(shares, bought - price * left if price else bought)

        def bound(tariff: _Tariff) -> float:
            return 2 * tariff.ahead[source] + tariff.surcharge

        free = at(0)
        if not costs or not 0 < left < inf or bound(free) == inf:
            return [free]
        scale = bound(free) / max(left, 1e-3)
        return [max((at(scale / divisor) for divisor in (2, 5, 12)), key=bound), free]

    def _costs_of_sharing(self, paid: frozenset[int], left: float) -> dict[int, float]:
        """For each arc that may still be shared, a part of the cost that no other arc counts.

        That is its link, the switch that it leads to, and its even share of each of its groups.
        """
        graph, cost = self._graph, self._graph.cost
        owed: dict[int, list[int]] = {}
        sharers: Counter[int] = Counter()
        for link in self._shareable:
            if cost[link] <= left and link not in paid:
                risks = [risk for risk in graph.risks_of(link) if risk not in paid]
                if sum(map(cost.__getitem__, risks)) <= left + 1e-15:
                    owed[link] = groups = [risk for risk in risks if risk >= graph.first_group]
                    sharers.update(groups)
        costs = {}
        for link, groups in owed.items():
            own = cost[link] + sum(cost[group] / sharers[group] for group in groups)
            for arc in filter(graph.ends.__contains__, (2 * link, 2 * link + 1)):
                head = graph.ends[arc][1]
                switch = graph.first_switch + head
                costs[arc] = own + cost[switch] * (
                    switch not in paid and head != graph.query.target
                )
        return costs

    def _tariff(self, lengths: list[float], surcharge: float) -> _Tariff:
        return _Tariff(lengths, self._graph.distances(lengths), surcharge)
