"""Delay is measured, bounded, and kept through repair for as long as it can be."""

import random

import pytest

from ryu_tunable.connections.model.refusals import Unroutable
from tests.model.networks import RING, THREE_WAYS, wired, world_of
from tests.model.promises import check_truth, never_interrupted
from tests.model.world import World, request


def set_delay(world, link, milliseconds):
    world.wiring.delays.update(dict.fromkeys(world.wiring.cables[link], milliseconds))


def test_delay_is_measured_without_the_control_channels_and_the_operator_overrides_it():
    wiring = wired("1-4")
    (link,) = wiring.cables
    wiring.delays = dict(zip(wiring.cables[link], (11, 13)))
    world = World(wiring)
    assert (world.link(link).delay, world.link(link).delay_source) == (None, None)
    assert world.create(request(1, 4, 5)).route.worst_delay is None
    # A request with a bound waits for the first measurement.
    assert world.create(request(1, 4, 6, max_delay=12)).route.delays == (12, 12)
    assert (world.set_link(link, delay=0).delay, world.link(link).delay_source) == (0, "operator")
    world.set_link(link, delay=None)
    world.crash()
    assert (world.link(link).delay, world.link(link).delay_source) == (12, "measured")


def test_the_bound_costs_survivability_and_a_refusal_gives_the_least_that_would_do():
    world = world_of(RING)
    assert world.create(request(1, 4, 5, max_delay=3)).route.survivability == 1
    assert world.create(request(1, 4, 6, max_delay=2.5)).route.paths == ((1, 2, 4), (1, 2, 4))
    for asked, least in ({"max_delay": 2.5, "survivability": 1}, 3), ({"max_delay": 1}, 2):
        with pytest.raises(Unroutable, match=f"least delay that would do is {least} ms") as refusal:
            world.create(request(1, 4, 7, **asked))
        assert refusal.value.max_delay == least
    (point,) = world.do(world.core.plans.tradeoff(request(1, 4, 7, max_delay=2)))
    assert point.route.worst_delay == 2
    with pytest.raises(Unroutable, match="least delay that would do is 2 ms"):
        world.do(world.core.plans.tradeoff(request(1, 4, 7, max_delay=1)))


def test_repair_keeps_the_bound_while_it_can_and_says_when_it_cannot():
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, max_delay=3, survivability=0.9))
    first, second = world.wiring.link(1, 2), world.wiring.link(1, 3)
    for change, link, state, delay in (
        (world.fail, first, "up", 3),
        (world.fail, second, "degraded", 4),
        (world.mend, first, "up", 2),
    ):
        change(link)
        world.settle()
        now = world.view(connection)
        assert (now.state, now.route.worst_delay) == (state, delay)
        assert now.reason == (None if state == "up" else "its delay of 4 ms is above the 3 asked")
        check_truth(world, now)


def test_a_bound_can_be_set_and_lifted_in_service():
    world = world_of(RING)
    connection = world.create(request(1, 4))
    with never_interrupted(world, connection):
        assert world.change(connection, max_delay=2).route.worst_delay == 2
        assert world.change(connection, max_delay=None).route.worst_delay == 3


def test_noise_moves_nothing_and_a_real_change_does():
    world = world_of(THREE_WAYS)
    chance = random.Random(1)
    connection = world.create(request(1, 4, max_delay=3))
    world.switches.jitter = lambda: chance.expovariate(500) + 0.2 * (chance.random() < 0.1)
    world.run(300)
    assert world.told("connection.rerouted") == world.told("connection.state") == []
    world.switches.jitter = lambda: 0
    with never_interrupted(world, connection):
        set_delay(world, world.wiring.link(3, 5), 30)
        world.run(25)
    assert world.link(world.wiring.link(3, 5)).delay == 30
    now = world.view(connection)
    assert now.state == "up" and 3 not in now.route.paths[1]


def test_a_link_whose_delay_is_unknown_is_kept_off_and_named():
    world = world_of("1-2")
    world.wiring.overloaded = set(world.wiring.peer)
    with pytest.raises(Unroutable, match="delay not known: link 1:4-2:4"):
        world.create(request(1, 2, max_delay=100))
