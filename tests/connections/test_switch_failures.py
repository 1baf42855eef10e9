"""A dead switch is routed round and blamed. One that has only lost its controller is neither."""

from dataclasses import replace

import pytest

from ryu_tunable.connections.model.refusals import Unroutable
from tests.model.networks import RING, THREE_WAYS, wired, world_of
from tests.model.promises import arrivals, check_traffic, never_interrupted
from tests.model.wiring import SILENT
from tests.model.world import request


def link_failures(world):
    return {link.id: link.failures for link in world.core.viewer.links() if link.failures}


def down_switches(world):
    return [switch.id for switch in world.core.viewer.switches() if not switch.up]


@pytest.mark.parametrize("hang", [False, True])
@pytest.mark.parametrize("protection", ["1:1", "1+1", "hybrid"])
@pytest.mark.parametrize("phase", [0.0, 0.5, 0.95])
def test_a_connection_is_off_a_dead_switch_within_three_seconds(protection, hang, phase):
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, protection=protection, survivability=1))
    world.run(phase)
    world.stop(2, hang=hang)
    assert world.run_until(lambda: world.view(connection).route.paths[0] == (1, 3, 5, 4)) < 3
    world.run(3 - phase)
    now = world.view(connection)
    assert (now.state, now.route.paths[1]) == ("up", (1, 6, 7, 8, 4))
    check_traffic(world, [now])
    assert (link_failures(world), down_switches(world), world.switch(2).failures) == ({}, [2], 1)
    assert [e.data["failures"] for e in world.told("link.down")] == [0, 0]
    assert world.warnings()["switch-down"].switches == (2,)

    world.start(2)
    world.settle()
    assert (down_switches(world), world.switch(2).failures, world.warnings()) == ([], 1, {})
    assert [event.data["id"] for event in world.told("switch.up")] == [f"{2:016x}"]


@pytest.mark.parametrize("ends", [(1, 3), (1, 2)])
def test_with_no_way_round_it_is_down_and_says_why_even_after_a_restart(ends):
    world = world_of("1-2 2-3")
    connection = world.create(request(*ends, 5))
    world.stop(2)
    for _ in range(2):
        world.run(3)
        now = world.view(connection)
        assert (now.state, now.route.survivability) == ("down", 0)
        assert now.reason == "switch s2 (0000000000000002) is down"
        world.crash()
    with pytest.raises(Unroutable, match="not connected: switch s2"):
        world.create(request(1, 3, 6))
    world.start(2)
    world.settle()
    assert (world.view(connection).state, arrivals(world, connection)) == ("up", [1, 1])


def test_a_connection_within_a_dead_switch_is_down_and_can_be_deleted():
    world = world_of("1-2")
    asked = request(2, 2)
    connection = world.create(replace(asked, target=replace(asked.target, port=3)))
    world.stop(2, hang=True)
    world.run(3)
    assert world.view(connection).state == "down"
    assert world.delete(connection) is None
    world.start(2)
    world.settle()
    assert arrivals(world, connection) == [0, 0]


@pytest.mark.parametrize("away", [[2], [2, 3, 5], [1, 2, 3, 4, 5]])
def test_switches_that_only_lose_their_controller_keep_their_traffic_and_routes(away):
    world = world_of(RING)
    connection = world.create(request(1, 4))
    with never_interrupted(world, connection):
        for dpid in away:
            world.disconnect(dpid)
        world.run(20)
        world.crash()
        world.run(20)
    assert (world.view(connection).state, down_switches(world)) == ("up", [])
    assert world.view(connection).route.paths == connection.route.paths
    assert world.told("link.down") == []


def test_a_switch_that_dies_after_losing_its_controller_is_found_and_so_is_its_return():
    world = world_of("1-2 2-3")
    connection = world.create(request(1, 3))
    world.disconnect(2)
    world.run(60)
    world.stop(2)
    assert world.run_until(lambda: down_switches(world)) < 3
    world.wiring.stopped.clear()
    assert world.run_until(lambda: world.view(connection).state == "up") < 3
    assert (down_switches(world), link_failures(world)) == ([], {})


def test_a_silent_link_of_a_switch_without_a_controller_is_the_links_failure():
    world = world_of("1-2 2-4 2-4 1-3 3-4")
    link = world.wiring.link(1, 2)
    world.disconnect(2)
    world.run(5)
    world.fail(link, SILENT)
    assert world.run_until(lambda: not world.link(link).up) < 3
    world.run(5)
    assert (link_failures(world), down_switches(world)) == ({link: 1}, [])


def test_a_switch_that_never_reflected_is_not_taken_for_dead():
    world = world_of(RING)
    world.core.inventory.switches[2].reflects = False
    world.stop(2)
    world.run(10)
    assert down_switches(world) == world.told("link.down") == []


@pytest.mark.parametrize("links_first", [True, False])
@pytest.mark.parametrize("going", [[2], [3, 5], [1, 2, 3, 4, 5]])
def test_links_that_go_with_their_switches_are_not_charged(going, links_first):
    world = world_of(RING)
    links = [id for id, ends in world.wiring.cables.items() if {e.switch for e in ends} & {*going}]
    steps = [lambda link=link: world.fail(link) for link in links]
    steps += [lambda dpid=dpid: world.stop(dpid) for dpid in going]
    for step in steps if links_first else steps[::-1]:
        step()
        world.run(0.3)
    world.run(12)
    assert link_failures(world) == {}
    if links_first or len(going) < 5:
        assert down_switches(world) == going
    world.replace_network(wired(RING))
    world.settle()
    world.crash()
    assert (link_failures(world), down_switches(world)) == ({}, [])


def test_links_that_are_all_cut_while_their_switch_answers_are_charged():
    world = world_of(RING)
    links = world.wiring.link(1, 2), world.wiring.link(2, 4)
    for link in links:
        world.fail(link)
    world.run(40)
    world.disconnect(2)
    world.run(15)
    assert link_failures(world) == dict.fromkeys(links, 1)


def test_a_links_history_can_be_cleared():
    world = world_of(RING)
    link = world.wiring.link(1, 2)
    for change in world.fail, world.mend:
        change(link)
        world.settle()
    assert world.link(link).failure_probability > 0.02
    world.do(world.core.network_edits.clear_history(link))
    world.crash()
    view = world.link(link)
    assert (view.failures, view.outages, view.failure_probability) == (0, (), 0.01)
