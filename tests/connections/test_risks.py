"""Switches and ducts count against survivability, and connections keep clear of them."""

import pytest

from ryu_tunable.connections.lifecycle import risk_edits
from ryu_tunable.connections.model.refusals import (
    Conflict,
    Invalid,
    NotFound,
    Unavailable,
    Unroutable,
)
from ryu_tunable.files import Link, Node, Topology
from tests.model.networks import RING, THREE_WAYS, world_of
from tests.model.promises import check_truth, never_interrupted
from tests.model.wiring import CUT, SILENT
from tests.model.world import request

#: The two lightest paths from 1 to 5 cross at 3. A longer one goes round it.
BOW_TIE = "1-3 1-2 2-3 3-5 3-4 4-5"
ROUND_IT = f"{BOW_TIE} 1-6 6-7 7-8 8-9 9-5"


def duct(world):
    """The first link of each of the two lightest ways from 1 to 4."""
    return [world.wiring.link(1, 2), world.wiring.link(1, 3)]


@pytest.mark.parametrize("protection", ["1:1", "1+1", "hybrid"])
def test_with_nothing_configured_the_paths_share_no_switch_that_they_need_not(protection):
    route = world_of(ROUND_IT).create(request(1, 5, protection=protection)).route
    assert (route.paths, route.common_switches) == (((1, 3, 5), (1, 6, 7, 8, 9, 5)), ())


def test_a_common_switch_is_shown_and_costs_its_probability():
    world = world_of(BOW_TIE)
    connection = world.create(request(1, 5, survivability=0.99))
    assert (connection.route.survivability, connection.route.common_switches) == (1, (3,))
    world.run(1)
    assert world.told("connection.created")[0].data["common_switches"] == [f"{3:016x}"]
    world.set_switch(1, 0.5)
    assert world.set_switch(3, 0.05).probability_source == "operator"
    world.crash()
    world.settle()
    now = world.view(connection)
    assert (now.state, now.route.survivability) == ("degraded", 0.95)
    assert world.set_switch(3, None).probability_source == "default"
    assert world.view(connection).state == "up"


def test_a_connection_stays_where_it_is_until_its_common_switch_can_fail():
    world = world_of(ROUND_IT)
    detour = world.wiring.link(7, 8)
    world.set_link(detour, maintenance=True)
    connection = world.create(request(1, 5, survivability=1))
    world.set_link(detour, maintenance=False)
    world.run(70)
    assert world.view(connection).route.common_switches == (3,)
    with never_interrupted(world, connection):
        world.set_switch(3, 0.001)
    now = world.view(connection)
    assert (now.state, now.route.common_switches) == ("up", ())


@pytest.mark.parametrize(("default", "learned"), [(0, 0), (0.01, 0.0297)])
def test_a_switchs_probability_is_learned_only_if_the_default_is_above_zero(default, learned):
    world = world_of(RING, default_switch_failure_probability=default)
    assert world.switch(2).failure_probability == pytest.approx(default)
    world.stop(2)
    world.run(5)
    world.start(2)
    world.settle()
    world.crash()
    assert world.switch(2).failure_probability == pytest.approx(learned, abs=1e-4)
    assert world.switch(2).mean_time_to_repair == pytest.approx(4, abs=1)
    cleared = world.do(world.core.risk_edits.clear_switch_history(2))
    assert (cleared.failures, cleared.failure_probability) == (0, pytest.approx(default))


@pytest.mark.parametrize("protection", ["1:1", "1+1", "hybrid"])
def test_a_new_group_moves_those_that_it_puts_below_their_floor_without_a_loss(protection):
    world = world_of(THREE_WAYS, eliminators=[1, 4])
    strict = world.create(request(1, 4, 5, protection=protection, survivability=0.99))
    lax = world.create(request(1, 4, 6, protection=protection))
    with never_interrupted(world, strict):
        world.put_group("duct", duct(world))
    moved, stayed = world.view(strict), world.view(lax)
    assert (moved.state, moved.route.survivability, moved.route.common_risks) == ("up", 1, ())
    assert (stayed.route.survivability, stayed.route.common_risks) == (0.98, ("duct",))
    for view in moved, stayed:
        check_truth(world, view)


