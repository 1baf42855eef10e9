"""Answers a query by the quickest method that is exact for it.

Without risk groups and a delay bound, bridges decide. With them, that answer is a first guess and
a bound for the search in `conflicts`.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from math import exp, fsum, inf
from time import monotonic

from ryu_tunable.routing.bridges import Level, levels
from ryu_tunable.routing.chains import lightest_chain
from ryu_tunable.routing.conflicts import ConflictSearch, Goal, Outcome
from ryu_tunable.routing.evaluation import ROUNDING, meets
from ryu_tunable.routing.pairs import Pair, common_to, lightest_pair
from ryu_tunable.routing.paths import lightest_path
from ryu_tunable.routing.quantities import half
from ryu_tunable.routing.query import Query
from ryu_tunable.routing.route import bandwidth_of, evaluate

_NONE = Outcome(None, True)


def safest(query: Query, deadline: float, *known: Pair, goal: Goal = Goal.SAFEST) -> Outcome:
    """The most survivable pair, and of those the lightest, or as much of that as `goal` asks."""
    if goal is not Goal.SAFEST:
        query = query._replace(diverse=False)
        if query.max_delay < inf:
            query = _by_delay(query)
    pair = _sharing_only_bridges(query)
    if pair is None or not query.hard:
        return Outcome(pair, True)
    search = ConflictSearch(query, goal, deadline)
    unavoidable = _start(search, pair, known)
    if unavoidable is None:
        return _NONE
    links, switches = common_to(pair)
    shared = sum(risk < search.graph.first_group for risk in unavoidable)
    if shared == len(links) + sum(map(query.keeps_apart, switches)):
        # No route that shares as little as this pair is lighter.
        search.bound = search.rank_of(unavoidable, _weight(query, pair)) or ()
    return search.run(unavoidable)


def lightest(query: Query, deadline: float) -> Outcome:
    """The lightest pair."""
    pair = _sharing_only_bridges(query)
    if pair is None:
        return _NONE
    if not query.hard:
        return Outcome(*lightest_chain(query, pair, deadline))
    valid = safest(query, deadline, goal=Goal.ANY)
    if valid.pair is None:
        return valid
    search = ConflictSearch(query, Goal.CHEAPEST, deadline)
    unavoidable = _start(search, pair, [valid.pair])
    assert unavoidable is not None
    graph = search.graph
    groups = frozenset(risk for risk in unavoidable if risk >= graph.first_group)
    if groups and query.survivability:
        # The links and switches have to make up for the groups that every route shares.
        floor = query.survivability * exp(sum(graph.cost[group] for group in groups))
        query = query._replace(survivability=floor * (1 - ROUNDING))
    chain, optimal = lightest_chain(query, pair, _halfway(deadline))
    search.offer(chain)
    if optimal:
        search.least_weight = _weight(query, chain)
        links, switches = common_to(chain)
        common = groups.union(links, (graph.first_switch + switch for switch in switches))
        search.bound = search.rank_of(common, search.least_weight) or ()
    return search.run(unavoidable)


def widest_pair(query: Query, deadline: float) -> Outcome:
    """The widest pair; of those the most survivable, and then the lightest."""
    if not query.hard:
        level = _widest_level(query)
        return _NONE if level is None else Outcome(_pair_at(query, level), True)
    found = some_widest(query, deadline)
    if found.pair is None:
        return found
    best = safest(query._replace(bandwidth=bandwidth_of(query, found.pair)), deadline, found.pair)
    return Outcome(best.pair, best.proved and found.proved)


def some_widest(query: Query, deadline: float, *known: Pair) -> Outcome:
    """Any of the widest pairs, by bisection. The first try is the width that bridges allow."""
    level = _widest_level(query)
    if level is None:
        return _NONE
    pair, proved = Outcome(known[0], True) if known else safest(query, deadline, goal=Goal.ANY)
    if pair is None:
        return Outcome(None, proved)
    widths = _widths(query)
    high = bisect_right(widths, level.bandwidth)
    middle = high - 1
    while (low := bisect_right(widths, bandwidth_of(query, pair))) < high:
        middle = (low + high) // 2 if not low <= middle < high else middle
        # One hard width must not use up the time of the others.
        until = deadline if low + 1 == high else _halfway(deadline)
        found = safest(query._replace(bandwidth=widths[middle]), until, goal=Goal.ANY)
        if found.pair is None:
            high, proved = middle, found.proved  # a proof here covers every wider one too
        else:
            pair = found.pair
    return Outcome(pair, proved)


def curve(query: Query, deadline: float) -> tuple[list[Pair], bool]:
    """A pair for each undominated (bandwidth, survivability), narrowest first, and if proved."""
    if not query.hard:
        steps: list[Level] = []
        for level in levels(query):
            # Losing a bridge that never fails, or keeping one that always does, gains nothing.
            if not steps or level.survivability > steps[-1].survivability:
                steps.append(level)
        return [_pair_at(query, level) for level in reversed(steps)], True
    corners, proved = _corners(query, deadline)
    pairs: list[Pair] = []
    for corner in reversed(corners):
        best = safest(query._replace(bandwidth=bandwidth_of(query, corner)), deadline, corner)
        assert best.pair is not None
        proved &= best.proved
        # Only a search that was cut short leaves a point that another dominates.
        chance = survivability_of(query, best.pair)
        if not pairs or not meets(survivability_of(query, pairs[-1]), chance):
            width = bandwidth_of(query, best.pair)
            pairs = [*(pair for pair in pairs if bandwidth_of(query, pair) > width), best.pair]
    return pairs[::-1], proved


def least_delay(query: Query, deadline: float) -> float | None:
    """The least bound on delay that has a route, or the least found before the deadline."""
    least, bound = None, inf
    query = _by_delay(query)
    while pair := safest(query._replace(max_delay=bound), deadline, goal=Goal.ANY).pair:
        least = evaluate(query.network, [pair]).worst_delay(query.delay.__getitem__)
        if not least or monotonic() >= deadline:
            break
        bound = least * (1 - 1e-10)
    return least


def _corners(query: Query, deadline: float) -> tuple[list[Pair], bool]:
    """Alternates between the best survivability at a width, and the most width at that."""
    widths, corners, proved = _widths(query), [], True
    place = bisect_left(widths, query.bandwidth)
    while place < len(widths):
        query = query._replace(bandwidth=widths[place], survivability=0)
        safe = safest(query, deadline, goal=Goal.SURVIVABILITY)
        proved &= safe.proved
        if safe.pair is None:
            break
        floor = survivability_of(query, safe.pair)
        wide = some_widest(query._replace(survivability=floor), deadline, safe.pair)
        assert wide.pair is not None
        proved &= wide.proved
        corners.append(wide.pair)
        place = bisect_right(widths, bandwidth_of(query, wide.pair))
    return corners, proved


def _start(search: ConflictSearch, relaxed: Pair, known: Iterable[Pair]) -> frozenset[int] | None:
    """Offers the pairs that are easily had, and gives the risks that every path touches.

    None if there is no path within the delay bound.
    """
    query, graph = search.query, search.graph
    if not graph.leaving[query.source]:
        return None
    for pair in relaxed, *known:
        search.offer(pair)
    lengths = [0.0] * (2 * graph.first_switch)
    if query.max_delay < inf:
        lengths = graph.delay
        for pair in _fast_pairs(query):
            search.offer(pair)
    ahead = graph.distances(lengths)
    some = graph.shortest(lengths, ahead, {})
    if some is None:
        return None
    links, switches = common_to(relaxed)
    certain = some.risks & {*links, *(graph.first_switch + switch for switch in switches)}
    unavoidable = set(certain).union(*(graph.risks_of(k) for k in certain.intersection(links)))
    doubtful = set(some.risks - unavoidable)
    if query.max_delay == inf:
        doubtful = {risk for risk in doubtful if risk >= graph.first_group}
        doubtful.intersection_update(*(graph.trail(path).risks for path in relaxed))
    while doubtful:
        risk = max(doubtful)
        doubtful.remove(risk)
        if detour := graph.shortest(graph.without(lengths, [risk]), ahead, {}):
            doubtful &= detour.risks
        else:
            unavoidable.add(risk)
    return frozenset(unavoidable)


def _fast_pairs(query: Query) -> Iterator[Pair]:
    """The pair of least delay in all, and the fastest path taken twice."""
    query = _by_delay(query)
    if pair := lightest_pair(query):
        yield pair
    if fastest := lightest_path(query._replace(bandwidth=query.bandwidth * (1 + query.doubled))):
        yield fastest[0], fastest[0]


def _by_delay(query: Query) -> Query:
    if query.network.shape.weight is query.delay:
        return query
    return query._replace(network=query.network.reweighted(query.delay))


def _sharing_only_bridges(query: Query) -> Pair | None:
    """The answer if groups and delay are left aside. If that is None, there is no route at all."""
    pair = lightest_pair(query)
    if pair is not None and (query.survivability or query.doubled):
        links, switches = common_to(pair)
        survivable = meets(query.survivability_of(links, switches), query.survivability)
        if not survivable or not all(map(query.can_share, links)):
            return None
    return pair


def _widest_level(query: Query) -> Level | None:
    for level in levels(query):
        if meets(level.survivability, query.survivability):
            return level
    return None


def _pair_at(query: Query, level: Level) -> Pair:
    pair = lightest_pair(query._replace(bandwidth=level.bandwidth), set(level.bridges))
    assert pair is not None
    return pair


def _widths(query: Query) -> list[float]:
    """Every bandwidth that a route can have, in rising order."""
    widths = {width for width in query.network.bandwidth if width >= 0}
    return sorted(widths.union(map(half, widths)) if query.doubled else widths)


def _halfway(deadline: float) -> float:
    return (monotonic() + deadline) / 2


def _weight(query: Query, pair: Pair) -> float:
    return fsum(map(query.network.shape.weight.__getitem__, {*pair[0].links, *pair[1].links}))


def survivability_of(query: Query, pair: Pair) -> float:
    return evaluate(query.network, [pair]).survivability
