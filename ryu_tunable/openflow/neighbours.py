"""Asks for a host by ARP or by neighbour solicitation, and reads who sent a frame to whom."""

from __future__ import annotations

from ipaddress import IPv4Address, IPv6Address, ip_address
from struct import pack, unpack

from ryu_tunable.dataplane.host_flows import solicited_node
from ryu_tunable.dataplane.matches import ADVERTISEMENT, ARP, ICMPV6, IPV4, IPV6, SOLICITATION
from ryu_tunable.dataplane.messages import PROBE_MAC, HostSeen
from ryu_tunable.network.addresses import Address
from ryu_tunable.network.ports import Port

_MAC = PROBE_MAC.to_bytes(6, "big")
#: The link-local address that goes with our MAC. A question from :: would pass for a duplicate
#: address check, and make a host that is just starting give up its address.
_LINK_LOCAL = IPv6Address("fe80::74:75ff:fe00:0")
_ARP_FOR_IPV4 = pack("!HBB", IPV4, 6, 4)
_ETHERNET = _REQUEST = _SOURCE_MAC_OPTION = 1
_LEAST_FRAME = 60


def question(address: str) -> bytes:
    """The answer comes to our MAC."""
    sought = ip_address(address)
    return _arp_probe(sought) if isinstance(sought, IPv4Address) else _solicitation(sought)


def _arp_probe(sought: IPv4Address) -> bytes:
    """From 0.0.0.0, as in RFC 5227, so that it leaves no trace in any host's ARP table."""
    arp = pack("!H4sH6s10x4s", _ETHERNET, _ARP_FOR_IPV4, _REQUEST, _MAC, sought.packed)
    return (b"\xff" * 6 + _MAC + pack("!H", ARP) + arp).ljust(_LEAST_FRAME, b"\0")


def _solicitation(sought: IPv6Address) -> bytes:
    group = IPv6Address(solicited_node(int(sought))).packed
    addresses = _LINK_LOCAL.packed + group
    body = pack("!4x16sBB6s", sought.packed, _SOURCE_MAC_OPTION, 1, _MAC)
    size = 4 + len(body)
    checksum = _checksum(addresses + pack("!IIB3x", size, ICMPV6, SOLICITATION) + body)
    header = pack("!HIHBB", IPV6, 6 << 28, size, ICMPV6, 255) + addresses
    return b"\x33\x33" + group[-4:] + _MAC + header + pack("!BxH", SOLICITATION, checksum) + body


def _checksum(data: bytes) -> int:
    words: tuple[int, ...] = unpack(f"!{len(data) // 2}H", data)
    return -sum(words) % 0xFFFF


def read_host(arrival: Port, frame: bytes) -> HostSeen | None:
    if hosts := _hosts(frame):
        sender, target = hosts
        if not (sender.is_unspecified or sender.is_multicast or sender.is_loopback):
            seen = HostSeen(*arrival, str(sender), frame[6:12].hex(":"), str(target), frame)
            return None if sender.is_reserved else seen
    return None


def _hosts(frame: bytes) -> tuple[Address, Address] | None:
    """For whom the frame speaks, and whom it seeks."""
    eth_type = int.from_bytes(frame[12:14], "big")
    if eth_type == ARP and len(frame) >= 42 and frame[16:20] == _ARP_FOR_IPV4:
        return IPv4Address(frame[28:32]), IPv4Address(frame[38:42])
    if eth_type == IPV4 and len(frame) >= 34:
        return IPv4Address(frame[26:30]), IPv4Address(frame[30:34])
    if eth_type != IPV6 or len(frame) < 54:
        return None
    sender, target = IPv6Address(frame[22:38]), IPv6Address(frame[38:54])
    kind = frame[54] if frame[20] == ICMPV6 and len(frame) >= 78 else None
    if kind == SOLICITATION:
        target = IPv6Address(frame[62:78])
        return None if target.is_link_local else (sender, target)
    if kind == ADVERTISEMENT:
        sender, target = IPv6Address(frame[62:78]), IPv6Address(0)
    return None if sender.is_link_local else (sender, target)
