"""Probes that are lost among other frames are a warning, not a failure."""

from ryu_tunable.network.ports import Port
from tests.model.networks import RING, world_of
from tests.model.wiring import SILENT
from tests.model.world import request


def overloaded_world():
    world = world_of(RING, eliminators=[1, 4])
    world.create(request(1, 4, protection="1+1"))
    world.wiring.overloaded = {*world.wiring.peer, *world.wiring.eliminators}
    return world


def test_an_overload_fails_nothing_and_is_warned_of_while_it_lasts():
    world = overloaded_world()
    world.run(10)
    world.disconnect(3)
    world.run(30)
    assert set(world.warnings()["overload"].links) == set(world.wiring.cables)
    assert not {"link.down", "switch.down", "connection.rerouted"} & {e.type for e in world.events}
    assert world.switch(1).eliminator and list(world.warnings()) == ["overload"]
    world.wiring.overloaded = set()
    world.run(12)
    assert world.warnings() == {}


def test_a_silent_failure_and_a_dead_switch_are_found_under_an_overload():
    world = overloaded_world()
    link = world.wiring.link(3, 5)
    world.run(5)
    world.fail(link, SILENT)
    world.stop(2, hang=True)
    assert world.run_until(lambda: not (world.link(link).up or world.switch(2).up)) < 4
    assert [x.id for x in world.core.viewer.links() if x.failures] == [link]


def test_a_link_that_drops_one_way_has_failed():
    world = world_of(RING)
    world.switches.fail_port(Port(1, 4), SILENT)
    assert world.run_until(lambda: not world.link(world.wiring.link(1, 2)).up) < 3
