"""Switches, risk groups and delay against a search of all pairs of paths, on small graphs."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

from ryu_tunable import Network, NoRoute, cheapest, most_survivable, tradeoff, widest
from tests.routing.graphs import CLASSES, PROTECTIONS, awkward_graph, long_graph, with_risks
from tests.routing.oracles import undominated
from tests.routing.risk_oracles import Exact, verified

FLOORS = ["0", "0", "0.5", "0.81", "0.9", "0.95", "0.9801", "0.99", "1"]


def cases(kind, count, seed=""):
    random = Random(kind.__name__ + seed)
    while count:
        if random.random() < 0.5:
            graph = awkward_graph(kind, random)
        else:
            graph = long_graph(kind, random, random.randint(4, 8))
        exact, target = Exact(with_risks(graph, random)), len(graph) - 1
        if 0 < len(exact.paths(0, target)) <= 14:
            count -= 1
            yield exact, target, random.choice(PROTECTIONS), random


def safety(route, diverse):
    """What `most_survivable` minimises."""
    switches = len(route.switches) * diverse
    return route.certain, -route.otherwise, switches, route.harmless, route.weight


def orders(diverse):
    def thrift(route):
        return (route.weight, *safety(route, True)[:3]) if diverse else route.weight

    return {
        most_survivable: lambda route: safety(route, diverse),
        widest: lambda route: (-route.bandwidth, safety(route, diverse)),
        cheapest: thrift,
    }


def question(routes, random):
    delay = random.choice([None, None, *[random.choice(routes).worst_delay] * 2, Fraction(2)])
    return random.choice([0, 0, 1, 2, 4, 30]), Fraction(random.choice(FLOORS)), delay


def fitting(routes, bandwidth, floor, delay):
    wide = (r for r in routes if r.bandwidth >= bandwidth and r.survivability >= floor)
    return [r for r in wide if delay is None or r.worst_delay <= delay]


def keywords(protection, bandwidth, floor, delay):
    return {
        "protection": protection,
        "bandwidth": bandwidth,
        "survivability": float(floor),
        "max_delay": None if delay is None else float(delay),
    }


def check_alternatives(refusal, routes, bandwidth, floor, delay):
    expected = (
        max((r.bandwidth for r in fitting(routes, 0, floor, delay)), default=None),
        max((r.survivability for r in fitting(routes, bandwidth, 0, delay)), default=None),
        min((r.worst_delay for r in fitting(routes, bandwidth, floor, None)), default=None),
    )
    assert refusal.proved
    offered = refusal.bandwidth, refusal.survivability, refusal.max_delay
    assert offered == pytest.approx(tuple(x if x is None else float(x) for x in expected))


def check_answers(kind, count, seed=""):
    seen = Counter()
    for exact, target, protection, random in cases(kind, count, seed):
        network, routes = Network(exact.graph), exact.every_route(0, target, protection)
        for diverse in False, True, random.random() < 0.5:
            limits = question(routes, random)
            asked = {**keywords(protection, *limits), "diverse_switches": diverse}
            valid = fitting(routes, *limits)
            seen["answered" if valid else "refused"] += 1
            for objective, order in orders(diverse).items():
                if valid:
                    route = objective(network, 0, target, **asked)
                    found = verified(exact, route, 0, target, protection)
                    assert route.optimal and fitting([found], *limits)
                    assert order(found) == min(map(order, valid)), (objective, asked)
                else:
                    with pytest.raises(NoRoute) as refusal:
                        objective(network, 0, target, **asked)
            if not valid:
                check_alternatives(refusal.value, routes, *limits)
    return seen


@pytest.mark.parametrize("kind", CLASSES)
def test_every_answer_and_refusal_matches_exhaustive_search(kind):
    assert min(check_answers(kind, 130).values()) > 100


@pytest.mark.parametrize("kind", CLASSES)
def test_the_curve_has_exactly_the_undominated_points(kind):
    for exact, target, protection, random in cases(kind, 60, "curve"):
        routes = exact.every_route(0, target, protection)
        delay = random.choice([None, random.choice(routes).worst_delay])
        valid, diverse = fitting(routes, 0, 0, delay), random.random() < 0.5
        bound = None if delay is None else float(delay)
        curve = tradeoff(
            exact.graph, 0, target, protection, max_delay=bound, diverse_switches=diverse
        )
        points = [verified(exact, route, 0, target, protection) for route in curve]
        assert [point[:2] for point in points] == undominated(valid)
        for route, point in zip(curve, points):
            rivals = (safety(r, diverse) for r in valid if r.bandwidth >= point.bandwidth)
            assert route.optimal and point in valid and safety(point, diverse) == min(rivals)


@pytest.mark.parametrize("kind", CLASSES)
def test_with_no_time_an_answer_is_valid_and_claims_no_more_than_is_true(kind):
    seen = Counter()
    for exact, target, protection, random in cases(kind, 60, "hurried"):
        routes = exact.every_route(0, target, protection)
        limits = question(routes, random)
        asked = {**keywords(protection, *limits), "diverse_switches": True, "time_budget": 0}
        valid = fitting(routes, *limits)
        for objective, order in orders(True).items():
            try:
                route = objective(exact.graph, 0, target, **asked)
            except NoRoute as refusal:
                assert not (valid and refusal.proved)
                seen["missed"] += bool(valid)
            else:
                found = verified(exact, route, 0, target, protection)
                assert found in valid
                assert not route.optimal or order(found) == min(map(order, valid))
                seen["found"] += 1
    assert seen["found"] > 20 * seen["missed"]


@pytest.mark.parametrize("kind", CLASSES)
def test_reliability_is_exact_or_says_that_it_is_a_lower_bound(kind):
    for exact, target, protection, _ in cases(kind, 100, "reliability"):
        route = most_survivable(exact.graph, 0, target, protection=protection)
        true = exact.chance_of_delivery(*route.links, protection)
        assert route.reliability <= min(true + 1e-12, route.survivability)
        assert route.reliability == pytest.approx(true, abs=1e-12) or not route.reliability_is_exact
