"""When the store takes no writes, new demands are refused and nothing is harmed."""

import pytest

from ryu_tunable.connections.model.refusals import SwitchFailure, Unavailable
from tests.model.networks import THREE_WAYS, world_of
from tests.model.promises import never_interrupted
from tests.model.world import MBIT, request

DEMANDS = {
    "create": lambda world, _: world.create(request(1, 4, 2)),
    "reroute": lambda world, c: world.change(c, avoid_switches=(2,)),
    "resize": lambda world, c: world.change(c, bandwidth=20 * MBIT),
    "rename": lambda world, c: world.change(c, name="other"),
    "delete": lambda world, c: world.delete(c),
    "drain": lambda world, _: world.set_link(world.wiring.link(1, 2), maintenance=True),
}


def facts(world):
    views = [(v.id, v.request, v.state, v.route.links) for v in world.views()]
    links = [(x.id, x.reserved, x.maintenance) for x in world.core.viewer.links()]
    return views, links, world.switches.rules()


@pytest.mark.parametrize("demand", DEMANDS)
def test_a_refused_demand_is_not_carried_out_when_the_store_returns(demand):
    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, 1))
    before = facts(world)
    with never_interrupted(world, connection):
        world.store_error = "the disk is on fire"
        with pytest.raises(Unavailable, match="on fire"):
            DEMANDS[demand](world, connection)
        world.run(3)
        assert facts(world) == before
        world.store_error = None
        world.run(3)
        world.crash()
        world.settle()
    assert facts(world) == before


@pytest.mark.parametrize("complaint", [None, "the disk is on fire"])
@pytest.mark.parametrize("demand", ["create", "resize"])
def test_a_refusal_warns_exactly_when_its_rollback_is_not_stored(demand, complaint):
    def reject(step):
        world.store_error = complaint
        return True

    world = world_of(THREE_WAYS)
    connection = world.create(request(1, 4, 1))
    before = facts(world)
    world.switches[1].rejects = reject
    with pytest.raises(SwitchFailure, match="s1") as refusal:
        DEMANDS[demand](world, connection)
    warned = "can come back" in str(refusal.value) and "on fire" in str(refusal.value)
    world.switches[1].rejects = lambda step: False
    world.crash()
    world.store_error = None
    world.settle()
    assert warned == bool(complaint) == (facts(world) != before)


def test_a_full_disk_refuses_new_connections_and_still_takes_repairs_and_deletes():
    world = world_of(THREE_WAYS)
    kept, unwanted = world.create(request(1, 4, 1)), world.create(request(1, 4, 2))
    world.disk_full = True
    with pytest.raises(Unavailable, match="full"):
        world.create(request(1, 4, 3))
    assert world.delete(unwanted) is None
    world.fail(world.wiring.link(2, 4))
    world.settle()
    before = facts(world)
    world.crash()
    world.settle()
    assert facts(world) == before and [view.id for view in world.views()] == [kept.id]


def test_a_delete_on_a_full_disk_is_not_refused_along_with_a_create():
    world = world_of(THREE_WAYS)
    unwanted = world.create(request(1, 4, 1))
    world.disk_full = True
    creation = world.core.start(world.core.admission.create([request(1, 4, 2)]))
    assert world.delete(unwanted) is None
    assert isinstance(creation.error, Unavailable)


def test_a_duration_ends_without_the_store():
    world = world_of(THREE_WAYS)
    empty = world.switches.rules()
    world.create(request(1, 4, duration=1))
    world.store_error = "out of reach"
    world.run(3)
    assert world.switches.rules() == empty
