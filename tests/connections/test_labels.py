"""A label is given out again only when no switch can still have a rule for it."""

import pytest

from ryu_tunable.connections.model.refusals import Unroutable
from ryu_tunable.dataplane.circuit import LABELS_PER_LINK
from tests.model.networks import RING, THREE_WAYS, world_of
from tests.model.promises import arrivals, check_allocations, check_traffic
from tests.model.world import request


def labels_on(world, a, b):
    return set(world.core.allocations.labels[world.wiring.link(a, b)].taken)


@pytest.mark.parametrize("crash", [False, True])
def test_a_delete_is_finished_when_the_switch_returns_and_holds_its_labels_until_then(crash):
    world = world_of(RING)
    empty = world.switches.rules()
    connection = world.create(request(1, 4))
    held = labels_on(world, 1, 2)
    world.disconnect(2)
    view = world.delete(connection)
    assert view.state == "deleting" and "s2" in view.reason
    assert world.reserved() == {} and arrivals(world, connection) == [0, 0]
    if crash:
        world.crash()
    world.run(60)
    assert labels_on(world, 1, 2) == held != set()

    world.reconnect(2)
    world.settle()
    assert world.views() == [] and labels_on(world, 1, 2) == set()
    assert world.switches.rules() == empty
    assert len(world.told("connection.deleted")) == 1


def test_an_old_routes_labels_wait_for_a_switch_that_is_away():
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4))
    world.disconnect(2)
    world.change(connection, avoid_switches=(2,))
    world.run(10)
    assert labels_on(world, 1, 2)
    world.reconnect(2)
    world.settle()
    assert not labels_on(world, 1, 2)


def test_forgetting_a_switch_finishes_the_deletes_that_wait_for_it():
    world = world_of(RING)
    connection = world.create(request(1, 4))
    world.disconnect(2)
    world.delete(connection)
    world.do(world.core.network_edits.forget_switch("s2"))
    world.run(1)
    assert world.views() == []
    check_allocations(world)


def test_a_link_that_is_out_of_labels_is_named_and_takes_more_after_a_delete():
    world = world_of("1-2")
    # Under 1+1 both copies cross the link, each with a label of its own.
    asked = [
        request(1, 2, vlan, bandwidth=1000, protection="1+1")
        for vlan in range(1, LABELS_PER_LINK // 2 + 2)
    ]
    views, _ = world.do(world.core.admission.create(asked[:-1]))
    assert labels_on(world, 1, 2) == set(range(1, LABELS_PER_LINK + 1))
    with pytest.raises(Unroutable, match=f"out of labels: link {world.wiring.link(1, 2)}"):
        world.create(asked[-1])
    world.delete(views[7])
    check_traffic(world, [views[0], views[-1], world.create(asked[-1])])
    assert world.switches.mistakes == []