def test_a_group_is_stored_told_of_and_named_on_its_links():
    world = world_of(RING)
    connection = world.create(request(1, 4, 5, survivability=0.99))
    assert world.put_group("a/ü", 2 * duct(world), None).failure_probability == 0.01
    world.put_group("a/ü", duct(world), 0.1)
    world.crash()
    world.settle()
    assert world.link(duct(world)[0]).risk_groups == ("a/ü",)
    assert world.view(connection).state == "degraded"
    with pytest.raises(Unroutable) as refusal:
        world.create(request(1, 4, 7, survivability=0.95))
    assert refusal.value.survivability == 0.9
    world.do(world.core.risk_edits.delete_group("a/ü"))
    assert world.view(connection).state == "up"
    world.run(1)
    world.crash()
    assert world.core.risk_edits.groups() == ()
    told = [event.type for event in world.events if event.data["id"] == "a/ü"]
    assert told == ["risk-group.changed", "risk-group.changed", "risk-group.removed"]


def test_a_bad_change_changes_nothing(monkeypatch):
    world = world_of(RING)
    edits, group = world.core.risk_edits, world.put_group("duct", duct(world))
    with pytest.raises(Invalid, match="no link '9:9-a:9'"):
        world.put_group("duct", [duct(world)[0], "9:9-a:9"])
    with pytest.raises(NotFound):
        world.do(edits.delete_group("other"))
    with pytest.raises(NotFound):
        world.set_switch(9, 0.1)
    world.store_error = "out of reach"
    for change in (
        lambda: world.put_group("duct", duct(world), 0.5),
        lambda: world.put_group("other", duct(world)),
        lambda: world.do(edits.delete_group("duct")),
        lambda: world.set_switch(2, 0.5),
    ):
        with pytest.raises(Unavailable):
            change()
    world.store_error = None
    monkeypatch.setattr(risk_edits, "MAX_GROUPS", 1)
    with pytest.raises(Conflict, match="limit of 1 risk groups"):
        world.put_group("other", duct(world))
    world.run(2)
    world.crash()
    assert (world.core.risk_edits.groups(), world.switch(2).failure_probability) == ((group,), 0)


def test_the_network_file_gives_groups_and_probabilities_and_the_operator_overrides_it():
    links = (
        Link("s1", "s2", risk_groups=("duct", "pole"), delay=7),
        Link("s1", "s3", risk_groups=("duct",)),
    )
    nodes = (Node("s1"), Node("s2", failure_probability=0.25), Node("s3"))
    topology = Topology("t", nodes, links, risk_groups={"duct": 0.03, "pole": None})
    world = world_of(RING, topology=topology)
    edits = world.core.risk_edits
    in_file = edits.groups()
    assert [(g.name, len(g.links), g.failure_probability) for g in in_file] == [
        ("duct", 2, 0.03),
        ("pole", 1, 0.01),
    ]
    assert (world.switch(2).failure_probability, world.switch(2).probability_source) == (
        0.25,
        "network-file",
    )
    assert (world.link(duct(world)[0]).delay, world.link(duct(world)[0]).delay_source) == (
        7,
        "network-file",
    )
    assert world.create(request(1, 4)).route.survivability == 0.97
    with pytest.raises(Conflict, match="comes from the network file"):
        world.do(edits.delete_group("duct"))
    assert world.put_group("duct", duct(world), 0).source == "operator"
    world.do(edits.delete_group("duct"))
    world.crash()
    assert world.core.risk_edits.groups() == in_file


def test_links_that_fail_together_twice_are_suspected_and_nothing_else_is():
    world = world_of(THREE_WAYS)
    pair, other = duct(world), world.wiring.link(7, 8)

    def outage(links, how=CUT):
        for link in links:
            world.fail(link, how)
        world.settle()
        for link in links:
            world.mend(link)
        world.settle()
        world.run(5)
        return [(list(each.links), each.failures) for each in world.core.risk_edits.suspected()]

    assert outage([*pair, other]) == outage([other]) == []
    for _ in range(2):
        world.stop(5)
        world.run(5)
        world.start(5)
        world.settle()
    assert outage(pair, SILENT) == [(pair, 2)]
    assert outage(pair) == [(pair, 3)]
    (suspect,) = world.core.risk_edits.suspected()
    assert suspect.failure_probability > 0.05
    assert world.core.risk_edits.groups() == ()
    world.put_group("duct", list(suspect.links), suspect.failure_probability)
    assert world.core.risk_edits.suspected() == ()
