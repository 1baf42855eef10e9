"""Linux hosts, over IPv4 and IPv6, that move or that claim each other's addresses."""

import functools
import ipaddress
import re
import struct
import subprocess
import time

import pytest

from ryu_tunable.lab import wait_until
from ryu_tunable.openflow.neighbours import question
from tests.switches.networks import RING
from tests.switches.packets import BROADCAST, answers, ping
from tests.switches.promises import assert_ledger_adds_up, events, path
from tests.switches.test_host_endpoints import connect


@pytest.fixture(scope="module")
def ring(start_shared_lab):
    return start_shared_lab(RING, eliminators=False, config={"on_demand": "fd00::2/127"})


@pytest.fixture
def lab(ring, tidy):
    return tidy(ring)


def place(lab, address):
    hosts = (host for host in lab.api.get("/hosts")["hosts"] if host["address"] == address)
    return next(({"switch": host["switch"], "port": host["port"]} for host in hosts), None)


def moves(lab, connections):
    told = events(lab)
    return [told.count(("connection.moved", connection["id"])) for connection in connections]


def wait_followed(lab, host, owner, connections, count):
    addresses = lab.host(owner).ip, lab.host(owner).ip6
    wait_until(
        lambda: all(place(lab, address) == lab.host(host).endpoint for address in addresses),
        "the host to be found",
    )
    lab.wait_settled()
    assert moves(lab, connections) == [count, count]


def set_addresses(lab, verb, host, owner):
    device, owner = lab.host(host).interface, lab.host(owner)
    lab.at(host).run("ip", "address", verb, f"{owner.ip}/8", "dev", device)
    lab.at(host).run("ip", "address", verb, f"{owner.ip6}/64", "dev", device, "nodad")


def advertisement(address, mac, target):
    """Unsolicited, with the flag that overrides what a neighbour knows."""
    own, to = (ipaddress.ip_address(each).packed for each in (address, target))
    body = struct.pack("!I16sBB6s", 1 << 29, own, 2, 1, mac)
    summed = own + to + struct.pack("!IIB3x", 32, 58, 136) + body
    checksum = -sum(struct.unpack("!36H", summed)) % 0xFFFF
    header = struct.pack("!HIHBB", 0x86DD, 6 << 28, 32, 58, 255) + own + to
    return BROADCAST + mac + header + struct.pack("!BxH", 136, checksum) + body


def test_ipv6_neighbours_confirm_each_other_with_no_controller_and_reach_no_one_else(lab):
    idle = lab.tables()
    connections = [connect(lab, "fd00::1", "fd00::4"), connect(lab, "fd00::5", "fd00::4")]
    assert place(lab, "fd00::4") == lab.host("h4").endpoint
    lab.controller.freeze()
    for host in "h1", "h5":
        ping(lab, host, "fd00::4", "-s", "3000")
    # Linux sends these probes from its link-local address, and they are answered to it.
    for host, peer in ("h1", "h4"), ("h5", "h4"), ("h4", "h5"):
        entry = lab.host(peer).ip6, "dev", lab.host(host).interface
        neighbour = functools.partial(lab.at(host).run, "ip", "neighbour")
        neighbour("replace", *entry, "lladdr", lab.host(peer).mac, "nud", "probe")
        wait_until(lambda n=neighbour, e=entry: "REACHABLE" in n("show", *e), "the answer", 5)
    assert not answers(lab, "h1", "fd00::5")
    lab.controller.resume()
    lab.wait_settled()

    lab.controller.restart()
    lab.wait_settled()
    assert re.search(r"rules_mended_total 0", lab.api.get("/metrics"))
    for connection in connections:
        lab.api.delete(path(connection))
    assert lab.tables() == idle


def test_an_ipv6_prefix_connects_on_demand(lab):
    ping(lab, "h2", "fd00::3")
    (connection,) = lab.api.get("/connections")["connections"]
    assert (connection["on_demand"], connection["target"]) == (True, {"host": "fd00::3"})


def test_connections_follow_a_host_whose_cable_is_moved(lab):
    pairs = ("10.0.0.1", "10.0.0.4"), ("fd00::1", "fd00::4")
    connections = [connect(lab, *pair) for pair in pairs]
    for count, switch in enumerate(("s3", "s3"), 1):
        host = lab.move_host("h1", switch)
        wait_followed(lab, "h1", "h1", connections, count)
        for (_, peer), connection in zip(pairs, connections):
            ping(lab, "h1", peer)
            now = lab.api.get(path(connection))
            assert (now["state"], now["route"]["paths"][0][0]) == ("up", host.end.switch.id)
    lab.wait_settled()
    assert_ledger_adds_up(lab)


def test_a_second_claimant_gets_nothing_until_the_owner_gives_up_the_address(lab):
    """With a port at the other end, each connection takes all that its host sends."""
    owner, rival = lab.host("h5"), lab.host("h2")
    connections = [
        connect(lab, owner.ip, lab.host("h4").endpoint),
        connect(lab, owner.ip6, lab.host("h3").endpoint),
    ]
    mac = bytes.fromhex(rival.mac.replace(":", ""))
    probe = question(owner.ip)
    arp = BROADCAST + mac + probe[12:22] + mac + probe[38:42] + probe[32:]
    claims = arp, advertisement(owner.ip6, mac, "ff02::1")
    lab.wait_settled()
    tables = lab.tables()

    set_addresses(lab, "add", "h2", "h5")
    pings = [
        lab.at(host).popen(["ping", "-q", "-c30", "-i0.1", "-w20", to], stdout=subprocess.PIPE)
        for host, to in (("h4", owner.ip), ("h3", owner.ip6))
    ]
    with lab.wire("h2") as wire:
        while any(each.poll() is None for each in pings):
            for claim in claims:
                wire.send(claim)
            time.sleep(0.1)
        assert all(b" 0% packet loss" in each.communicate()[0] for each in pings)
        assert (moves(lab, connections), lab.tables()) == ([0, 0], tables)
        assert place(lab, owner.ip) == place(lab, owner.ip6) == owner.endpoint

        # The old port stays up, as when a virtual machine or a shared address moves.
        set_addresses(lab, "del", "h5", "h5")
        for claim in claims:
            wire.send(claim)
    wait_followed(lab, "h2", "h5", connections, 1)
    for host, address in ("h4", owner.ip), ("h3", owner.ip6):
        lab.at(host).run("ip", "neighbour", "flush", "all")
        ping(lab, host, address)
    set_addresses(lab, "del", "h2", "h5")
    set_addresses(lab, "add", "h5", "h5")
