"""An IPv6 host's connection carries its packets and its neighbour discovery, and nothing else."""

from ipaddress import ip_address, ip_network

import pytest

from ryu_tunable.connections.model.refusals import Invalid, SwitchFailure
from ryu_tunable.connections.model.request import PortEndpoint
from ryu_tunable.dataplane.matches import ADVERTISEMENT, IPV6
from ryu_tunable.network.ports import Port
from tests.connections.test_host_moves import connect, follows, move
from tests.model.networks import RING, world_of
from tests.model.promises import arrivals
from tests.model.rules import Flow
from tests.model.tables import Tables

A, B, C = (f"2001:db8::{number}" for number in (1, 4, 5))


def reached(world, host, frame):
    return [port for port, _ in world.switches.trace(host.port, frame).delivered]


def finds(world, seeker, sought, *, link_local=False, answer_link_local=False):
    """Whether a solicitation reaches only its host, and the answer only the seeker."""
    seeker, sought = world.wiring.hosts[seeker], world.wiring.hosts[sought]
    question = seeker.asking_for(sought.address)
    if link_local:
        question = question._replace(source_ip=seeker.link_local)
    answer = sought.answer(question)
    if answer_link_local:
        answer = answer._replace(source_ip=sought.link_local)
    there, back = reached(world, seeker, question), reached(world, sought, answer)
    return (there, back) == ([sought.port], [seeker.port])


@pytest.mark.parametrize("link_local", [False, True])
@pytest.mark.parametrize("answer_link_local", [False, True])
def test_neighbours_find_each_other_inside_their_connection(link_local, answer_link_local):
    world = world_of(RING)
    connections = [
        connect(world, A, B),
        connect(world, C, B),
        connect(world, A, PortEndpoint(2, 1)),
    ]
    world.crash()
    world.settle()
    assert [arrivals(world, connection) for connection in connections] == 3 * [[1, 1]]
    for pair in (A, B), (B, A), (C, B), (B, C), (A, "2001:db8::2"), ("2001:db8::2", A):
        assert finds(world, *pair, link_local=link_local, answer_link_local=answer_link_local), pair


def test_nothing_passes_for_other_hosts_or_in_their_name():
    world = world_of(RING)
    twin = world.wiring.add_host("2001:db8:1::4", Port(3, 3), 7)  # in the multicast group of B
    connect(world, A, B)
    a, b, c = (world.wiring.hosts[address] for address in (A, B, C))
    asking = a.asking_for(B)
    for frame in (
        a.packet_for(c),
        c.packet_for(b),
        a.asking_for(C),
        a.asking_for(twin.address),
        asking._replace(source_ip=c.ip),
        asking._replace(source_ip=c.link_local, source_mac=c.mac),
        a.packet_for(b)._replace(source_ip=a.link_local),
        a.packet_for(b)._replace(icmp_type=ADVERTISEMENT, neighbour=c.ip),
        world.wiring.hosts["192.0.2.1"].packet_for(world.wiring.hosts["192.0.2.4"]),
    ):
        assert reached(world, a, frame) == [], frame


def test_two_addresses_of_one_interface_keep_their_own_connections():
    world = world_of(RING)
    a = world.wiring.hosts[A]
    second = world.wiring.add_host("2001:db8::1:1", a.port, a.mac).address
    first, kept = connect(world, A, B), connect(world, second, B)
    assert finds(world, A, B, link_local=True) and finds(world, B, second, link_local=True)
    world.delete(first)
    assert finds(world, second, B, link_local=True) and finds(world, B, second, link_local=True)
    assert arrivals(world, kept) == [1, 1]
    assert not finds(world, A, B)


def test_a_host_with_a_new_network_card_is_still_found_by_link_local_address():
    world = world_of(RING)
    connection = connect(world, A, B)
    world.wiring.add_host(A, Port(1, 1), 0x0200_0000_0777)
    world.run_until(lambda: finds(world, A, B, link_local=True), 15)
    world.run(15)
    assert finds(world, B, A, link_local=True) and world.view(connection).state == "up"
    assert len(world.told("connection.rerouted")) == 1


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("192.0.2.4", "2001:db8::1 is IPv6 and 192.0.2.4 is IPv4"),
        ("2001:db8::77", "no host answers neighbour solicitations for 2001:db8::77"),
    ],
)
def test_a_pair_that_cannot_be_connected_is_refused_with_the_cause(target, cause):
    with pytest.raises(Invalid, match=cause):
        connect(world_of(RING), A, target)


@pytest.mark.parametrize("first", ["solicitation", "from link-local", "packet"])
def test_the_first_frame_connects_hosts_on_demand_and_is_delivered(first):
    world = world_of(RING, on_demand=(ip_network("192.0.2.0/24"), ip_network("::/0")))
    a, b = world.wiring.hosts[A], world.wiring.hosts[B]
    for nobody in "ff02::1", "::1", "fe80::1":
        world.switches.send(a.port, a.packet_for(b)._replace(target_ip=int(ip_address(nobody))))
    frame = a.packet_for(b) if first == "packet" else a.asking_for(B)
    if first == "from link-local":
        frame = frame._replace(source_ip=a.link_local)
    sent, submit = [], world.switches.submit
    world.switches.submit = lambda command: (sent.append(command), submit(command))
    world.switches.send(a.port, frame)
    world.run(2)
    (view,) = world.views()
    assert view.on_demand and arrivals(world, view) == [1, 1]
    assert (*b.port, frame.to_bytes()) in sent


def test_hosts_that_solicit_in_vain_are_listed_and_warned_of():
    world = world_of(RING)
    a = world.wiring.hosts[A]
    for _ in range(2):
        world.switches.send(a.port, a.asking_for(B))
        world.run(1)
    assert [(host.address, host.port) for host in world.core.viewer.hosts()] == [(A, a.port)]
    assert f"ryu-tunable connect {A} {B}" in world.warnings()["no-connection"].detail


def test_a_switch_that_cannot_match_ipv6_serves_ipv4_hosts_without_complaint():
    world = world_of(RING)
    apply = world.switches._apply

    def refusing(dpid, step):
        if dpid == 1 and isinstance(step.rule, Flow) and step.rule.match.eth_type == IPV6:
            return "OFPET_BAD_MATCH(4), OFPBMC_BAD_FIELD(6)"
        return apply(dpid, step)

    world.switches._apply, world.switches[1].tables = refusing, Tables()
    world.crash()
    world.run(3)
    rejected = world.core.summary().totals["rules_rejected"]
    connection = connect(world, "192.0.2.1", "192.0.2.4")
    move(world, "192.0.2.1", Port(5, 3))
    follows(world, connection)
    world.run(35)
    assert (world.warnings(), world.core.summary().totals["rules_rejected"]) == ({}, rejected)
    with pytest.raises(SwitchFailure, match=r"s1 .* rejected a rule: OFPET_BAD_MATCH"):
        connect(world, A, B)


def test_an_unsolicited_advertisement_is_a_sign_of_a_move():
    world = world_of(RING)
    connection = connect(world, A, B)
    world.run(2)
    move(world, A, Port(5, 3), quietly=True)
    a = world.wiring.hosts[A]
    to_all = a.asking_for(A)._replace(icmp_type=ADVERTISEMENT, target_ip=int(ip_address("ff02::1")))
    world.switches.send(a.port, to_all)
    follows(world, connection)
