"""The refusal, with what could be had instead."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ryu_tunable.routing.bridges import levels
from ryu_tunable.routing.evaluation import meets
from ryu_tunable.routing.query import Query


class NoRoute(Exception):
    """No pair of paths has both the bandwidth and the survivability asked for.

    The alternatives cost a search, so they are worked out when they are first read.
    """

    def __init__(self, query: Query) -> None:
        super().__init__()
        network = query.network
        # The owner of a varied network may change its lists before the alternatives are read.
        frozen = network.varied(tuple(network.bandwidth), tuple(network.failure_probability))
        self._query = query._replace(network=frozen)

    @cached_property
    def bandwidth(self) -> float | None:
        """The most bandwidth at the survivability asked for; None if that is out of reach."""
        for level in levels(self._query._replace(bandwidth=0)):
            if meets(level.survivability, self._query.survivability):
                return level.bandwidth
        return None

    @cached_property
    def survivability(self) -> float | None:
        """The best survivability at the bandwidth asked for; None if that is out of reach."""
        return max((level.survivability for level in levels(self._query)), default=None)

    def __str__(self) -> str:
        query = self._query
        names = query.network.shape.nodes
        text = f"no route from {names[query.source]!r} to {names[query.target]!r}"
        if next(levels(query._replace(bandwidth=0)), None) is None:
            return f"{text}: no path joins them"
        text += f" with bandwidth {query.bandwidth} and survivability {query.survivability}"
        if self.bandwidth is not None:
            text += f"; the most bandwidth at that survivability is {self.bandwidth}"
        if self.survivability is not None:
            text += f"; the best survivability at that bandwidth is {self.survivability:.12g}"
        return text

    def __repr__(self) -> str:
        return f"NoRoute({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return NoRoute, (self._query,)
