"""Switches with fewer ids or kinds of meter than Open vSwitch, and changes of the id settings."""

import contextlib
import random

import pytest

from ryu_tunable.connections.model.refusals import Refusal
from ryu_tunable.connections.model.request import HostEndpoint, PortEndpoint, Request
from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.circuit import RANKS
from ryu_tunable.dataplane.numbering import FEWEST_PRIORITIES, Ranges
from ryu_tunable.dataplane.parts import ENDPOINT_PRIORITY, HOST_PAIR_PRIORITY, LABEL_PRIORITY
from ryu_tunable.dataplane.rules import ADD, DELETE, GROUP_IDS, METER_IDS, Meter, Step
from ryu_tunable.dataplane.traps import CHECK_PRIORITY, PortTraps
from ryu_tunable.network.ports import Port
from tests.model.frames import Frame
from tests.model.networks import RING, wired
from tests.model.promises import arrivals, check_traffic, check_truth
from tests.model.rules import ALL, GROUP, Action, Flow, Group, Match
from tests.model.wiring import SILENT
from tests.model.world import MBIT, World, request

#: Two rings that meet at switch 4, so that hybrid chains groups there.
TWO_RINGS = f"{RING} 4-6 6-9 4-7 7-9"
SMALL = Abilities(meters=2048, groups=64)
NO_METERS = Abilities(meters=0, kilobit_meters=False, packet_meters=False)


def world_with(abilities, cables=TWO_RINGS, only=None, **options):
    wiring = wired(cables)
    wiring.abilities.update(dict.fromkeys(only or wiring.names, abilities))
    return World(wiring, **options)


def fill(world):
    """Every protection, and a host with two connections whose flows differ only in priority."""
    for vlan, protection in enumerate(["1:1", "1+1", "hybrid", "hybrid"], 1):
        world.create(request(1, 9, vlan, protection=protection, bandwidth=vlan * MBIT))
    for target in HostEndpoint("192.0.2.9"), PortEndpoint(6, 3):
        world.create(Request(HostEndpoint("192.0.2.1"), target, MBIT))
    world.settle()
    return world.views()


@contextlib.contextmanager
def none_interrupted(world, views):
    def check():
        for view in views:
            assert arrivals(world, view) == [1, 1], f"after {world.switches.steps[-1]}"

    world.switches.after_step = check
    yield
    world.switches.after_step = lambda: None


def warnings(world):
    return {warning.kind: warning.detail for warning in world.core.warnings.refresh()}


def count(world):
    return {dpid: len(rules) for dpid, rules in world.switches.rules().items()}


@pytest.mark.parametrize(
    "abilities",
    [
        SMALL,
        SMALL._replace(packet_meters=False),
        Abilities(meter_bursts=False),
        Abilities(meters=10, groups=24),
    ],
)
def test_rules_fit_a_small_switch_and_a_restart_rewrites_none(abilities):
    world = world_with(abilities)
    idle = count(world)
    views = fill(world)
    check_traffic(world, views, thorough=True)
    for view in views:
        check_truth(world, view)
    assert warnings(world) == {}
    world.switches.steps.clear()
    world.crash()
    world.settle()
    assert world.switches.steps == []
    for view in views:
        world.delete(view)
    world.settle()
    assert count(world) == idle
    assert world.switches.mistakes == []


def test_ids_are_used_again_through_moves_and_crashes():
    world, chance = world_with(Abilities(meters=16, groups=24), seed=1), random.Random(1)
    idle, views = count(world), []
    for vlan in range(1, 25):
        views.append(world.create(request(1, 9, vlan, protection=chance.choice(["1:1", "hybrid"]))))
        link = chance.choice(sorted(world.wiring.cables))
        world.fail(link)
        world.run(chance.random() / 2)
        if vlan % 4 == 0:
            world.crash()
        world.mend(link)
        if len(views) > 2:
            world.delete(views.pop(0))
        world.settle()
        check_traffic(world, world.views())
    for view in views:
        world.delete(view)
    world.settle()
    assert count(world) == idle


def test_counters_are_read_from_the_renumbered_meter():
    world = world_with(SMALL)
    view = world.create(request(1, 9))
    world.switches.send(Port(1, 2), Frame())
    assert world.do(world.core.inspection.counters(view.id)).forward.offered.packets == 1


def test_a_connection_with_no_meter_id_left_is_refused_with_the_cause():
    world = world_with(Abilities(meters=2), only=[1])
    first = [world.create(request(1, 9, vlan)) for vlan in (1, 2)]
    with pytest.raises(Refusal, match=r"s1 .* no free meter id from 1 to 2"):
        world.create(request(1, 9, 3))
    world.delete(first[0])
    world.create(request(1, 9, 3))
    check_traffic(world, world.views())
    assert world.switches.mistakes == []


def test_another_apps_meters_and_groups_stay_on_a_small_switch():
    world = world_with(Abilities(meters=32, groups=32), only=[1])
    theirs = [Meter(1, 1, 1), Group(0, ALL, ()), Meter(32, 1, 1), Group(8, ALL, ())]
    theirs.append(Flow(9, Match(3), (Action(GROUP, 8),), meter=32, cookie=1))
    for rule in theirs:
        world.switches.tamper(1, Step(ADD, rule))
    world.run(31)
    check_traffic(world, fill(world))
    world.crash()
    world.run(31)
    assert world.switches[1].tables.rules() >= set(theirs)
    assert world.switches.mistakes == []


