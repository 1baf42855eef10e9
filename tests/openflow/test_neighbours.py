"""Our questions are read by the framework's packet library, and its frames by us."""

import importlib
import random

import pytest

from ryu_tunable.network.ports import Port
from ryu_tunable.openflow.framework import ethernet, packet
from ryu_tunable.openflow.neighbours import question, read_host

arp, icmpv6, ipv6 = (
    importlib.import_module(f".{name}", packet.__package__) for name in ("arp", "icmpv6", "ipv6")
)
ARRIVAL, MAC, OURS = Port(2, 3), "02:00:00:00:00:01", "02:74:75:00:00:00"


def serialized(*layers):
    frame = packet.Packet()
    for layer in layers:
        frame.add_protocol(layer)
    frame.serialize()
    return bytes(frame.data)


def discovery(kind, source, target, neighbour, macs=(OURS, MAC), option=None):
    return serialized(
        ethernet.ethernet(*macs, 0x86DD),
        ipv6.ipv6(nxt=58, hop_limit=255, src=source, dst=target),
        icmpv6.icmpv6(kind, data=icmpv6.nd_neighbor(dst=neighbour, option=option)),
    )


def test_an_ipv4_host_is_asked_for_by_an_arp_probe():
    probe = arp.arp_ip(arp.ARP_REQUEST, OURS, "0.0.0.0", "00:00:00:00:00:00", "192.0.2.1")
    header = ethernet.ethernet("ff:ff:ff:ff:ff:ff", OURS, 0x0806)
    assert question("192.0.2.1") == serialized(header, probe)


def test_an_ipv6_host_is_solicited_in_its_own_multicast_group():
    expected = discovery(
        135,
        "fe80::74:75ff:fe00:0",
        "ff02::1:ff34:5678",
        "2001:db8::1234:5678",
        ("33:33:ff:34:56:78", OURS),
        icmpv6.nd_option_sla(hw_src=OURS),
    )
    assert question("2001:db8::1234:5678") == expected


@pytest.mark.parametrize(
    ("frame", "hosts"),
    [
        ((135, "2001:db8::1", "ff02::1:ff00:4", "2001:db8::4"), ("2001:db8::1", "2001:db8::4")),
        ((135, "fe80::1", "ff02::1:ff00:4", "2001:db8::4"), ("fe80::1", "2001:db8::4")),
        ((136, "fe80::1", "fe80::2", "2001:db8::1"), ("2001:db8::1", "::")),
        ((135, "::", "ff02::1:ff00:1", "2001:db8::1"), None),
        ((135, "fe80::1", "fe80::2", "fe80::2"), None),
        ((136, "fe80::1", "ff02::1", "fe80::1"), None),
        ((136, "2001:db8::1", "ff02::1", "::192.0.2.1"), None),
    ],
)
def test_neighbour_discovery_tells_who_speaks_and_who_is_sought(frame, hosts):
    seen = read_host(ARRIVAL, discovery(*frame))
    assert (seen and (seen.address, seen.target)) == hosts


def test_an_ipv6_frame_that_is_cut_short_or_mangled_is_ignored_or_read():
    chance, whole = random.Random(1), discovery(135, "2001:db8::1", "ff02::1", "2001:db8::4")
    assert not any(read_host(ARRIVAL, whole[:size]) for size in range(54))
    tails = (chance.randbytes(chance.randrange(70)) for _ in range(500))
    reports = [read_host(ARRIVAL, whole[:22] + tail) for tail in tails]
    assert {report[:2] for report in reports if report} == {ARRIVAL}
