"""Hosts in the configured networks are connected when they speak, and released when idle."""

from ipaddress import IPv4Network

from ryu_tunable.dataplane.matches import IPV4
from ryu_tunable.network.ports import Port
from tests.model.frames import Frame
from tests.model.networks import RING, world_of
from tests.model.promises import arrivals

ALLOWED = (IPv4Network("192.0.2.0/25"),)


def speak(world, source, target):
    near, far = (world.wiring.hosts[f"192.0.2.{n}"] for n in (source, target))
    return world.switches.send(near.port, Frame((), IPV4, near.ip, far.ip, near.mac, far.mac))


def test_hosts_that_speak_get_one_protected_connection():
    world = world_of(RING, on_demand=ALLOWED)
    for _ in range(3):
        speak(world, 1, 4)
        speak(world, 4, 1)
    world.run(1)
    (view,) = world.views()
    assert view.on_demand and view.route.survivability == 1
    assert arrivals(world, view) == [1, 1]


def test_nothing_is_connected_by_default_or_outside_the_networks():
    for policy in {}, {"on_demand": ALLOWED}:
        world = world_of(RING, **policy)
        world.wiring.add_host("192.0.2.200", Port(4, 3))
        speak(world, 1, 200)
        speak(world, 200, 1)
        world.run(2)
        assert world.views() == []


def test_a_connection_lasts_while_it_is_used_and_is_released_when_idle():
    world = world_of(RING, on_demand=ALLOWED, on_demand_idle=8)
    empty = world.switches.rules()
    for _ in range(5):
        speak(world, 1, 4)
        world.run(5)
    assert len(world.told("connection.created")) == len(world.views()) == 1
    world.crash()
    assert 8 <= world.run_until(lambda: not world.views()) < 13
    assert world.switches.rules() == empty


def test_a_pause_of_the_whole_machine_is_not_idleness():
    world = world_of(RING, on_demand=ALLOWED, on_demand_idle=8)
    speak(world, 1, 4)
    world.run(3)
    world.now += 60
    world.run(1)
    assert len(world.views()) == 1


def test_new_connections_are_held_to_the_rate():
    world = world_of(RING, on_demand=ALLOWED, on_demand_rate=2)
    for n in range(10, 60):
        world.wiring.add_host(f"192.0.2.{n}", Port(n % 5 + 1, 3))
    for _ in range(50):
        for n in range(10, 60):
            speak(world, n, 1)
        world.run(0.1)
    world.settle()
    assert 10 <= len(world.views()) <= 2 + 2 * 5


def test_a_host_that_scans_does_not_starve_the_others():
    world = world_of(RING, on_demand=ALLOWED)
    scanner = world.wiring.hosts["192.0.2.2"]
    for n in range(10, 120):
        world.switches.send(scanner.port, scanner.asking_for(f"192.0.2.{n}"))
    world.run(0.01)
    speak(world, 1, 4)
    assert world.run_until(world.views) < 0.5