SETTINGS = {
    "default": {},
    "low": {
        "meter_ids": range(100, 200),
        "group_ids": range(10, 90),
        "flow_priorities": range(100, 201),
    },
    "overlapping": {
        "meter_ids": range(METER_IDS.start + 5, METER_IDS.start + 99),
        "group_ids": range(GROUP_IDS.start + 9, GROUP_IDS.start + 99),
        "flow_priorities": range(36_900, 60_000),
    },
}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("default", "low"),
        ("low", "default"),
        ("default", "overlapping"),
        ("overlapping", "default"),
    ],
)
def test_rules_made_under_other_settings_are_taken_over_without_loss(before, after):
    world = world_with(Abilities(), **SETTINGS[before])
    views = fill(world)
    sizes = count(world)
    with none_interrupted(world, views):
        world.reconfigure(**SETTINGS[after])
        world.settle()
    assert count(world) == sizes
    check_traffic(world, views)
    settings = SETTINGS[after]
    priorities = settings.get("flow_priorities", range(35_000, 40_001))
    for switch in world.switches.switches.values():
        assert all(id in settings.get("meter_ids", METER_IDS) for id in switch.tables.meters)
        assert all(id in settings.get("group_ids", GROUP_IDS) for id in switch.tables.groups)
        assert all(f.priority in priorities or not f.priority for f in switch.tables.flows)
    world.create(request(1, 9, 77, protection="hybrid"))
    check_traffic(world, world.views())
    assert world.switches.mistakes == []


def test_a_switch_with_no_meters_has_links_carries_transit_and_is_warned_of():
    world = world_with(NO_METERS, only=[4])
    check_traffic(world, fill(world))
    assert "s4 (0000000000000004) has no meters" in warnings(world)["meters-refused"]
    assert world.switches.mistakes == []


def test_a_switch_that_refuses_meters_keeps_its_links_and_is_warned_of_until_it_takes_them():
    world = world_with(Abilities())
    tables, switch = world.switches.rules(), world.switches[4]
    switch.rejects = lambda step: isinstance(step.rule, Meter)
    switch.tables.__init__()
    world.switches.disconnect(4)
    world.run(100)
    assert all(link.up for link in world.core.viewer.links())
    assert list(warnings(world)) == ["meters-refused"]
    assert len(world.told("warning.raised")) == 1 + len(world.told("warning.cleared"))
    switch.rejects = lambda step: False
    world.run(62)
    assert warnings(world) == {}
    assert world.switches.rules() == tables


@pytest.mark.parametrize("cure", ["time", "success"])
def test_a_rejected_rule_is_warned_of_after_its_request_is_rolled_back(cure):
    world = world_with(Abilities())
    world.switches[1].rejects = lambda step: isinstance(step.rule, Meter)
    with pytest.raises(Refusal):
        world.create(request(1, 9))
    world.run(5)
    assert "rejected the rule [meter=" in warnings(world)["rules-rejected"]
    world.switches[1].rejects = lambda step: False
    world.run(90) if cure == "time" else world.create(request(1, 9))
    assert warnings(world) == {}


@pytest.mark.parametrize("restart", [False, True])
def test_a_refused_read_is_not_an_empty_table(restart):
    world = world_with(Abilities())
    views = fill(world)
    world.switches[4].read_refusal = "not permitted"
    world.switches.steps.clear()
    if restart:
        world.crash()
    world.run(40)
    assert "refuses to list its rules (not permitted)" in warnings(world)["tables-unreadable"]
    assert world.core.summary().settled != restart
    assert world.switches.steps == world.switches.mistakes == []
    world.switches[4].read_refusal = None
    world.switches.tamper(4, Step(DELETE, next(iter(world.switches[4].tables.groups.values()))))
    world.run(31)
    assert warnings(world) == {}
    check_traffic(world, views)


def test_the_fewest_priorities_keep_all_of_ours_in_order_and_in_range():
    lifts = range(-RANKS, 3)
    written = [tier + lift for tier in (ENDPOINT_PRIORITY, HOST_PAIR_PRIORITY) for lift in lifts]
    traps = PortTraps(1, frozenset([1])).rules_at(1)
    written += {rule.priority for rule in traps if getattr(rule, "priority", 0)}
    written = sorted([*written, LABEL_PRIORITY, CHECK_PRIORITY])
    few = range(7, 7 + FEWEST_PRIORITIES)
    given = list(map(Ranges(priorities=few).priority, written))
    assert given == sorted(set(given)) and set(given) <= set(few)
    assert list(map(Ranges().priority, written)) == written


def test_a_full_switch_keeps_the_id_of_an_idle_group_through_a_restart():
    world = world_with(Abilities(groups=1), RING, only=[1])
    view = world.create(request(1, 4, survivability=1))
    world.fail(world.wiring.link(2, 4), SILENT)
    world.run_until(lambda: arrivals(world, view) == [1, 1])
    world.run_until(lambda: '"on_backup": true' in world.store["connection", view.id])
    with none_interrupted(world, [view]):
        world.crash()
        world.settle()
