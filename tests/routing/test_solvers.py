"""Larger graphs, against the paper's min-cost flow and against an integer program."""

from itertools import count
from random import Random

import networkx as nx
import pytest

from ryu_tunable import Network, NoRoute, cheapest, most_survivable, widest
from ryu_tunable.simulation.generators import FAMILIES, NODES, with_attributes
from tests.routing import oracles
from tests.routing.graphs import CLASSES, PROTECTIONS, long_graph, verified


def check_widest(graph, target, floor, protection):
    """The flow finds the same route at our bandwidth, and none good enough at the next one up."""
    try:
        route = widest(graph, 0, target, floor, protection)
    except NoRoute:
        route = None
    widths = {b / copies for *_, b in graph.edges(data="bandwidth") for copies in (1, 2)}
    if route:
        verified(graph, route, 0, target, protection)
        assert route.survivability >= floor
        expected = oracles.min_cost_flow(graph, 0, target, route.bandwidth, protection)
        assert (route.survivability, route.weight) == pytest.approx(expected)
        widths = {width for width in widths if width > route.bandwidth}
    wider = oracles.min_cost_flow(graph, 0, target, min(widths), protection)
    assert wider is None or wider[0] < floor
    return route is not None


@pytest.mark.parametrize("kind", CLASSES)
def test_most_survivable_and_widest_match_the_min_cost_flow(kind):
    random, found = Random(kind.__name__), 0
    for _ in range(12):
        graph, protection = long_graph(kind, random, 40), random.choice(PROTECTIONS)
        found += check_widest(graph, 39, random.uniform(0.85, 0.99), protection)
        bandwidth = random.randint(0, 25)
        if expected := oracles.min_cost_flow(graph, 0, 39, bandwidth, protection):
            route = most_survivable(graph, 0, 39, bandwidth, protection)
            verified(graph, route, 0, 39, protection)
            assert (route.survivability, route.weight) == pytest.approx(expected)
        else:
            with pytest.raises(NoRoute):
                most_survivable(graph, 0, 39, bandwidth, protection)
    assert found >= 3


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("protection", ["1:1", "1+1"])
def test_widest_matches_the_min_cost_flow_on_the_papers_networks(family, protection):
    random, found = Random(protection), 0
    for _ in range(3):
        graph = nx.empty_graph(NODES, nx.DiGraph)
        for u, v, _, bandwidth, p, weight in with_attributes(FAMILIES[family](random), random):
            graph.add_edge(u, v, bandwidth=bandwidth, failure_probability=p, weight=weight)
        found += check_widest(graph, 1, 0.97, protection)
    assert found


@pytest.mark.parametrize("kind", CLASSES)
def test_cheapest_matches_the_integer_program(kind):
    random, savings = Random(kind.__name__), 0
    for _ in range(8):
        graph, protection = long_graph(kind, random, 30), random.choice(PROTECTIONS)
        bandwidth = random.choice([0, 2.5, 8])
        try:
            safest = most_survivable(graph, 0, 29, bandwidth, protection)
        except NoRoute:
            assert oracles.integer_program(graph, 0, 29, 0.01, bandwidth, protection) is None
            continue
        floor = safest.survivability * random.uniform(0.95, 0.995)
        route = cheapest(graph, 0, 29, floor, bandwidth, protection)
        figures = verified(graph, route, 0, 29, protection)
        assert route.optimal and figures.survivability >= floor and figures.bandwidth >= bandwidth
        expected = oracles.integer_program(graph, 0, 29, floor, bandwidth, protection)
        assert route.weight == pytest.approx(expected)
        savings += route.weight < safest.weight
    assert savings >= 3


def test_cheapest_returns_its_best_valid_route_wherever_its_time_runs_out(monkeypatch):
    # A clock that ticks once a reading stops the search at the same point on any machine.
    clock = count().__next__
    monkeypatch.setattr("ryu_tunable.routing.objectives.monotonic", clock)
    monkeypatch.setattr("ryu_tunable.routing.chains.monotonic", clock)
    random, improved_but_unproved = Random(1), 0
    for _ in range(5):
        graph = long_graph(nx.MultiGraph, random, 30)
        network, safest = Network(graph), most_survivable(graph, 0, 29)
        floor = safest.survivability * 0.96
        best = cheapest(network, 0, 29, floor, time_budget=None)
        routes = [cheapest(network, 0, 29, floor, time_budget=ticks) for ticks in range(0, 300, 30)]
        assert (routes[0].weight, routes[0].optimal, best.optimal) == (safest.weight, False, True)
        for route in routes:
            assert verified(graph, route, 0, 29, "1:1").survivability >= floor
            assert route == best if route.optimal else best.weight <= route.weight <= safest.weight
            improved_but_unproved += route.weight < safest.weight and not route.optimal
    assert improved_but_unproved
