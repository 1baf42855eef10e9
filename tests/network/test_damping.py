"""A link that has failed must hold before it is trusted again."""

import pytest

from tests.model.networks import RING, world_of
from tests.model.promises import links_crossed
from tests.model.world import request


def time_to_be_usable_again(world, link):
    world.fail(link)
    world.settle()
    world.mend(link)
    return world.run_until(lambda: world.link(link).usable)


def test_a_first_return_takes_two_seconds_and_each_relapse_doubles_that_up_to_a_limit():
    world = world_of("1-2")
    link = world.wiring.link(1, 2)
    waits = [time_to_be_usable_again(world, link) for _ in range(6)]
    assert waits == pytest.approx([2, 4, 8, 16, 32, 32], abs=0.2)
    world.run(130)
    assert time_to_be_usable_again(world, link) == pytest.approx(2, abs=0.2)


def test_flapping_is_one_outage_and_draws_no_traffic_back():
    world = world_of(RING)
    connection, link = world.create(request(1, 4)), world.wiring.link(2, 4)
    for _ in range(10):
        world.fail(link)
        world.run(0.7)
        world.mend(link)
        world.run(0.7)
        assert link not in links_crossed(world, connection)
    assert len(world.told("connection.rerouted")) <= 1
    world.settle()
    assert world.link(link).failures == 1
    assert world.view(connection).route.survivability == 1


def test_a_restart_does_not_cut_a_hold_down_short():
    world = world_of("1-2")
    link = world.wiring.link(1, 2)
    world.fail(link)
    world.settle()
    world.mend(link)
    world.run(0.5)
    world.crash()
    assert world.run_until(lambda: world.link(link).usable) > 1.5
