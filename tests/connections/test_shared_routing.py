"""The search for a shared backup, against every route of small, crowded networks."""

from dataclasses import replace
from random import Random

import networkx as nx
import pytest

from ryu_tunable import Network
from ryu_tunable.connections.model.refusals import Unroutable
from ryu_tunable.connections.planning import sharing
from ryu_tunable.connections.planning.limits import Limit, obstacles
from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.offline.network import OfflineNetwork
from tests.connections.sharing_oracle import Loads

MBIT = 10**6
SEEDS = range(12)


def random_graph(chance, risky):
    graph = nx.MultiGraph(risk_groups={"duct": 0.03, "bridge": 0.005, "safe": 0} if risky else {})
    ring = [(node, (node + 1) % 5) for node in range(5)]
    for ends in [*ring, (5, chance.randrange(5)), *(chance.sample(range(6), 2) for _ in range(3))]:
        graph.add_edge(
            *ends,
            bandwidth=chance.randint(6, 14),
            failure_probability=chance.choice([0.01, 0.02]),
            weight=chance.randint(1, 3),
            delay=chance.randint(1, 4),
            risk_groups=[name for name in graph.graph["risk_groups"] if chance.random() < 0.2],
        )
    for node in graph if risky else ():
        graph.nodes[node]["failure_probability"] = chance.choice([0, 0.004])
    return graph


class Booked:
    """The same connections in the controller's ledger and in the oracle's."""

    def __init__(self, graph):
        self.offline, self.loads = OfflineNetwork(Network(graph)), Loads(graph)

    def search(self, source, target, bandwidth=None, backup="shared", **asked):
        rate = bandwidth and bandwidth * MBIT
        request = self.offline.request(source, target, bandwidth=rate, backup=backup, **asked)
        return self.offline.search(request, explain=True)

    def route(self, choice):
        segments, hops = choice.circuit.segments, self.offline.hops
        return tuple(tuple(h for s in segments for h in hops(s.branches[i])) for i in (0, -1))

    def book(self, search, choice):
        self.offline.book(str(len(self.offline.allocations.connections)), search.request, choice)
        self.loads.add(self.route(choice), choice.bandwidth / MBIT, search.request.shared)

    def admit(self, *ends, **asked):
        search = self.search(*ends, **asked)
        self.book(search, choice := search.choose())
        return choice


def crowded(seed, risky):
    chance = Random(seed)
    booked = Booked(random_graph(chance, risky))
    for _ in range(chance.randint(5, 9)):
        backup = chance.choice(["shared"] * 5 + ["dedicated"])
        search = booked.search(*chance.sample(range(6), 2), chance.randint(1, 4), backup)
        if choice := attempt(search):
            booked.book(search, choice)
    return booked, chance


def attempt(search, **changes):
    try:
        return replace(search, explain=False, **changes).choose()
    except Unroutable:
        return None


def valid(options, bandwidth=0.001, survivability=0, max_delay=None):
    return [
        each
        for each in options
        if each.width >= (bandwidth or 0.001) and each.survivability >= survivability
        if max_delay is None or each.delay <= max_delay
    ]


def check_refusal(search, options, asked):
    with pytest.raises(Unroutable) as caught:
        search.choose()
    refusal = caught.value
    most = max((x.width for x in valid(options, **{**asked, "bandwidth": None})), default=None)
    best = max(
        (x.survivability for x in valid(options, **{**asked, "survivability": 0})), default=0
    )
    least = min((x.delay for x in valid(options, **{**asked, "max_delay": None})), default=None)
    assert refusal.bandwidth == (most and most * MBIT)
    assert (refusal.survivability or 0) == pytest.approx(best)
    assert refusal.max_delay == (asked["max_delay"] and least)


@pytest.mark.parametrize("risky", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_objective_gets_the_best_route_and_a_refusal_the_nearest_limits(seed, risky):
    booked, chance = crowded(seed, risky)
    for _ in range(2):
        ends = chance.sample(range(6), 2)
        options = booked.loads.options(*ends)
        for objective in ("most-survivable", "widest", "cheapest") * 2:
            asked = {
                "bandwidth": chance.choice([1, 2, 3, 4, 6]),
                "survivability": chance.choice([0, 0.96, 0.985, 1]),
                "max_delay": chance.choice([None, None, 5, 8]),
            }
            search = booked.search(*ends, objective=objective, **asked)
            if allowed := valid(options, **asked):
                check_choice(booked, search, allowed)
            else:
                check_refusal(search, options, asked)


def check_choice(booked, search, allowed):
    choice, objective = search.choose(), search.request.objective
    got = booked.loads.option(booked.route(choice))
    assert got in allowed
    assert choice.available == got.width * MBIT
    assert choice.survivability == pytest.approx(got.survivability)
    if objective == "widest":
        assert choice.bandwidth == choice.available
    if objective == "cheapest" and (dedicated := attempt(search, spare=None)):
        floor = booked.loads.option(booked.route(dedicated))
        allowed = [x for x in allowed if x.survivability >= floor.survivability]
        allowed = [x for x in allowed if x.switches <= floor.switches]
        assert got in allowed

    def rank(option):
        if objective == "cheapest":
            return booked.loads.cost(option.route, search.request.bandwidth / MBIT)
        return -option.width * (objective == "widest"), -option.survivability, option.switches

    assert rank(got) == min(map(rank, allowed))


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_the_tradeoff_has_every_point_that_sharing_allows(seed):
    booked, chance = crowded(seed, risky=seed % 2)
    ends = chance.sample(range(5), 2)
    points = {(x.width, x.survivability) for x in valid(booked.loads.options(*ends))}
    best = [p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)]
    curve = booked.search(*ends).tradeoff()
    assert [(x.available / MBIT, round(x.survivability, 10)) for x in curve] == sorted(best)


