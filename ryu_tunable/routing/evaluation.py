"""The figures of a route. The library and the controller both get theirs from here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import filterfalse
from math import log
from typing import Any, Generic, Protocol, TypeVar

L = TypeVar("L", bound=Hashable)
L_co = TypeVar("L_co", covariant=True)

#: Far above the rounding error of a product of probabilities, far below any that matters.
ROUNDING = 1e-12
#: The cost of a risk that is sure to fail: finite, but more than any floor above 0 allows.
CERTAIN = 1000.0
#: Reliability sums over the states of the groups that span segments, for this many of them.
_MOST_SPANNING = 10


class Branch(Protocol[L_co]):
    @property
    def links(self) -> Sequence[L_co]: ...

    @property
    def switches(self) -> Sequence[Any]:
        """One more than the links: both ends are among them."""


def meets(survivability: float, floor: float) -> bool:
    """Whether a survivability reaches a floor, rounding aside. A floor of 1 is exact."""
    return survivability >= (floor if floor == 1 else floor * (1 - ROUNDING))


def within(delay: float, bound: float) -> bool:
    """Whether a delay keeps to a bound, rounding aside."""
    return delay <= bound * (1 + ROUNDING)


def holding(risks: Iterable[L], probability: Callable[[L], float]) -> float:
    """The chance that none of the risks fails."""
    chance = 1.0
    for risk in risks:
        chance *= 1 - probability(risk)
    return chance


def cost_of(probability: float) -> float:
    """What a common risk takes from survivability, in a measure that adds up."""
    return -log(1 - probability) if probability < 1 else CERTAIN


def _never(_: object) -> float:
    return 0.0


class Evaluation(Generic[L]):
    """A route is a row of segments, each of one branch or two. Between segments, traffic may
    change branch. One path takes the first branch of every segment, and the other the last.

    `probability` gives a link's chance of failing, and `switch_probability` a switch's.
    `groups_of` gives the names of a link's risk groups, and `group_probability` their chances.
    """

    def __init__(
        self,
        segments: Sequence[Sequence[Branch[L]]],
        probability: Callable[[L], float],
        *,
        switch_probability: Callable[[Any], float] | None = None,
        groups_of: Callable[[L], Iterable[Any]] | None = None,
        group_probability: Callable[[Any], float] = _never,
    ) -> None:
        self._segments = segments
        self._probability = probability
        self._switch_probability = switch_probability
        self._groups_of = groups_of
        self._group_probability = group_probability
        #: The links that both paths take, in order of travel.
        self.common_links: list[L] = []
        for branches in segments:
            first, last = branches[0].links, branches[-1].links
            self.common_links += first if first is last else filter(set(last).__contains__, first)
        #: The chance that no common link, switch or group fails.
        self.survivability = holding(self.common_links, probability)
        if switch_probability:
            self.survivability *= holding(self.common_switches(), switch_probability)
        if groups_of:
            self.survivability *= holding(self.common_risks(), group_probability)

    def common_switches(self) -> list[Any]:
        """The switches that both paths pass, other than the two ends, in order of travel."""
        common: list[Any] = []
        for branches in self._segments:
            first, last = branches[0].switches, branches[-1].switches
            common += first[1:] if first is last else filter(set(last).__contains__, first[1:])
        return common[:-1]

    def common_risks(self) -> list[Any]:
        """The groups that touch both paths, be it in different segments, sorted by name."""
        if not self._groups_of:
            return []
        first, last = (self._groups(pair[side] for pair in self._segments) for side in (0, -1))
        return sorted(filter(last.__contains__, first), key=str)

    def reliability(self) -> float:
        """The chance that traffic gets through when any number of risks fail independently.

        Unless `reliability_is_exact`, the true chance is higher.
        """
        common, probability_of = set(self.common_links), self._probability
        branches, holds = self._protected(), []
        for branch in branches:
            own = filterfalse(common.__contains__, branch.links) if common else branch.links
            holds.append(holding(own, probability_of))
        if self._switch_probability:
            shared = set(self.common_switches())
            for place, branch in enumerate(branches):
                passed = filterfalse(shared.__contains__, branch.switches[1:-1])
                holds[place] *= holding(passed, self._switch_probability)
        if not self._groups_of:
            return self.survivability * _every_segment_holds(holds)
        # Taking a group as a separate risk in each segment can only lower the result (Harris).
        spanning, others = self._groups_by_reach()
        for probability, places in others:
            for place in places:
                holds[place] *= 1 - probability
        outcomes: dict[frozenset[int], float] = {frozenset(): 1.0}
        for probability, places in spanning:
            before, outcomes = outcomes, defaultdict(float)
            for cut, chance in before.items():
                outcomes[cut] += chance * (1 - probability)
                outcomes[cut.union(places)] += chance * probability
        through = sum(
            chance * _every_segment_holds([0 if n in cut else x for n, x in enumerate(holds)])
            for cut, chance in outcomes.items()
        )
        return self.survivability * min(1.0, through)

    def reliability_is_exact(self) -> bool:
        """False where it is a lower bound, which only risk groups bring about.

        A common group counts as fatal, although traffic that changes branch between segments
        outlives one that never cuts both branches of a segment.
        """
        if not self._groups_of:
            return True
        fatal = {
            group
            for pair in self._segments
            for group in self._groups(pair[:1]).keys() & self._groups(pair[-1:]).keys()
        }
        if any(self._group_probability(g) for g in self.common_risks() if g not in fatal):
            return False
        return all(len(places) == 1 for _, places in self._groups_by_reach()[1])

    def timing(
        self, delay: Callable[[L], float | None]
    ) -> tuple[tuple[float, float], float] | tuple[None, None]:
        """The delays of the two paths, and of the slowest mix of their branches, changing wherever
        they meet. Both are None if the delay of a link is unknown.
        """
        working = backup = worst = 0  # not 0.0, so that whole delays stay integers
        for pair in self._segments:
            first, last = pair[0], pair[-1]
            one: list[Any] = list(map(delay, first.links))
            other: list[Any] = one if first is last else list(map(delay, last.links))
            if None in one or None in other:
                return None, None
            for start, end, begin, finish in between_meetings(first.switches, last.switches):
                a, b = sum(one[start:end]), sum(other[begin:finish])
                working, backup, worst = working + a, backup + b, worst + max(a, b)
        return (working, backup), worst

    def worst_delay(self, delay: Callable[[L], float | None]) -> float | None:
        return self.timing(delay)[1]

    def _protected(self) -> list[Branch[L]]:
        """The branches of the segments that have two."""
        return [branch for pair in self._segments if pair[0] is not pair[-1] for branch in pair]

    def _groups(self, branches: Iterable[Branch[L]]) -> dict[Any, None]:
        """As an ordered set, so that products do not depend on how names hash."""
        groups_of = self._groups_of
        assert groups_of is not None
        return {group: None for each in branches for x in each.links for group in groups_of(x)}

    def _groups_by_reach(self) -> tuple[list[tuple[float, list[int]]], ...]:
        """The groups of one path alone, each as its probability and the branches that it cuts.

        First come the likeliest of those that cut several, and then all the others.
        """
        common = set(self.common_risks())
        places: dict[Any, list[int]] = defaultdict(list)
        for place, branch in enumerate(self._protected()):
            for group in self._groups([branch]):
                if group not in common and self._group_probability(group):
                    places[group].append(place)
        groups = sorted(((self._group_probability(g), p) for g, p in places.items()), reverse=True)
        wide = [group for group in groups if len(group[1]) > 1]
        return wide[:_MOST_SPANNING], wide[_MOST_SPANNING:] + [g for g in groups if len(g[1]) == 1]


def between_meetings(first: Sequence[Any], second: Sequence[Any]) -> Iterator[tuple[int, ...]]:
    """From two paths' switches, (start, end) on each path from one meeting to the next."""
    position = {switch: index for index, switch in enumerate(second)}
    start = other_start = 0
    for end, switch in enumerate(first):
        if switch in position and position[switch] > other_start:
            yield start, end, other_start, position[switch]
            start, other_start = end, position[switch]


def _every_segment_holds(holds: Sequence[float]) -> float:
    """From the chance that each branch holds, two for each segment."""
    chance = 1.0
    for place in range(0, len(holds), 2):
        chance *= 1 - (1 - holds[place]) * (1 - holds[place + 1])
    return chance
