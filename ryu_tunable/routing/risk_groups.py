"""Named groups of links that fail together: shared-risk link groups."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

from ryu_tunable.routing.quantities import checked

MAX_GROUPS = 5000


class RiskGroups:
    """From `{name: (failure probability, links)}`. A link is its place in the network's order.

    It does not change once made, so that networks and threads may share one.
    """

    __slots__ = ("_of_link", "can_fail", "links", "probability")

    def __init__(self, groups: Mapping[Hashable, tuple[object, Iterable[int]]]) -> None:
        if len(groups) > MAX_GROUPS:
            raise ValueError(f"{len(groups):,} risk groups are over the limit of {MAX_GROUPS:,}")
        self.probability: dict[Hashable, float] = {}
        self.links: dict[Hashable, tuple[int, ...]] = {}
        self._of_link: dict[int, list[Hashable]] = {}
        for name, (probability, links) in groups.items():
            try:
                self.probability[name] = checked(probability, "failure probability", 1)
            except ValueError as error:
                raise ValueError(f"risk group {name!r}: {error}") from None
            self.links[name] = tuple(dict.fromkeys(links))
            for link in self.links[name]:
                self._of_link.setdefault(link, []).append(name)
        #: Whether any of them can make one route more survivable than another.
        self.can_fail = any(self.probability[name] and self.links[name] for name in groups)

    def of(self, link: int) -> Iterable[Hashable]:
        return self._of_link.get(link, ())
