"""On random networks, the rules keep the promise that the route makes."""

import random
from collections import Counter

import pytest

from ryu_tunable.connections.model.refusals import Conflict, Invalid
from ryu_tunable.connections.model.request import Request
from tests.model.networks import random_endpoints, random_wiring
from tests.model.promises import arrivals, check_allocations, check_traffic, cut_unseen
from tests.model.wiring import BFD, CUT, SILENT
from tests.model.world import MBIT, World

NETWORKS = 12
MODES = [
    ("1:1", None),
    ("1+1", None),
    ("1+1", "selector"),
    ("hybrid", None),
    ("hybrid", "selector"),
    ("hybrid", "first-copy"),
]


def fill(world, chance, protection, merge):
    for serial in range(6):
        ends = random_endpoints(chance, world.wiring, serial)
        objective = chance.choice(["most-survivable", "cheapest"])
        bandwidth, floor = chance.randint(1, 25 * MBIT) + 1000, chance.choice([0, 0.98])
        try:
            yield world.create(Request(*ends, bandwidth, floor, protection, objective, merge=merge))
        except (Conflict, Invalid):
            continue


def needs_the_controller(view, link):
    """A selector sees only its own port, so it must be told of a cut further up the path."""
    return view.merge == "selector" and link in view.route.links[0]


@pytest.mark.parametrize(("protection", "merge"), MODES)
def test_the_switches_alone_survive_any_cut_outside_the_common_links(protection, merge):
    tried = Counter()
    for seed in range(NETWORKS):
        chance = random.Random(seed)
        world = World(random_wiring(chance))
        empty = world.switches.rules()
        views = list(fill(world, chance, protection, merge))
        check_traffic(world, views, thorough=True)
        for link in world.wiring.cables:
            stopped = [view for view in views if link in view.route.common_links]
            waiting = [view for view in views if needs_the_controller(view, link)]
            going = [view for view in views if view not in stopped + waiting]
            with cut_unseen(world, link):
                check_traffic(world, going, thorough=True)
                assert all(arrivals(world, view) == [0, 0] for view in stopped), seed
                assert all(max(arrivals(world, view)) <= 1 for view in waiting), seed
            tried["common"] += len(stopped)
            tried["protected"] += sum(link in sum(v.route.links, ()) for v in going)

        for view in views:
            assert world.delete(view) is None
        check_allocations(world)
        assert world.switches.rules() == empty, seed
        assert world.reserved() == {} and not world.core.allocations.connections
        assert world.switches.mistakes == []
    assert min(tried["common"], tried["protected"]) > NETWORKS


@pytest.mark.parametrize(("protection", "merge"), MODES)
def test_with_the_controller_any_kind_of_failure_is_survived(protection, merge):
    for seed in range(NETWORKS):
        chance = random.Random(seed)
        world = World(random_wiring(chance), seed=seed)
        views = list(fill(world, chance, protection, merge))
        link = chance.choice(sorted(world.wiring.cables))
        world.fail(link, chance.choice([CUT, BFD, SILENT]))
        world.settle()
        protected = [view for view in views if link not in view.route.common_links]
        check_traffic(world, list(map(world.view, protected)), thorough=True)
        assert world.switches.mistakes == []
