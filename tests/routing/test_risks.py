"""Switches, risk groups and delay as callers see them: examples, bad input and evaluation."""

import math
import pickle
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from ryu_tunable import Network, NoRoute, cheapest, most_survivable, tradeoff, widest
from ryu_tunable.routing import (
    MAX_GROUPS,
    Constraints,
    Evaluation,
    RiskGroups,
    best_route,
    may_be_slow,
)

Branch = namedtuple("Branch", "switches links")


def graph_of(*paths, kind=nx.Graph):
    graph = kind()
    for path in paths:
        nx.add_path(graph, path, bandwidth=10, failure_probability=0.01, delay=1)
    return graph


def grouped(graph, **groups):
    graph.graph["risk_groups"] = dict.fromkeys(groups, 0.1)
    for name, links in groups.items():
        for link in links.split():
            graph.edges[tuple(link)].setdefault("risk_groups", []).append(name)
    return graph


def branch(switches):
    return Branch(switches, [u + v for u, v in zip(switches, switches[1:])])


def test_paths_cross_at_a_switch_only_if_nobody_minds():
    graph = graph_of("saxbt", "scxdt", "sefghit")
    assert most_survivable(graph, "s", "t").common_switches == ("x",)
    assert most_survivable(graph, "s", "t", diverse_switches=True).common_switches == ()
    nx.set_node_attributes(graph, dict.fromkeys("sxt", 0.5), "failure_probability")
    route = most_survivable(graph, "s", "t")
    assert (route.common_switches, route.survivability, route.weight) == ((), 1, 10)
    assert cheapest(graph, "s", "t", 0.4).survivability == pytest.approx(0.5 * 0.99**4)


def test_the_branches_stay_on_the_paths_that_keep_a_group_from_being_common():
    graph = grouped(graph_of("sxdet", "sabxt"), duct="sx de")
    graph.edges["a", "b"]["weight"] = 3
    route = most_survivable(graph, "s", "t")
    assert route.paths == (tuple("sxdet"), tuple("sabxt"))
    assert (route.common_risks, route.delays, route.worst_delay) == ((), (4, 4), 6)


def test_paths_that_meet_in_opposite_orders_are_no_route():
    graph = grouped(graph_of("sabt", "sbat", kind=nx.DiGraph), duct="sa bt", tray="sb at")
    assert most_survivable(graph, "s", "t").survivability == pytest.approx(0.9 * 0.99)
    for budget, proved in (None, True), (0, False):
        with pytest.raises(NoRoute) as refusal:
            most_survivable(graph, "s", "t", survivability=1, time_budget=budget)
        assert refusal.value.proved == proved
        assert ("one may exist" in str(refusal.value)) != proved


def test_the_bound_is_on_the_slowest_mix_of_branches_and_a_refusal_gives_the_least():
    graph = graph_of("sxdet", "sabxt")
    assert most_survivable(graph, "s", "t", max_delay=4).survivability == 0.99
    with pytest.raises(NoRoute, match="the least delay that would do is 6") as refusal:
        most_survivable(graph, "s", "t", survivability=1, max_delay=5)
    assert pickle.loads(pickle.dumps(refusal.value)).max_delay == 6
    with pytest.raises(NoRoute) as refusal:
        tradeoff(graph, "s", "t", max_delay=1)
    assert (refusal.value.max_delay, refusal.value.bandwidth) == (2, None)


@pytest.mark.parametrize(
    ("delay", "cause"),
    [(None, "is missing"), (-1, "is negative"), ("2ms", "must be a number"), (math.nan, "is NaN")],
)
def test_a_bad_delay_is_an_error_only_for_a_query_that_bounds_delay(delay, cause):
    graph = graph_of("sat")
    graph.edges["a", "t"]["delay"] = delay
    route = widest(graph, "s", "t")
    assert (route.delays, route.worst_delay) == (None, None)
    assert widest(graph, "s", "a").worst_delay == 1
    with pytest.raises(ValueError, match=rf"link \('a', 't'\): delay {cause}"):
        widest(graph, "s", "t", max_delay=9)


@pytest.mark.parametrize(
    ("declared", "names", "message"),
    [
        ({}, ["duct"], r"link \('s', 't'\): the risk group 'duct' is not in graph.graph"),
        ({"duct": 0.1}, [["duct"]], r"the risk group \['duct'\] is not in"),
        ({"duct": 2}, ["duct"], "risk group 'duct': failure probability must be at most 1"),
        ({"duct": None}, [], "risk group 'duct': failure probability is missing"),
        (["duct"], ["duct"], "risk_groups must map each name to a failure probability"),
        (dict.fromkeys(range(10_000), 0.1), [], f"over the limit of {MAX_GROUPS:,}"),
    ],
)
def test_a_bad_group_is_named(declared, names, message):
    graph = graph_of("st")
    graph.graph["risk_groups"], graph.edges["s", "t"]["risk_groups"] = declared, names
    with pytest.raises(ValueError, match=message):
        Network(graph)


