"""Counters and path checks tell what the switches really do."""

import pytest

from ryu_tunable.dataplane.rules import DELETE, Step
from tests.model.networks import RING, RING_AND_TAIL, world_of
from tests.model.promises import never_interrupted, samples
from tests.model.wiring import SILENT
from tests.model.world import request

MODES = [("1:1", []), ("1+1", []), ("hybrid", []), ("hybrid", [1, 4])]


def deaths(world, connection):
    checks = world.do(world.core.inspection.check(connection.id))
    return {(c.path, c.direction): c.died_at.link for c in checks if c.died_at}


@pytest.mark.parametrize(("protection", "eliminators"), MODES)
def test_a_check_passes_on_sound_paths_and_leaves_nothing_behind(protection, eliminators):
    world = world_of(RING_AND_TAIL, eliminators)
    connection = world.create(request(1, 9, protection=protection))
    before = world.switches.rules()
    with never_interrupted(world, connection):
        assert deaths(world, connection) == {}
    assert world.switches.rules() == before


def test_a_check_names_the_hop_where_the_backup_fails_silently():
    world = world_of(RING, probe_interval=60)
    connection, link = world.create(request(1, 4)), world.wiring.link(3, 5)
    world.fail(link, SILENT)
    assert deaths(world, connection) == {("backup", "forward"): link, ("backup", "reverse"): link}


def test_a_check_waits_for_a_switch_that_is_slow():
    world = world_of(RING)
    checking = world.core.start(world.core.inspection.check(world.create(request(1, 4)).id))
    world.run(0.05)
    world.switches[3].silent = True
    world.run(1.5)
    world.switches[3].silent = False
    assert [check.died_at for check in world.finish(checking)] == [None] * 4


def test_a_check_finds_a_lost_rule():
    world = world_of(RING)
    connection = world.create(request(1, 4))
    world.switches.tamper(
        3, Step(DELETE, next(f for f in world.switches[3].tables.flows if f.match.vlan))
    )
    assert [path for path, _ in deaths(world, connection)] == ["backup"]


@pytest.mark.parametrize(("protection", "eliminators"), MODES)
@pytest.mark.parametrize("cut", [False, True])
def test_each_frame_is_counted_once_in_its_own_direction(protection, eliminators, cut):
    world = world_of(RING, eliminators)
    connection = world.create(request(1, 4, protection=protection))
    if cut:
        world.fail(world.wiring.link(2, 4))
        world.settle()
    forward, _ = samples(world.wiring, connection.request)
    for _ in range(3):
        assert len(world.switches.send(forward.entry, forward.sent).delivered) == 1
    counters = world.do(world.core.inspection.counters(connection.id))
    assert counters.forward.offered.packets == counters.forward.delivered.packets == 3
    assert counters.reverse.offered.packets == counters.reverse.delivered.packets == 0
