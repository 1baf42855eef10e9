"""The questions that can be asked of a network.

The model is that of Banner and Orda, "The Power of Tuning: A Novel Approach for the Efficient
Design of Survivable Networks". Throughout, `graph` is a NetworkX graph of any class or a
`Network`; `protection` is "1:1", "1+1" or "hybrid"; `bandwidth` and `survivability` are floors.
"""

from __future__ import annotations

from collections.abc import Hashable
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Any

from ryu_tunable.routing.bridges import Level, levels
from ryu_tunable.routing.chains import lightest_chain
from ryu_tunable.routing.constraints import Constraints
from ryu_tunable.routing.evaluation import meets
from ryu_tunable.routing.network import Network
from ryu_tunable.routing.no_route import NoRoute
from ryu_tunable.routing.pairs import Pair, lightest_pair
from ryu_tunable.routing.quantities import checked
from ryu_tunable.routing.query import Query, ask
from ryu_tunable.routing.route import Route, describe

if TYPE_CHECKING:
    import networkx as nx


def most_survivable(
    graph: nx.Graph[Any] | Network,
    source: Hashable,
    target: Hashable,
    bandwidth: float = 0,
    protection: str = "1:1",
    survivability: float = 0,
) -> Route:
    """The most survivable route that carries `bandwidth`, and the lightest of those.

    Its paths share only the links that every wide enough path takes. O(M log N).
    Raises NoRoute if there is none, or if it falls short of `survivability`.

    >>> links = [(1, 2, "a", 10, 0.01, 1), (1, 2, "b", 5, 0.01, 1), (2, 3, "c", 10, 0.01, 1)]
    >>> most_survivable(Network.from_links(links), 1, 3).common_links
    ((2, 3, 'c'),)
    """
    query = ask(Network(graph), source, target, bandwidth, survivability, protection)
    return describe(query, _safest_pair(query))


def widest(
    graph: nx.Graph[Any] | Network,
    source: Hashable,
    target: Hashable,
    survivability: float = 0,
    protection: str = "1:1",
    bandwidth: float = 0,
) -> Route:
    """The widest route of at least `survivability`; of those the most survivable, then lightest.

    O(M log N), times at worst the hops of a path if the graph is directed.
    Raises NoRoute if there is none, or if it falls short of `bandwidth`.

    >>> links = [(1, 2, "a", 10, 0.01, 1), (1, 2, "b", 5, 0.01, 1)]
    >>> [widest(Network.from_links(links), 1, 2, p).bandwidth for p in (1, 0.99)]
    [5, 10]
    """
    query = ask(Network(graph), source, target, bandwidth, survivability, protection)
    for level in levels(query):
        if meets(level.survivability, query.survivability):
            return _route_at(query, level)
    raise NoRoute(query)


def cheapest(
    graph: nx.Graph[Any] | Network,
    source: Hashable,
    target: Hashable,
    survivability: float = 0,
    bandwidth: float = 0,
    protection: str = "1:1",
    time_budget: float | None = 10,
) -> Route:
    """The lightest route of at least `survivability` that carries `bandwidth`.

    The answer is exact, and the problem NP-hard. After `time_budget` seconds (None: no limit) the
    best valid route so far is returned, with `optimal` false. Raises NoRoute if there is none.

    >>> links = [(1, 2, "a", 10, 0.01, 3), (1, 2, "b", 10, 0.01, 4)]
    >>> [cheapest(Network.from_links(links), 1, 2, p).weight for p in (1, 0.99)]
    [7, 3]
    """
    budget = inf if time_budget is None else checked(time_budget, "time_budget")
    deadline = monotonic() + budget
    query = ask(Network(graph), source, target, bandwidth, survivability, protection)
    return describe(query, *lightest_chain(query, _safest_pair(query), deadline))


def tradeoff(
    graph: nx.Graph[Any] | Network, source: Hashable, target: Hashable, protection: str = "1:1"
) -> tuple[Route, ...]:
    """A route for every undominated (bandwidth, survivability), from narrowest to widest.

    It costs one `widest`, and O(M log N) for each route. Raises NoRoute if there is no path.

    >>> links = [(1, 2, "a", 10, 0.01, 1), (1, 2, "b", 5, 0.01, 1)]
    >>> [(r.bandwidth, r.survivability) for r in tradeoff(Network.from_links(links), 1, 2)]
    [(5, 1.0), (10, 0.99)]
    """
    query = ask(Network(graph), source, target, 0, 0, protection)
    routes: list[Route] = []
    for level in levels(query):
        # Losing a bridge that never fails, or keeping one that always does, gains nothing.
        if not routes or level.survivability > routes[-1].survivability:
            routes.append(_route_at(query, level))
    if not routes:
        raise NoRoute(query)
    return tuple(reversed(routes))


def best_route(
    graph: nx.Graph[Any] | Network,
    source: Hashable,
    target: Hashable,
    constraints: Constraints,
    time_budget: float | None,
) -> Route:
    """The route that the constraints' objective picks."""
    ends, protection = (graph, source, target), constraints.protection
    bandwidth, floor = constraints.bandwidth or 0, constraints.survivability
    if constraints.objective == "widest":
        return widest(*ends, floor, protection, bandwidth)
    if constraints.objective == "cheapest":
        return cheapest(*ends, floor, bandwidth, protection, time_budget)
    return most_survivable(*ends, bandwidth, protection, floor)


def _safest_pair(query: Query) -> Pair:
    pair = lightest_pair(query)
    if pair is not None:
        second = set(pair[1].links)
        common = [link for link in pair[0].links if link in second]
        survivable = meets(query.survivability_of(common), query.survivability)
        if survivable and all(map(query.can_share, common)):
            return pair
    raise NoRoute(query)


def _route_at(query: Query, level: Level) -> Route:
    pair = lightest_pair(query._replace(bandwidth=level.bandwidth), set(level.bridges))
    assert pair is not None
    return describe(query, pair)
