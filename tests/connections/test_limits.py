"""Routes ask of each switch only what it can do, and their figures stay true."""

import random
from itertools import product
from math import prod

import networkx as nx
import pytest

from ryu_tunable.connections.model.refusals import Conflict, SwitchFailure, Unroutable
from ryu_tunable.connections.model.request import HostEndpoint, PortEndpoint, Request
from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.messages import TagsTested
from tests.model.networks import RING, THREE_WAYS, random_wiring, wired
from tests.model.promises import arrivals, check_allocations, check_traffic, cut_unseen
from tests.model.rules import FAST_FAILOVER
from tests.model.world import MBIT, World, request

NO_FAILOVER = Abilities(fast_failover=False)
NO_ALL = Abilities(all_groups=False)
NO_CHAINING = Abilities(chaining=False)
NO_GROUPS = Abilities(groups=0, fast_failover=False, all_groups=False, chaining=False)
TWO_RINGS = f"{RING} 4-6 6-9 4-7 7-9"


def world_with(cables, limits, eliminators=(), **options):
    wiring = wired(cables, eliminators=eliminators)
    wiring.abilities.update(limits)
    return World(wiring, **options)


def check_figures(world, view):
    """Packets decide which links are common: the controller mends nothing meanwhile under 1:1."""
    check_traffic(world, [view])
    route, risks = view.route, world.core.inventory.risks().links
    survivability = 1.0
    for link in sorted({*route.links[0], *route.links[1]}):
        with cut_unseen(world, link):
            survives = arrivals(world, view) == [1, 1]
        if link in route.common_links:
            survivability *= 1 - risks[link]
        if view.merge != "selector" or link in route.common_links:
            assert survives == (link not in route.common_links), (link, view)
    assert route.survivability == pytest.approx(survivability)
    assert world.switches.mistakes == []


def test_a_switch_without_fast_failover_serves_on_the_backup():
    world = world_with(RING, {2: NO_FAILOVER})
    view = world.create(request(1, 4, survivability=1))
    assert view.route.paths == ((1, 3, 5, 4), (1, 2, 4))
    check_figures(world, view)


def test_a_route_goes_round_when_both_branches_lack_fast_failover():
    world = world_with(THREE_WAYS, {2: NO_FAILOVER, 3: NO_GROUPS})
    view = world.create(request(1, 4, survivability=1))
    assert view.route.paths[0] == (1, 6, 7, 8, 4)
    check_figures(world, view)


@pytest.mark.parametrize(
    ("abilities", "protection", "lack"),
    [(NO_FAILOVER, "1:1", "no fast-failover groups"), (NO_ALL, "hybrid", "no ALL groups")],
)
def test_an_end_that_cannot_split_is_protected_from_the_next_switch(abilities, protection, lack):
    world = world_with(f"{RING} 2-3", {1: abilities})
    asked = rf"best survivability at that bandwidth is 0\.99.*s1 .* has {lack}"
    with pytest.raises(Unroutable, match=asked) as refusal:
        world.create(request(1, 4, survivability=1, protection=protection))
    assert refusal.value.bandwidth is None
    (offer,) = world.do(world.core.plans.tradeoff(request(1, 4, protection=protection)))
    view = world.create(request(1, 4, protection=protection))
    assert (len(view.route.common_links), view.route.optimal) == (1, False)
    assert view.route.survivability == pytest.approx(refusal.value.survivability)
    assert view.route.survivability == pytest.approx(offer.route.survivability)
    check_figures(world, view)


def test_one_plus_one_needs_all_groups_at_its_ends_and_nowhere_else():
    world = world_with(TWO_RINGS, {4: NO_GROUPS})
    check_figures(world, world.create(request(1, 9, protection="1+1", survivability=1)))
    with pytest.raises(Unroutable, match=r"s4 .* has no fast-failover groups"):
        world.create(request(4, 6, protection="1+1"))


def test_first_copy_needs_no_fast_failover():
    world = world_with(RING, dict.fromkeys(range(1, 6), NO_FAILOVER), eliminators=[1, 4])
    check_figures(world, world.create(request(1, 4, protection="hybrid", survivability=1)))


@pytest.mark.parametrize("abilities", [NO_CHAINING, NO_GROUPS])
def test_both_copies_pass_through_a_crossing_that_cannot_merge_them(abilities):
    world = world_with(TWO_RINGS, {4: abilities})
    check_figures(world, world.create(request(1, 9, protection="hybrid", survivability=1)))


def test_routes_keep_off_a_switch_whose_group_ids_are_used_up():
    world = world_with(THREE_WAYS, {2: Abilities(groups=4)})
    views = [world.create(request(1, 4, vlan, survivability=1)) for vlan in (1, 2)]
    assert [2 in view.route.paths[0] for view in views] == [True, False]
    check_traffic(world, views)
    assert world.switches.mistakes == []


