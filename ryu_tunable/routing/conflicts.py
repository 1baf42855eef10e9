"""The best route under risk groups or a delay bound, by branching on what two paths share.

Each path is routed by itself. If both touch a risk, there are three cases: it is common and paid
for, the first path avoids it, or the second does. Cases are taken best first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import Enum
from heapq import heappop, heappush
from itertools import count
from math import fsum, inf, nextafter
from typing import NamedTuple

from ryu_tunable.routing.evaluation import ROUNDING, Evaluation, within
from ryu_tunable.routing.pairs import Pair, untangled
from ryu_tunable.routing.query import OutOfTime, Query
from ryu_tunable.routing.relaxation import Case, Relaxation, Relaxed
from ryu_tunable.routing.risk_graph import RiskGraph, Trail, arcs_along

#: The lower the better, from left to right.
Rank = tuple[float, ...]
#: The cases that one search may hold, which bounds its memory where time does not.
_MOST_CASES = 100_000


class Goal(Enum):
    ANY = "any valid route"
    SURVIVABILITY = "the most survivable"
    SAFEST = "the most survivable, and of those the lightest"
    CHEAPEST = "the lightest"


class Outcome(NamedTuple):
    """With `proved`, no route is better; with no `pair` either, there is none."""

    pair: Pair | None
    proved: bool


class _Open(NamedTuple):
    rank: Rank
    number: int
    case: Case
    relaxed: Relaxed


class ConflictSearch:
    """Takes routes found elsewhere with `offer`, and improves on them with `run`."""

    def __init__(self, query: Query, goal: Goal, deadline: float) -> None:
        self.query = query
        self.goal = goal
        self.graph = RiskGraph(query, deadline)
        self.allowance = query.allowance()
        self.cheapest = goal is Goal.CHEAPEST
        self.relaxation = Relaxation(self.graph, self.allowance if self.cheapest else None)
        #: How much of a rank counts.
        self.depth = {Goal.ANY: 0, Goal.SURVIVABILITY: 1, Goal.SAFEST: 4}.get(
            goal, 3 if query.diverse else 1
        )
        self.best: Pair | None = None
        self.rank: Rank | None = None
        #: No route ranks before this.
        self.bound: Rank = ()
        #: No route weighs less than this.
        self.least_weight = 0.0
        self._tolls: dict[frozenset[int], Rank | None] = {}
        self._numbers = count(0, -1)  # of equal cases, the newest is nearest to a route

    def offer(self, pair: Pair) -> None:
        if all(map(self.graph.allows, pair)):
            self._offer(self.graph.trail(pair[0]), self.graph.trail(pair[1]))

    def run(self, unavoidable: frozenset[int]) -> Outcome:
        """The first case is always tried, so that no time at all still gives an easy route."""
        try:
            self._search(Case(unavoidable))
        except OutOfTime:
            return Outcome(self.best, False)
        return Outcome(self.best, True)

    def rank_of(self, common: frozenset[int], weight: float) -> Rank | None:
        """None if a route with these common risks is not valid."""
        if common not in self._tolls:
            if len(self._tolls) > _MOST_CASES:
                self._tolls.clear()
            self._tolls[common] = self._toll(common)
        toll = self._tolls[common]
        if toll is None:
            return None
        weight = float(f"{float(weight):.13g}")
        return (weight, *toll) if self.cheapest else (*toll, weight)

    def _toll(self, common: frozenset[int]) -> Rank | None:
        """The cost, the common switches if they count, and the common links that cost nothing."""
        graph = self.graph
        cost = fsum(map(graph.cost.__getitem__, common))
        if cost > self.allowance or cost == inf:
            return None
        switches = free = 0
        for risk in common:
            if risk < graph.first_switch:
                free += graph.cost[risk] < ROUNDING
            elif risk < graph.first_group:
                switches += self.query.diverse
        return round(cost, 12), switches, free

    def _promising(self, rank: Rank) -> bool:
        return self.rank is None or max(rank, self.bound)[: self.depth] < self.rank[: self.depth]

    def _search(self, root: Case) -> None:
        first = self._open(root, ())
        heap = [] if first is None else [first]
        seen: set[object] = set()
        for step in count():
            if not heap or not self._promising(heap[0].rank):
                return
            here = heappop(heap)
            self._offer(*here.relaxed.trails)
            conflicts: frozenset[int] = frozenset()
            if self._promising(here.rank) and (self._toll_in_doubt(here) or not step % 16):
                conflicts = self._stubborn_conflicts(here)
            if not self._promising(here.rank):
                continue
            self.graph.check_clock()
            if len(seen) > _MOST_CASES:
                raise OutOfTime
            for child in self._branch(here, conflicts if self._toll_in_doubt(here) else ()):
                key = child.case.paid, frozenset(child.case.bans), child.case.windows
                if key not in seen:
                    seen.add(key)
                    heappush(heap, child)

    def _toll_in_doubt(self, here: _Open) -> bool:
        """Whether the question is still if any route gets by with the risks paid so far."""
        return self.rank is None or (not self.cheapest and here.rank[:-1] < self.rank[:-1])

    def _open(self, case: Case, at_least: Rank) -> _Open | None:
        """The case with its bound, unless it cannot hold a better route."""
        weight = max(at_least[0] if self.cheapest and at_least else 0, self.least_weight)
        rank = self.rank_of(case.paid, weight)
        if rank is None or not self._promising(rank):
            return None
        relaxed = self.relaxation.of(case)
        if relaxed is None:
            return None
        rank = max(at_least, self.rank_of(case.paid, max(weight, relaxed.weight)) or ())
        return _Open(rank, next(self._numbers), case, relaxed) if self._promising(rank) else None

    def _offer(self, first: Trail, second: Trail) -> None:
        pair = first.path, second.path
        if _out_of_order(pair):
            self.offer(untangled(*pair))
            return
        weight_of = self.query.network.shape.weight.__getitem__
        weight = fsum(map(weight_of, {*first.path.links, *second.path.links}))
        rank = self.rank_of(first.risks & second.risks, weight)
        if rank is not None and (self.rank is None or rank < self.rank) and self._in_time(pair):
            self.best, self.rank = pair, rank

    def _in_time(self, pair: Pair) -> bool:
        query = self.query
        if query.max_delay == inf:
            return True
        figures = Evaluation([pair], query.network.failure_probability.__getitem__)
        return within(figures.worst_delay(query.delay.__getitem__) or 0, query.max_delay)

    def _stubborn_conflicts(self, here: _Open) -> frozenset[int]:
        """Lets each path dodge the other in turn. That finds good routes early, and the risks
        that are still shared then are those that decide the case.
        """
        trails = list(here.relaxed.trails)
        for side in 1, 0:
            trail = self.relaxation.avoiding(here.case, side, trails[1 - side])
            assert trail is not None
            trails[side] = trail
            self._offer(*trails)
            if not self._promising(here.rank):
                break
        return (trails[0].risks & trails[1].risks) - here.case.paid

    def _branch(self, here: _Open, conflicts: Iterable[int]) -> list[_Open]:
        """Cases that between them hold every better route of this one."""
        case, (first, second) = here.case, here.relaxed.trails
        shared = (first.risks & second.risks) - case.paid
        # Groups come first, then switches: to avoid one is to avoid several links.
        risks = sorted(conflicts or shared, reverse=True)
        if self.cheapest and not conflicts:
            # Its bounds are dear, so that trying more risks costs more than it saves.
            risks = list(dict.fromkeys([*risks[:4], *here.relaxed.hoped[:1]]))
        if risks:
            return self._best_split(here, risks)
        pair = first.path, second.path
        cases: Iterable[Case] = ()
        if arcs := _out_of_order(pair):
            cases = [case.banning(side, ~arc) for side, arc in arcs]
        elif not self._in_time(pair):
            cases = self._delay_split(case, pair)
        return self._opened(cases, here)

    def _opened(self, cases: Iterable[Case], parent: _Open) -> list[_Open]:
        return [child for case in cases if (child := self._open(case, parent.rank))]

    def _best_split(self, here: _Open, risks: Iterable[int]) -> list[_Open]:
        """Tries each risk, and takes the one that leaves the fewest cases, or the worst."""
        case, graph = here.case, self.graph
        splits = []
        for risk in risks:
            graph.check_clock()
            owed = graph.risks_of(risk) if risk < graph.first_switch else [risk]
            sides = range(1 if case.bans[0] == case.bans[1] else 2)
            avoided = self._opened([case.banning(side, risk) for side in sides], here)
            split = avoided + self._opened([case._replace(paid=case.paid.union(owed))], here)
            if len(split) <= (0 if len(sides) == 1 and avoided else 1):
                return split
            splits.append(split)
        return max(splits, key=lambda split: (-len(split), sorted(child.rank for child in split)))

    def _delay_split(self, case: Case, pair: Pair) -> Iterator[Case]:
        """Both paths are fast enough, but a mix of their branches is not.

        Where they first meet at different times, either all traffic is there sooner than the
        slower path, or whatever follows must allow for that much delay.
        """
        limits, delay = case.limits(), self.query.delay
        arrivals = []
        for path in pair:
            now, times = 0.0, {}
            for link, node in zip(path.links, path.nodes[1:]):
                times[node] = now = max(now + delay[link], limits.get(node, (0, inf))[0])
            arrivals.append(times)
        one, other = arrivals
        node = next(node for node in one if node in other and one[node] != other[node])
        slower, (earliest, latest) = max(one[node], other[node]), limits.get(node, (0, inf))
        others = case.windows - {(node, earliest, latest)}
        for window in (earliest, nextafter(slower, 0)), (slower, latest):
            yield case._replace(windows=others | {(node, *window)})


def _out_of_order(pair: Pair) -> list[tuple[int, int]]:
    """The (side, arc) of a cycle that the two paths make, if they meet in different orders."""
    first, second = pair
    position = {node: index for index, node in enumerate(first.nodes)}
    meetings = [(position[n], index) for index, n in enumerate(second.nodes) if n in position]
    for (late, leave), (early, rejoin) in zip(meetings, meetings[1:]):
        if early < late:
            there, back = arcs_along(first)[early:late], arcs_along(second)[leave:rejoin]
            return [(0, arc) for arc in there] + [(1, arc) for arc in back]
    return []