@pytest.mark.parametrize("steps", [0, 12])
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_a_search_that_is_cut_short_claims_only_what_is_true(seed, steps, monkeypatch):
    booked, chance = crowded(seed, risky=seed % 2)
    for name in "STEPS_TO_REFINE", "STEPS_TO_IMPROVE", "STEPS_TO_ADMIT":
        monkeypatch.setattr(sharing, name, steps)
    ends = chance.sample(range(6), 2)
    options = booked.loads.options(*ends)
    for bandwidth in 1, 3, 5, 7:
        asked = {"bandwidth": bandwidth, "survivability": chance.choice([0, 1]), "max_delay": 9}
        search, allowed = booked.search(*ends, **asked), valid(options, **asked)
        dedicated = attempt(search, spare=None)
        try:
            choice = search.choose()
        except Unroutable as refusal:
            assert not dedicated
            assert not allowed or "more may be possible" in str(refusal)
            for name in asked:
                if (offer := getattr(refusal, name)) is not None:
                    assert attempt(search, request=replace(search.request, **{name: offer}))
            continue
        got = booked.loads.option(booked.route(choice))
        assert got in allowed
        assert not dedicated or got.survivability >= round(dedicated.survivability, 10)
        assert not choice.circuit.optimal or all(x[2] <= got.survivability for x in allowed)


@pytest.mark.parametrize("seed", SEEDS)
def test_limits_and_avoided_links_hold_and_cost_no_more_than_under_dedicated(seed):
    booked, chance = crowded(seed, risky=False)
    avoided = chance.choice(list(booked.offline.cables))
    plain = Limit("plain", Abilities(), free_groups=0)
    for _ in range(4):
        ends = chance.sample(range(6), 2)
        search = booked.search(*ends, chance.choice([None, 2]), avoid_links=(avoided,))
        search = replace(search, limits={chance.randint(1, 6): plain})
        choice, dedicated = attempt(search), attempt(search, spare=None)
        assert choice or not dedicated
        if choice:
            assert not obstacles(choice.circuit.segments, search.limits)
            assert avoided not in choice.circuit.reservation(1)
            assert booked.loads.option(booked.route(choice)).width * MBIT >= choice.bandwidth
        if dedicated:
            assert (choice.survivability, choice.bandwidth) >= (
                dedicated.survivability - 1e-12,
                dedicated.bandwidth,
            )


def graph_of(links):
    graph = nx.MultiGraph(risk_groups={})
    for name, (bandwidth, weight) in links.items():
        graph.add_edge(*name, bandwidth=bandwidth, weight=weight, failure_probability=0.01, delay=1)
    return graph


def test_a_backup_takes_a_full_link_where_no_dedicated_route_exists():
    booked = Booked(graph_of(dict.fromkeys(["ab", "ax", "xy", "yb", "cd", "cx", "yd"], (5, 1))))
    booked.admit("a", "b", bandwidth=5, survivability=1)
    assert not attempt(booked.search("c", "d", 5, "dedicated", survivability=1))
    choice = booked.admit("c", "d", bandwidth=5, survivability=1)
    assert [hop[1] for hop in booked.route(choice)[1]] == ["x", "y", "d"]
    assert (choice.available, choice.circuit.optimal) == (5 * MBIT, True)


def test_the_heavier_branch_works_if_the_lighter_one_has_spare_to_share():
    links = {"st": (9, 3), "sx": (9, 1), "xt": (9, 1), "ab": (9, 3), "as": (9, 1), "tb": (9, 1)}
    booked = Booked(graph_of(links))
    booked.admit("a", "b", bandwidth=2)
    working, backup = booked.route(booked.admit("s", "t", bandwidth=2))
    assert (len(working), len(backup)) == (1, 2)
