"""A warning is told once, lasts as long as its cause, and clears by itself."""

from ipaddress import IPv4Network

import pytest

from ryu_tunable.connections.model.request import PortEndpoint, Request
from tests.model.networks import wired, world_of
from tests.model.world import MBIT, World


def kinds(world):
    return [warning.kind for warning in world.core.warnings.refresh()]


def story(world):
    world.run(2)
    return [(e.type, e.data["id"]) for e in world.events if e.type.startswith("warning.")]


@pytest.fixture
def on_veths():
    wiring = wired("1-2 2-3")
    status = wiring.status
    wiring.status = lambda port: status(port)._replace(virtual=True)
    return World(wiring)


def test_a_virtual_ports_speed_is_warned_of_until_every_capacity_is_given(on_veths):
    world, links = on_veths, list(on_veths.wiring.cables)
    for link in links.copy():
        (warning,) = world.core.warnings.refresh()
        assert (warning.kind, list(warning.links)) == ("unknown-capacity", links)
        assert link in warning.detail and "--capacity" in warning.detail
        assert world.core.summary().warnings == {"unknown-capacity": 1}
        world.set_link(links.pop(0), capacity=2 * MBIT)
    assert story(world) == [(f"warning.{x}", "unknown-capacity") for x in ("raised", "cleared")]


def test_a_restart_neither_repeats_a_warning_nor_forgets_to_clear_it(on_veths):
    world = on_veths
    told = story(world)
    world.crash()
    world.run(20)
    assert story(world) == told
    del world.wiring.status
    world.crash()
    world.run(20)
    assert story(world) == [*told, ("warning.cleared", "unknown-capacity")]


def ask(world, times):
    host = world.wiring.hosts["192.0.2.1"]
    for _ in range(times):
        world.switches.send(host.port, host.asking_for("192.0.2.2"))
        world.run(1)


def test_a_host_that_keeps_asking_for_another_is_told_how_to_get_a_connection():
    world = world_of("1-2")
    ask(world, 1)
    assert kinds(world) == []
    ask(world, 2)
    (warning,) = world.core.warnings.refresh()
    assert "connect 192.0.2.1 192.0.2.2" in warning.detail and "on_demand" in warning.detail
    world.run(60)
    assert kinds(world) == []


def test_that_warning_ends_with_a_connection_at_the_hosts_port():
    world = world_of("1-2")
    ask(world, 2)
    world.create(Request(PortEndpoint(1, 1), PortEndpoint(2, 1), MBIT))
    assert kinds(world) == []


def test_hosts_that_are_served_on_demand_are_not_warned_of():
    world = world_of("1-2", on_demand=(IPv4Network("192.0.2.0/24"),))
    del world.wiring.hosts["192.0.2.2"]
    ask(world, 3)
    assert kinds(world) == []
