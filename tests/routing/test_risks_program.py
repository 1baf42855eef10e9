"""Real networks with discs for risk groups, against an integer program."""

from itertools import count
from random import Random

import networkx as nx
import pytest

from ryu_tunable import Network, NoRoute, cheapest, most_survivable, tradeoff, widest
from tests.routing.discs import with_discs, with_switch_risks
from tests.routing.oracles import undominated
from tests.routing.risk_oracles import Exact, verified
from tests.routing.risk_program import RiskProgram


def questions(name, groups, number, size=None):
    random = Random(name)
    graph = with_switch_risks(with_discs(name, groups, random, size), random)
    for _ in range(number):
        yield graph, random.sample(range(len(graph)), 2), random.choice(["1:1", "1+1"])


def checked(graph, ends, protection, route):
    verified(Exact(graph), route, *ends, protection)
    assert route.optimal
    return route


@pytest.mark.parametrize(
    ("name", "groups", "size"), [("sndlib/germany50", 40, None), ("backbone/europe", 100, 100)]
)
def test_most_survivable_matches_the_integer_program(name, groups, size):
    for graph, ends, protection in questions(name, groups, 2, size):
        route = checked(graph, ends, protection, most_survivable(graph, *ends, 2, protection))
        program = RiskProgram(graph, *ends, 2, protection)
        assert route.survivability == pytest.approx(program.best_survivability(), rel=1e-8)
        assert route.weight == pytest.approx(program.least_weight(route.survivability))


def test_widest_and_cheapest_match_the_integer_program():
    for graph, ends, protection in questions("sndlib/nobel-eu", 25, 4):
        safest = most_survivable(graph, *ends)
        floor = safest.survivability * 0.97
        route = checked(graph, ends, protection, widest(graph, *ends, floor, protection))
        as_wide, wider = (
            RiskProgram(graph, *ends, route.bandwidth + more, protection).best_survivability()
            for more in (0, 0.5)
        )
        assert route.survivability == pytest.approx(as_wide, rel=1e-8)
        assert (wider or 0) < floor <= route.survivability
        route = checked(graph, ends, protection, cheapest(graph, *ends, floor, 0, protection))
        assert route.weight == pytest.approx(RiskProgram(graph, *ends).least_weight(floor))


def test_a_delay_bound_matches_the_integer_program():
    sacrifices = 0
    for graph, ends, _ in questions("sndlib/janos-us", 20, 4):
        bound = 1.3 * nx.shortest_path_length(graph, *ends, "delay")
        program = RiskProgram(graph, *ends, max_delay=bound)
        route = checked(graph, ends, "1:1", most_survivable(graph, *ends, max_delay=bound))
        assert route.survivability == pytest.approx(program.best_survivability(), rel=1e-8)
        sacrifices += route.survivability < most_survivable(graph, *ends).survivability
        floor = route.survivability * 0.98
        route = checked(graph, ends, "1:1", cheapest(graph, *ends, floor, max_delay=bound))
        assert route.weight == pytest.approx(program.least_weight(floor))
        assert route.worst_delay <= bound
    assert sacrifices


def test_wherever_the_time_runs_out_the_answer_is_valid_and_says_if_it_is_proved(monkeypatch):
    # A clock that ticks once a reading stops the search at the same point on any machine.
    clock = count().__next__
    for module in "objectives", "no_route", "searches", "chains", "risk_graph":
        monkeypatch.setattr(f"ryu_tunable.routing.{module}.monotonic", clock)
    unproved = 0
    for graph, ends, _ in questions("sndlib/germany50", 60, 4):
        network, exact = Network(graph), Exact(graph)
        floor = most_survivable(network, *ends, time_budget=None).survivability
        for objective in most_survivable, widest, cheapest:
            best = objective(network, *ends, survivability=floor, time_budget=None)
            for ticks in 0, 3, 30:
                try:
                    route = objective(network, *ends, survivability=floor, time_budget=ticks)
                except NoRoute as refusal:
                    assert not refusal.proved
                    continue
                assert verified(exact, route, *ends, "1:1").survivability >= floor * (1 - 1e-12)
                assert not route.optimal or route.weight == best.weight
                unproved += not route.optimal
        for ticks in 0, 10:
            curve = tradeoff(network, *ends, time_budget=ticks)
            points = [verified(exact, route, *ends, "1:1") for route in curve]
            assert [point[:2] for point in points] == undominated(points)
    assert unproved
