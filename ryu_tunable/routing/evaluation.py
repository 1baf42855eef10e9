"""The figures of a route. The library and the controller both get theirs from here."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from math import prod
from typing import Generic, Protocol, TypeVar

L = TypeVar("L", bound=Hashable)
L_co = TypeVar("L_co", covariant=True)

#: Far above the rounding error of a product of probabilities, far below any that matters.
ROUNDING = 1e-12


class Branch(Protocol[L_co]):
    @property
    def links(self) -> Sequence[L_co]: ...


def meets(survivability: float, floor: float) -> bool:
    """Whether a survivability reaches a floor, rounding aside. A floor of 1 is exact."""
    return survivability >= (floor if floor == 1 else floor * (1 - ROUNDING))


def holding(links: Iterable[L], probability: Callable[[L], float]) -> float:
    """The chance that none of the links fails."""
    chance = 1.0
    for link in links:
        chance *= 1 - probability(link)
    return chance


class Evaluation(Generic[L]):
    """A route is a row of segments, each of one branch or two. Between segments, traffic may
    change branch. `probability` gives a link's chance of failing.
    """

    def __init__(
        self, segments: Sequence[Sequence[Branch[L]]], probability: Callable[[L], float]
    ) -> None:
        self._segments = segments
        self._probability = probability
        #: The links that both paths take, in order of travel.
        self.common_links: list[L] = []
        for branches in segments:
            first, last = branches[0].links, branches[-1].links
            self.common_links += first if first is last else filter(set(last).__contains__, first)
        #: The chance that no common link fails.
        self.survivability = holding(self.common_links, probability)

    def reliability(self) -> float:
        """The chance that traffic gets through when any number of links fail independently."""
        common = set(self.common_links)

        def fails(branch: Branch[L]) -> float:
            return 1 - holding((x for x in branch.links if x not in common), self._probability)

        return self.survivability * prod(1 - prod(map(fails, pair)) for pair in self._segments)
