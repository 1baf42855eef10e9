"""Every switch is made equal to what is wanted, and nothing else on it is touched."""

import pytest

from ryu_tunable.dataplane.rules import ADD, DELETE, GROUP_IDS, METER_IDS, MODIFY, Meter, Step
from tests.model.networks import RING_AND_TAIL, THREE_WAYS, wired, world_of
from tests.model.promises import arrivals, never_interrupted
from tests.model.rules import ALL, GROUP, Action, Bucket, Flow, Group, Match
from tests.model.tables import Tables
from tests.model.world import World, request


@pytest.fixture
def world():
    world = world_of(RING_AND_TAIL, eliminators=[1, 4])
    for vlan, protection in enumerate(["1:1", "1+1", "hybrid"], 1):
        world.create(request(1, 9, vlan, protection=protection))
    world.settle()
    return world


def test_a_wiped_switch_is_restored_when_it_reconnects(world):
    before = world.switches.rules()
    for dpid in before:
        world.switches.disconnect(dpid)
        world.switches[dpid].tables = Tables()
    world.settle()
    assert world.switches.rules() == before
    assert world.switches.mistakes == []


def test_a_wipe_on_a_live_channel_is_noticed_at_once(world):
    before = world.switches.rules()
    for flow in world.switches[4].tables.flows:
        world.switches.tamper(4, Step(DELETE, flow))
    assert world.run_until(lambda: world.switches.rules() == before) < 0.5


def test_lost_and_altered_rules_are_mended_within_thirty_seconds(world):
    before = world.switches.rules()
    world.switches.tamper(2, Step(DELETE, next(iter(world.switches[2].tables.groups.values()))))
    meter = next(m for m in world.switches[1].tables.meters.values() if not m.per_packet)
    world.switches.tamper(1, Step(MODIFY, meter._replace(rate=1)))
    flow = next(f for f in world.switches[9].tables.flows if f.meter is None)
    world.switches.tamper(9, Step(ADD, flow._replace(actions=())))
    assert world.run_until(lambda: world.switches.rules() == before) < 30.5


def test_our_strays_are_removed_and_other_applications_rules_are_kept(world):
    inner, outer = GROUP_IDS[-2:]
    strays = [
        Meter(METER_IDS[-100], 1, 1),
        Group(inner, ALL, ()),
        Group(outer, ALL, (Bucket((Action(GROUP, inner),)),)),
        Flow(9, Match(3), (Action(GROUP, outer),), METER_IDS[-100]),
    ]
    foreign = [Meter(1, 1, 1), Group(1, ALL, ()), Flow(9, Match(2), (), cookie=1)]
    before = world.switches[3].tables.rules()
    for rule in strays + foreign:
        world.switches.tamper(3, Step(ADD, rule))
    world.run(31)
    assert world.switches[3].tables.rules() == before | set(foreign)
    assert world.switches.mistakes == []


def test_a_restart_rewrites_nothing(world):
    views = world.views()
    world.switches.steps.clear()
    world.crash(downtime=5)
    world.settle()
    world.run(35)
    assert world.switches.steps == []
    assert [(v.id, v.state, v.route.links) for v in world.views()] == [
        (v.id, v.state, v.route.links) for v in views
    ]


@pytest.mark.parametrize("late", [1, 2, 3])
def test_a_restart_reroutes_nothing_because_a_switch_is_slow_to_return(late):
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, survivability=1))
    world.switches.steps.clear()
    with never_interrupted(world, connection):
        world.away.add(late)
        world.crash()
        world.run(20)
        assert world.view(connection).state == "up"
        world.reconnect(late)
        world.settle()
    assert world.switches.steps == []


def test_a_cut_while_the_controller_was_down_is_repaired_but_not_counted():
    world = world_of(THREE_WAYS)
    connection, link = world.create(request(1, 4)), world.wiring.link(2, 4)
    world.crash()
    world.fail(link)
    world.settle()
    route = world.view(connection).route
    assert route.survivability == 1 and link not in route.links[0] + route.links[1]
    assert arrivals(world, connection) == [1, 1]
    assert world.link(link).failures == 0


def test_large_port_numbers_get_meters_of_their_own():
    wiring = wired("1-2")
    wiring.speeds[1].update({0x1_0001: 0, 0xFFFF_FEFF: 0})
    world = World(wiring)
    world.run(31)
    assert world.switches.mistakes == []
    assert len(world.switches[1].tables.meters) == len(wiring.speeds[1])
