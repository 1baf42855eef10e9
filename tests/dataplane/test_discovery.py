"""Links and eliminators are found by probes, and only real failures are called failures."""

import random
from collections import deque

import pytest

from ryu_tunable.dataplane.matches import LLDP
from ryu_tunable.dataplane.messages import ProbeSeen
from ryu_tunable.dataplane.rules import DELETE, Step
from ryu_tunable.network.ports import Port
from tests.model.networks import RING, wired, world_of
from tests.model.wiring import SILENT, Eliminator
from tests.model.world import MBIT, World


def test_parallel_cables_and_the_largest_dpid_are_found():
    world = world_of(f"1-2 1-2 2-{2**64 - 1}")
    assert {link.id for link in world.core.viewer.links()} == set(world.wiring.cables)
    assert {link.capacity for link in world.core.viewer.links()} == {100 * MBIT}


def test_a_probe_that_crosses_one_way_makes_no_link():
    world = world_of("1-2")
    world.core.receive(ProbeSeen(2, 2, Port(1, 2)))
    world.run(5)
    assert len(world.core.viewer.links()) == 1


def test_only_a_port_that_the_operator_chose_can_be_an_eliminator():
    wiring = wired("1-2 2-3", eliminators=[1])
    status = wiring.status
    wiring.eliminators.update({Port(2, 3): Eliminator(), Port(3, 3): Eliminator()})
    wiring.status = lambda port: (
        status(port)._replace(name="eth") if port.switch > 1 else status(port)
    )
    world = World(wiring, eliminator_ports=(Port(2, 3),))
    assert [switch.eliminator for switch in world.core.viewer.switches()] == [True, True, False]


@pytest.mark.parametrize("phase", [0.0, 0.3, 0.6, 0.9])
def test_a_silent_failure_is_noticed_within_three_seconds(phase):
    world = world_of(RING)
    link = world.wiring.link(3, 5)
    world.run(phase)
    world.fail(link, SILENT)
    assert world.run_until(lambda: not world.link(link).up) < 3


def test_a_switch_that_hangs_fails_no_link():
    world = world_of(RING)
    world.switches[2].silent = True
    world.run(30)
    assert not world.core.viewer.switches()[1].connected
    world.switches[2].silent = False
    world.settle()
    assert world.told("link.down") == []


def test_a_controller_that_stalls_fails_no_link_and_no_switch():
    world = world_of(RING, seed=1)
    for _ in range(30):
        world.run(0.11)
        world.now += 20
    assert world.told("link.down") == world.told("switch.disconnected") == []


def test_a_slow_control_channel_fails_no_link():
    """Whenever the controller looks, a newer probe may be on its way. That one is not missed."""
    world = world_of(RING)
    receive, on_the_way, chance = world.core.receive, deque(), random.Random(0)

    def send_slowly(report):
        if report.switch == 2:
            on_the_way.append((world.now + chance.random(), report))
        else:
            receive(report)

    world.core.receive = send_slowly
    for _ in range(6000):
        world.run(0.02)
        while on_the_way and on_the_way[0][0] <= world.now:
            receive(on_the_way.popleft()[1])
    assert world.told("link.down") == []


def test_a_switch_with_no_room_for_the_rule_that_catches_probes_fails_no_link():
    world = world_of(RING)
    world.switches[2].rejects = lambda step: True
    for flow in world.switches[2].tables.flows:
        if flow.match.eth_type == LLDP:
            world.switches.tamper(2, Step(DELETE, flow))
    world.run(10)
    assert world.told("link.down") == []


def test_utilization_is_the_busier_directions_share_of_the_capacity():
    world = world_of("1-2")
    link, start = world.wiring.link(1, 2), world.now
    number = world.wiring.cables[link][0].number

    def count():
        seconds = world.now - start
        world.switches[1].octets[number] = int(seconds * MBIT), int(seconds * 25 * MBIT / 8)

    world.after_turn = count
    world.run(8)
    assert world.link(link).utilization == pytest.approx(0.25, rel=0.02)
