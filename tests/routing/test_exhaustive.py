"""Every objective against a search of all pairs of paths, on thousands of small graphs."""

from fractions import Fraction
from random import Random

import pytest

from ryu_tunable import NoRoute, cheapest, most_survivable, tradeoff, widest
from tests.routing import oracles
from tests.routing.graphs import CLASSES, PROTECTIONS, awkward_graph, verified

FLOORS = ["0", "0.5", "0.81", "0.9", "0.95", "0.970299", "0.98", "0.9801", "0.99", "1"]


def cases(kind, count):
    random = Random(kind.__name__)
    for _ in range(count):
        graph = awkward_graph(kind, random)
        yield graph, len(graph) - 1, random.choice(PROTECTIONS), random


def lightest_sharing_least(connections):
    unavoidable = frozenset.intersection(*(c.common for c in connections))
    return min(c.weight for c in connections if c.common == unavoidable)


def check_refusal(objective, graph, target, asked, everything):
    floor = Fraction(str(asked["survivability"]))
    with pytest.raises(NoRoute) as refusal:
        objective(graph, 0, target, **asked)
    assert refusal.value.bandwidth == max(
        (c.bandwidth for c in everything if c.survivability >= floor), default=None
    )
    reachable = [float(c.survivability) for c in everything if c.bandwidth >= asked["bandwidth"]]
    assert refusal.value.survivability == (pytest.approx(max(reachable)) if reachable else None)


def check_objectives(graph, target, asked, valid):
    def answer(objective):
        route = objective(graph, 0, target, **asked)
        found = verified(graph, route, 0, target, asked["protection"])
        assert route.optimal
        assert found.bandwidth >= asked["bandwidth"]
        assert found.survivability >= Fraction(str(asked["survivability"]))
        return found

    safest = answer(most_survivable)
    assert safest.survivability == max(c.survivability for c in valid)
    assert safest.weight == pytest.approx(lightest_sharing_least(valid))

    wide = answer(widest)
    assert wide[:2] == max(c[:2] for c in valid)
    as_wide = [c for c in valid if c.bandwidth == wide.bandwidth]
    assert wide.weight == pytest.approx(lightest_sharing_least(as_wide))

    assert answer(cheapest).weight == pytest.approx(min(c.weight for c in valid))


@pytest.mark.parametrize("kind", CLASSES)
def test_every_answer_and_refusal_matches_exhaustive_search(kind):
    answered = refused = 0
    for graph, target, protection, random in cases(kind, 550):
        everything = oracles.every_connection(graph, 0, target, protection)
        for _ in range(3):
            bandwidth, floor = random.choice([0, 0, 1, 1.5, 2, 3, 4]), random.choice(FLOORS)
            asked = {
                "bandwidth": bandwidth,
                "survivability": float(floor),
                "protection": protection,
            }
            wide_enough = [c for c in everything if c.bandwidth >= bandwidth]
            if valid := [c for c in wide_enough if c.survivability >= Fraction(floor)]:
                check_objectives(graph, target, asked, valid)
                answered += 1
            else:
                for objective in most_survivable, widest, cheapest:
                    check_refusal(objective, graph, target, asked, everything)
                refused += 1
    assert min(answered, refused) > 400


@pytest.mark.parametrize("kind", CLASSES)
def test_the_curve_has_exactly_the_undominated_points(kind):
    for graph, target, protection, _ in cases(kind, 250):
        if expected := oracles.undominated(oracles.every_connection(graph, 0, target, protection)):
            curve = tradeoff(graph, 0, target, protection)
            assert [verified(graph, r, 0, target, protection)[:2] for r in curve] == expected
        else:
            with pytest.raises(NoRoute, match="no path joins them"):
                tradeoff(graph, 0, target, protection)


@pytest.mark.parametrize("kind", CLASSES)
def test_three_paths_never_beat_two(kind):
    compared = 0
    for graph, target, protection, _ in cases(kind, 200):
        if 3 <= len(oracles.simple_paths(graph, 0, target)) <= 9:
            curve = tradeoff(graph, 0, target, protection)
            for triple in oracles.every_connection(graph, 0, target, protection, paths=3):
                assert any(
                    r.bandwidth >= triple.bandwidth
                    and r.survivability >= float(triple.survivability) - 1e-12
                    for r in curve
                )
            compared += 1
    assert compared > 10


@pytest.mark.parametrize("kind", CLASSES)
def test_reliability_is_the_sum_over_all_sets_of_failures(kind):
    for graph, target, protection, _ in cases(kind, 250):
        if oracles.simple_paths(graph, 0, target):
            route = most_survivable(graph, 0, target, protection=protection)
            expected = oracles.chance_of_delivery(graph, route, protection)
            assert route.reliability == pytest.approx(expected, abs=1e-12)
