"""Changes and drains make before they break, and a refused one leaves no trace."""

import itertools

import pytest

from ryu_tunable.connections.model.refusals import Conflict, NotFound, SwitchFailure, Unroutable
from tests.model.networks import RING, RING_AND_TAIL, THREE_WAYS, world_of
from tests.model.promises import check_traffic, links_crossed, never_interrupted
from tests.model.rules import Match
from tests.model.world import MBIT, request


@pytest.mark.parametrize("eliminators", [[], [1, 4, 9]])
@pytest.mark.parametrize(("old", "new"), [*itertools.permutations(["1:1", "1+1", "hybrid"], 2)])
def test_protection_changes_in_service(old, new, eliminators):
    world = world_of(RING_AND_TAIL, eliminators, seed=1)
    connection = world.create(request(1, 9, protection=old))
    with never_interrupted(world, connection):
        changed = world.change(connection, protection=new, bandwidth=30 * MBIT)
        world.settle()
    check_traffic(world, [changed], thorough=True)
    assert world.reserved()[world.wiring.link(4, 9)] == (60 if new == "1+1" else 30) * MBIT
    assert world.switches.mistakes == []


def test_more_bandwidth_on_the_same_route_changes_only_the_meters():
    world = world_of(RING)
    connection = world.create(request(1, 4, bandwidth=60 * MBIT))
    world.switches.steps.clear()
    changed = world.change(connection, bandwidth=100 * MBIT)
    assert [step.rule.key[0] for _, step in world.switches.steps] == ["meter", "meter"]
    check_traffic(world, [changed])


@pytest.mark.parametrize("trouble", ["no route", "transit rejects", "ingress rejects", "silence"])
def test_a_refused_change_leaves_the_connection_as_it_was(trouble):
    world = world_of(THREE_WAYS)
    world.run(5)  # until the links' delays have been measured
    connection = world.create(request(1, 4))
    before = world.switches.rules(), world.reserved()
    fields = {"avoid_switches": (2,), "bandwidth": (500 if trouble == "no route" else 20) * MBIT}
    if trouble == "transit rejects":
        world.switches[7].rejects = lambda step: True
    elif trouble == "ingress rejects":
        meter = next(f.meter for f in world.switches[4].tables.flows if f.match == Match(2))
        world.switches[4].rejects = lambda step: (
            step.rule.key == ("meter", meter) and step.rule.rate > 10_000
        )
    world.switches[7].silent = trouble == "silence"
    with never_interrupted(world, connection):
        with pytest.raises(Unroutable if trouble == "no route" else SwitchFailure):
            world.change(connection, **fields)
        world.switches[7].silent = False
        world.settle()
    assert world.view(connection) == connection
    assert (world.switches.rules(), world.reserved()) == before


@pytest.mark.parametrize("protection", ["1:1", "1+1", "hybrid"])
def test_maintenance_drains_a_link_before_it_is_confirmed(protection):
    world = world_of(THREE_WAYS, seed=2)
    connection, link = world.create(request(1, 4, protection=protection)), world.wiring.link(1, 2)
    with never_interrupted(world, connection):
        assert world.set_link(link, maintenance=True).reserved == 0
        assert link not in links_crossed(world, connection)
        world.fail(link)
        world.settle()


def test_a_link_with_no_way_round_keeps_its_traffic_in_maintenance_and_says_so():
    world = world_of(RING_AND_TAIL)
    connection, link = world.create(request(1, 9)), world.wiring.link(4, 9)
    with never_interrupted(world, connection):
        assert world.set_link(link, maintenance=True).connections == 1
    assert f"{link} is in maintenance" in world.view(connection).reason


def test_capacity_cannot_be_set_below_what_is_reserved():
    world = world_of("1-2")
    world.create(request(1, 2))
    with pytest.raises(Conflict, match="10 Mbit/s is reserved"):
        world.set_link(world.wiring.link(1, 2), capacity=9 * MBIT)


@pytest.mark.parametrize(("downtime", "left"), [(0, 15), (10, 5), (100, 0)])
def test_a_duration_ends_on_time_across_a_restart(downtime, left):
    world = world_of(RING)
    empty = world.switches.rules()
    connection = world.create(request(1, 4, duration=20))
    world.run(5)
    world.crash(downtime)
    assert world.run_until(lambda: not world.views()) == pytest.approx(left, abs=0.3)
    assert world.switches.rules() == empty
    with pytest.raises(NotFound):
        world.view(connection)


def test_a_duration_can_be_lifted():
    world = world_of(RING)
    connection = world.create(request(1, 4, duration=2))
    assert world.change(connection, duration=None).expires is None
    world.run(5)
    assert world.view(connection).state == "up"