def test_a_bad_switch_probability_or_bound_is_named():
    graph = graph_of("sat")
    for keyword in "max_delay", "time_budget":
        with pytest.raises(ValueError, match=f"{keyword} is negative"):
            tradeoff(graph, "s", "t", **{keyword: -1})
    graph.nodes["a"]["failure_probability"] = 5
    with pytest.raises(ValueError, match="node 'a': failure_probability must be at most 1"):
        Network(graph)


@pytest.mark.parametrize("number", [Decimal, Fraction, np.float32])
@pytest.mark.parametrize("objective", [most_survivable, widest, cheapest])
def test_other_kinds_of_number_are_accepted(objective, number):
    graph = grouped(graph_of("sat", "sbt", "sct"), duct="sa sb")
    graph.graph["risk_groups"]["duct"] = graph.nodes["a"]["failure_probability"] = number("0.5")
    for u, v, data in graph.edges(data=True):
        data.update(weight=number(2 if "c" in (u, v) else 1), delay=number(1), bandwidth=math.inf)
    route = objective(graph, "s", "t", survivability=number(1), max_delay=number(2))
    assert (route.weight, route.worst_delay, route.optimal) == (6, 2, True)


def test_one_name_is_a_group_and_not_its_letters():
    graph = graph_of("st")
    graph.graph["risk_groups"], graph.edges["s", "t"]["risk_groups"] = {"duct": 0}, "duct"
    assert widest(graph, "s", "t").common_risks == ("duct",)


def test_a_varied_network_takes_risks_and_delays_and_says_when_a_query_may_be_slow():
    links = [(1, 2, "x", 9, 0, 1), (1, 2, "y", 9, 0, 1), (2, 3, "z", 9, 0, 1), (1, 3, "w", 9, 0, 1)]
    plain = Network.from_links(links, [3, 2, 1])
    network = plain.varied([9, 9, 9, -1], switch_probability=[0, 0.5, 0], delay=[1, 2, 4, None])
    asked = Constraints()
    assert not may_be_slow(network, asked)
    assert may_be_slow(network, Constraints(max_delay=5))
    assert may_be_slow(plain, Constraints(objective="cheapest"))
    network = network.varied(risk_groups=RiskGroups({"duct": (0.2, [0, 1])}))
    assert may_be_slow(network, asked) and not may_be_slow(plain, asked)
    route = best_route(network, 1, 3, Constraints(max_delay=6), 0, diverse_switches=True)
    assert (route.survivability, route.common_risks, route.worst_delay) == (0.4, ("duct",), 6)


def test_one_segment_whose_branches_meet_has_the_figures_of_its_pieces():
    whole = [(branch("sabxyt"), branch("sxyct"))]
    pieces = [(branch("sabx"), branch("sx")), (branch("xy"),), (branch("yt"), branch("yct"))]
    for segments in whole, pieces:
        figures = Evaluation(segments, lambda _: 0.1, switch_probability=lambda _: 0.5)
        assert (figures.common_links, figures.common_switches()) == (["xy"], ["x", "y"])
        assert figures.survivability == 0.9 * 0.25
        assert figures.timing(lambda _: 1) == ((5, 4), 6)
        assert figures.worst_delay({"xy": 1}.get) is None


def evaluated(segments, members):
    def groups_of(link):
        return [name for name, links in members.items() if link in links]

    return Evaluation(segments, lambda _: 0, groups_of=groups_of, group_probability=lambda _: 0.1)


def test_a_group_on_opposite_branches_of_two_segments_is_common_and_makes_reliability_a_bound():
    segments = [(branch("sx"), branch("sax")), (branch("xt"), branch("xbt"))]
    figures = evaluated(segments, {"duct": ["sx", "xb"]})
    assert (figures.common_risks(), figures.survivability) == (["duct"], 0.9)
    assert (figures.reliability(), figures.reliability_is_exact()) == (0.9, False)
    # With the second working branch down, its backup is on both paths.
    figures = evaluated([segments[0], segments[1][1:]], {"duct": ["sx", "xb"]})
    assert (figures.reliability(), figures.reliability_is_exact()) == (0.9, True)


@pytest.mark.parametrize(("count", "exact"), [(5, True), (6, False)])
def test_groups_that_span_segments_are_summed_exactly_up_to_a_number(count, exact):
    segments = [(branch("sx"), branch("sax")), (branch("xt"), branch("xbt"))]
    sides = ["sx", "xt"], ["sa", "xb"]
    figures = evaluated(segments, {n: sides[n % 2] for n in range(2 * count)})
    true = 1 - (1 - 0.9**count) ** 2
    assert figures.reliability_is_exact() == exact
    assert (figures.reliability() == pytest.approx(true)) if exact else figures.reliability() < true