def test_a_switch_that_claims_fast_failover_and_refuses_it_costs_one_request():
    world = world_with(RING, {})
    world.switches[2].rejects = lambda step: getattr(step.rule, "kind", None) == FAST_FAILOVER
    world.switches[2].rejection = "OFPET_GROUP_MOD_FAILED(6), OFPGMFC_BAD_TYPE(10)"
    with pytest.raises(SwitchFailure, match="s2"):
        world.create(request(1, 4))
    world.switches.mistakes.clear()
    check_figures(world, world.create(request(1, 4, survivability=1)))


def test_no_connection_ends_where_it_cannot_be_policed():
    world = world_with(RING, {4: Abilities(meters=0, kilobit_meters=False, packet_meters=False)})
    with pytest.raises(Conflict, match=r"s4 .* has no meters, so"):
        world.create(request(1, 4))


@pytest.mark.parametrize("double_tags", [True, False])
def test_a_switch_that_loses_a_tag_takes_only_endpoints_that_are_safe(double_tags):
    world = world_with(RING, {}, double_tags=double_tags)
    world.core.receive(TagsTested(4, kept=False))
    world.create(Request(HostEndpoint("192.0.2.1"), HostEndpoint("192.0.2.4"), MBIT))
    world.create(Request(PortEndpoint(1, 2, 5), PortEndpoint(4, 2, 6), MBIT))
    for unsafe in request(1, 4, 7), Request(PortEndpoint(1, 3), PortEndpoint(4, 3), MBIT):
        if double_tags:
            with pytest.raises(Conflict, match=r"s4 .* would corrupt double-tagged frames"):
                world.create(unsafe)
        else:
            world.create(unsafe)
    assert ("vlan-limit" in {w.kind for w in world.core.warnings.refresh()}) == double_tags


@pytest.mark.parametrize("seed", range(12))
def test_on_random_networks_no_switch_is_asked_too_much_even_by_a_repair(seed):
    chance = random.Random(seed)
    wiring = random_wiring(chance)
    kinds = [NO_FAILOVER, NO_ALL, NO_CHAINING, NO_GROUPS, *[Abilities()] * 4]
    wiring.abilities.update({dpid: chance.choice(kinds) for dpid in wiring.names})
    world = World(wiring)
    for vlan in range(1, 9):
        ends = chance.sample(sorted(wiring.names), 2)
        objective = chance.choice(["most-survivable", "cheapest"])
        protection = chance.choice(["1:1", "1:1", "hybrid"])
        asked = request(*ends, vlan, protection=protection, objective=objective, bandwidth=MBIT)
        check_figures(world, world.create(asked))
    world.fail(chance.choice(sorted(wiring.cables)))
    world.settle()
    check_traffic(world, [view for view in world.views() if view.state != "down"])
    check_allocations(world)
    assert world.switches.mistakes == []


def best_by_trying_all(wiring, risks, source, target):
    """The best survivability under 1:1, over every pair of simple paths."""
    graph = nx.MultiGraph([(a.switch, b.switch, id, {}) for id, (a, b) in wiring.cables.items()])
    able = {dpid for dpid in wiring.names if wiring.abilities[dpid].fast_failover}
    paths = list(nx.all_simple_edge_paths(graph, source, target))
    best = 0.0
    for working, backup in product(paths, paths):
        nodes = [[hop[1] for hop in path] for path in (working, backup)]
        in_order = [n for n in nodes[0] if n in nodes[1]] == [n for n in nodes[1] if n in nodes[0]]
        common = set(working) & set(backup)
        # Both ends of each protected link of the working path must turn frames round.
        if in_order and all({a, b} <= able for a, b, _ in set(working) - common):
            best = max(best, prod(1 - risks[link] for *_, link in common))
    return best


def test_the_search_finds_what_trying_every_pair_of_paths_finds():
    chance = random.Random(1)
    for _ in range(40):
        wiring = random_wiring(chance, 7)
        wiring.abilities.update({d: NO_FAILOVER for d in wiring.names if chance.random() < 0.3})
        world = World(wiring)
        for link in wiring.cables:
            world.set_link(link, failure_probability=chance.uniform(0.001, 0.1))
        for ends in (chance.sample(sorted(wiring.names), 2) for _ in range(4)):
            route = world.do(world.core.plans.plan(request(*ends))).route
            best = best_by_trying_all(wiring, world.core.inventory.risks().links, *ends)
            assert route.survivability == pytest.approx(best), (ends, wiring.abilities)


def test_the_delay_that_a_refusal_offers_is_one_that_the_switches_can_give():
    world = world_with(THREE_WAYS, {2: NO_FAILOVER, 3: NO_GROUPS})
    with pytest.raises(Unroutable) as refusal:
        world.create(request(1, 4, survivability=1, max_delay=3))
    assert refusal.value.max_delay == 4
    assert world.create(request(1, 4, survivability=1, max_delay=4)).state == "up"
