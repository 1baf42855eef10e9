"""After a failure a connection gets the best there is, says so, and improves by itself."""

import pytest

from tests.model.networks import RING, RING_AND_TAIL, THREE_WAYS, world_of
from tests.model.promises import arrivals, check_truth, links_crossed, never_interrupted
from tests.model.wiring import BFD, CUT, SILENT
from tests.model.world import MBIT, request

PROTECTIONS = ["1:1", "1+1", "hybrid"]


def fail_and_settle(world, a, b, how=CUT):
    link = world.wiring.link(a, b)
    world.fail(link, how)
    world.settle()
    return link


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("how", [CUT, BFD, SILENT])
def test_a_failure_is_followed_by_a_new_backup(protection, how):
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, survivability=1, protection=protection))
    link = fail_and_settle(world, 2, 4, how)
    view = world.view(connection)
    assert (view.state, view.route.paths) == ("up", ((1, 3, 5, 4), (1, 6, 7, 8, 4)))
    assert link not in world.reserved() and len(world.reserved()) == 7
    check_truth(world, view)


def test_under_one_to_one_the_repair_after_a_cut_loses_nothing_more():
    world = world_of(THREE_WAYS, seed=3)
    connection = world.create(request(1, 4))
    with never_interrupted(world, connection):
        fail_and_settle(world, 2, 4)
    assert len(world.told("connection.rerouted")) == 1


def test_a_crankback_is_straightened_even_with_no_other_route():
    world = world_of(RING)
    connection = world.create(request(1, 4))
    world.fail(world.wiring.link(2, 4))
    assert world.wiring.link(1, 2) in links_crossed(world, connection)
    world.settle()
    assert world.wiring.link(1, 2) not in links_crossed(world, connection)


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.parametrize("pause", [0, 0.05, 0.11, 1])
def test_two_cuts_in_a_row_are_survived(protection, pause):
    world = world_of(THREE_WAYS, seed=1)
    connection = world.create(request(1, 4, protection=protection))
    world.fail(world.wiring.link(2, 4))
    world.run(pause)
    world.fail(world.wiring.link(3, 5))
    assert world.run_until(lambda: arrivals(world, connection) == [1, 1]) < 0.5
    world.settle()
    assert world.view(connection).route.paths[0] == (1, 6, 7, 8, 4)


def test_the_state_goes_down_and_comes_back_with_the_links():
    world = world_of(RING)
    connection = world.create(request(1, 4, survivability=1))
    first = fail_and_settle(world, 2, 4)
    view = world.view(connection)
    assert view.state == "degraded" and "below the 1 asked" in view.reason
    assert arrivals(world, connection) == [1, 1]

    second = fail_and_settle(world, 3, 5)
    view = world.view(connection)
    assert view.state == "down" and second in view.reason

    for link, state in (first, "degraded"), (second, "up"):
        world.mend(link)
        world.settle()
        assert world.view(connection).state == state
        assert arrivals(world, connection) == [1, 1]
    states = [event.data["state"] for event in world.events if "state" in event.data]
    assert [s for s, before in zip(states, [None, *states]) if s != before] == [
        *("up", "degraded", "down", "degraded", "up")
    ]


def test_a_connections_own_reservation_counts_as_free():
    world = world_of(f"{THREE_WAYS} 4-9")
    connection = world.create(request(1, 9, bandwidth=100 * MBIT, survivability=0.99))
    fail_and_settle(world, 2, 4)
    assert world.view(connection).state == "up"
    assert set(world.reserved().values()) == {100 * MBIT}


@pytest.mark.parametrize("priorities", [(0, 5), (5, 0)])
def test_the_higher_priority_gets_the_only_spare_route(priorities):
    world = world_of(THREE_WAYS)
    world.set_link(world.wiring.link(6, 7), capacity=10 * MBIT)
    connections = [
        world.create(request(1, 4, p + 1, survivability=1, priority=p)) for p in priorities
    ]
    fail_and_settle(world, 2, 4)
    states = {c.request.priority: world.view(c).state for c in connections}
    assert states == {5: "up", 0: "degraded"}


