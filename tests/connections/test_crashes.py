"""Killed at any step of an operation, the controller comes back with it whole or absent."""

import itertools

import pytest

from tests.model.networks import THREE_WAYS, world_of
from tests.model.promises import arrivals, check_allocations, check_traffic, never_interrupted
from tests.model.world import MBIT, request

OPERATIONS = {
    "create": lambda core, _: core.admission.create([request(1, 4, 2), request(4, 3, 3)]),
    "resize": lambda core, id: core.changes.change(id, {"bandwidth": 20 * MBIT}),
    "reroute": lambda core, id: core.changes.change(
        id, {"avoid_switches": (2,), "bandwidth": 20 * MBIT}
    ),
    "reprotect": lambda core, id: core.changes.change(id, {"protection": "hybrid"}),
    "drain": lambda core, _: core.network_edits.set_link("1:4-2:4", {"maintenance": True}),
    "delete": lambda core, id: core.release.delete(id),
}


class Killed(Exception):
    pass


def begin(name):
    world = world_of(THREE_WAYS, eliminators=[1, 4])
    connection = world.create(request(1, 4, 1))
    world.settle()
    return world, connection, world.core.start(OPERATIONS[name](world.core, connection.id))


def summary(world):
    views = [(view.request, view.state, view.route.links) for view in world.views()]
    counts = {dpid: len(rules) for dpid, rules in world.switches.rules().items()}
    return views, world.reserved(), counts


def run_to_step(world, last):
    """Steps are turns of the core and single rules on a switch. False if the end came first."""
    steps = itertools.count()

    def step():
        if next(steps) == last:
            raise Killed

    world.after_turn = world.switches.after_step = step
    try:
        world.settle()
    except Killed:
        return True
    finally:
        world.after_turn = world.switches.after_step = lambda: None
    return False


@pytest.mark.parametrize("name", OPERATIONS)
def test_an_operation_is_whole_or_absent_after_a_crash_at_any_step(name):
    world, _, _ = begin(name)
    absent = summary(world)
    world.settle()
    whole, outcomes = summary(world), []
    for step in itertools.count():
        world, connection, reply = begin(name)
        if not run_to_step(world, step):
            break
        world.crash(commit_lands=step % 2 == 0)
        if name == "delete":
            world.settle()
        else:
            assert arrivals(world, connection) == [1, 1]
            with never_interrupted(world, connection):
                world.settle()
        outcomes.append(summary(world))
        assert outcomes[-1] in ([whole] if reply.done else [whole, absent]), step
        check_traffic(world, world.views())
        check_allocations(world)
        assert world.switches.mistakes == []
        created, deleted = (len(world.told(f"connection.{x}")) for x in ("created", "deleted"))
        assert created - deleted == len(world.views()), step
    assert whole in outcomes and len(outcomes) > 4