def test_a_degraded_connection_improves_when_bandwidth_comes_free():
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, 1, survivability=1))
    hog = world.create(request(6, 7, bandwidth=95 * MBIT))
    fail_and_settle(world, 2, 4)
    world.run(5)
    assert world.view(connection).state == "degraded"
    world.delete(hog)
    assert world.run_until(lambda: world.view(connection).state == "up") < 1


def test_a_learned_probability_that_drifts_below_the_floor_is_told():
    world = world_of(RING_AND_TAIL)
    connection = world.create(request(1, 9, survivability=0.985))
    world.mend(fail_and_settle(world, 4, 9))
    world.settle()
    view = world.view(connection)
    assert view.state == "degraded" and "below the 0.985 asked" in view.reason
    assert view.route.survivability == 1 - world.link(world.wiring.link(4, 9)).failure_probability
    assert world.told("connection.state")[-1].data["state"] == "degraded"


def test_uptime_that_lifts_a_connection_above_its_floor_is_told():
    world = world_of("1-2", default_lifetime=1)
    connection = world.create(request(1, 2, survivability=0.985))
    world.mend(fail_and_settle(world, 1, 2))
    world.settle()
    assert world.view(connection).state == "degraded"
    world.run(130)
    assert world.view(connection).state == "up"
    assert world.told("connection.state")[-1].data["state"] == "up"


def test_a_link_that_keeps_failing_stops_being_chosen_as_a_common_link():
    world = world_of("1-2 1-3 3-2")
    flaky, asked = world.wiring.link(1, 2), request(1, 2, survivability=0.98, objective="cheapest")
    assert world.do(world.core.plans.plan(asked)).route.common_links == (flaky,)
    for _ in range(2):
        world.mend(fail_and_settle(world, 1, 2))
        world.settle()
    assert flaky not in world.do(world.core.plans.plan(asked)).route.common_links


@pytest.mark.parametrize(("risk", "moves"), [(0.001, 0), (0.05, 1)])
def test_a_healthy_connection_moves_for_a_large_gain_and_not_for_a_small_one(risk, moves):
    world = world_of("1-2 1-2")
    used, spare = world.wiring.cables
    world.set_link(used, failure_probability=risk)
    world.set_link(spare, maintenance=True)
    connection = world.create(request(1, 2))
    with never_interrupted(world, connection):
        world.set_link(spare, maintenance=False)
        world.run(5)
    assert len(world.told("connection.rerouted")) == moves


def test_a_protected_connection_does_not_move_back_to_a_shorter_route():
    world = world_of(THREE_WAYS)
    world.create(request(1, 4))
    world.mend(fail_and_settle(world, 2, 4))
    world.run(70)
    assert len(world.told("connection.rerouted")) == 1


def test_a_repair_goes_round_a_switch_that_rejects_its_rules():
    world = world_of(f"{THREE_WAYS} 1-10 10-11 11-12 12-13 13-4")
    connection = world.create(request(1, 4, survivability=1))
    world.switches[7].rejects = lambda step: True
    with never_interrupted(world, connection):
        fail_and_settle(world, 2, 4)
    assert world.view(connection).route.paths[1] == (1, 10, 11, 12, 13, 4)


def test_a_silent_failure_is_steered_round_while_a_switch_on_the_backup_is_away():
    world = world_of(RING)
    connection = world.create(request(1, 4))
    world.disconnect(3)
    fail_and_settle(world, 2, 4, SILENT)
    assert arrivals(world, connection) == [1, 1]
    assert world.view(connection).state == "up"


def test_a_repair_does_not_need_the_store():
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, survivability=1))
    world.store_error = "out of reach"
    fail_and_settle(world, 2, 4)
    check_truth(world, world.view(connection))
    assert world.view(connection).state == "up"
