"""What a flow matches, as the bytes of an OpenFlow 1.3 `ofp_match`."""

from __future__ import annotations

from collections.abc import Iterator
from ipaddress import ip_address
from struct import Struct, pack

UNTAGGED = 0

IPV4 = 0x0800
ARP = 0x0806
IPV6 = 0x86DD
LLDP = 0x88CC
CUSTOMER_TAG = 0x8100
SERVICE_TAG = 0x88A8

ICMPV6 = 58
SOLICITATION, ADVERTISEMENT = 135, 136
#: As a source address in `ipv6_match`, it stands for all of fe80::/10.
LINK_LOCAL = 0xFE80 << 112

VLAN_PRESENT = 0x1000
VLAN_FIELD = 0x8000_0C02
_IN_PORT = 0x8000_0004
_SOURCE_MAC, _TARGET_MAC = 0x8000_0806, 0x8000_0606
_ETH_TYPE = 0x8000_0A02
_SOURCE_IP, _TARGET_IP = 0x8000_1604, 0x8000_1804
_ARP_SENDER, _ARP_TARGET = 0x8000_2C04, 0x8000_2E04
_SOURCE_IPV6, _SOURCE_PREFIX, _TARGET_IPV6 = 0x8000_3410, 0x8000_3520, 0x8000_3610
_PROTOCOL, _ICMPV6_TYPE, _NEIGHBOUR = 0x8000_1401, 0x8000_3A01, 0x8000_3E10
#: The fields that we write, in the order that Open vSwitch lists them.
_ORDER = [_IN_PORT, _SOURCE_MAC, _TARGET_MAC, _ETH_TYPE, VLAN_FIELD]
_ORDER += [_SOURCE_IP, _TARGET_IP, _ARP_SENDER, _ARP_TARGET]
_ORDER += [_SOURCE_IPV6, _SOURCE_PREFIX, _TARGET_IPV6, _PROTOCOL, _ICMPV6_TYPE, _NEIGHBOUR]

_NAMES = ["in_port", "dl_src", "dl_dst", "dl_type", "dl_vlan"]
_NAMES += ["nw_src", "nw_dst", "arp_spa", "arp_tpa"]
_NAMES += ["ipv6_src", "ipv6_src", "ipv6_dst", "nw_proto", "icmp_type", "nd_target"]

_EXTENSIBLE = 1
_PORT_AND_VLAN = Struct("!HHIIIH6x")


def match(
    in_port: int | None = None,
    vlan: int | None = None,
    eth_type: int | None = None,
    addresses: tuple[int | None, int | None] = (None, None),
    macs: tuple[int | None, int | None] = (None, None),
) -> bytes:
    """None matches anything. `vlan` is the outer tag's id, or UNTAGGED.

    Pairs are the source and the target; under ARP, `addresses` are its sender and target.
    """
    ip = (None, None, *addresses) if eth_type == ARP else addresses
    return _of(in_port, *macs, eth_type, vlan and vlan | VLAN_PRESENT, *ip)


def ipv6_match(
    in_port: int,
    addresses: tuple[int | None, int | None] = (None, None),
    icmp_type: int | None = None,
    neighbour: int | None = None,
    macs: tuple[int | None, int | None] = (None, None),
) -> bytes:
    """Untagged IPv6. `neighbour` is the address that is solicited or advertised."""
    source, target = addresses
    sources = (None, LINK_LOCAL << 128 | 0xFFC0 << 112) if source == LINK_LOCAL else (source, None)
    icmp = (ICMPV6, icmp_type, neighbour) if icmp_type else ()
    return _of(in_port, *macs, IPV6, UNTAGGED, None, None, None, None, *sources, target, *icmp)


def _of(*values: int | None) -> bytes:
    """The values come in the order of `_ORDER`."""
    fields = (_field(header, value) for header, value in zip(_ORDER, values) if value is not None)
    return _enclosed(b"".join(fields))


def label_match(port: int, label: int) -> bytes:
    """`match(port, label)`, in one call: most flows match just this."""
    return _PORT_AND_VLAN.pack(_EXTENSIBLE, 18, _IN_PORT, port, VLAN_FIELD, label | VLAN_PRESENT)


def _field(header: int, value: int) -> bytes:
    return header.to_bytes(4, "big") + value.to_bytes(header & 0xFF, "big")


def _enclosed(fields: bytes) -> bytes:
    size = 4 + len(fields)
    return pack("!HH", _EXTENSIBLE, size) + fields + bytes(-size % 8)


def _fields(data: bytes) -> Iterator[tuple[int, bytes]]:
    start, end = 4, int.from_bytes(data[2:4], "big")
    while start < min(end, len(data)):
        header = int.from_bytes(data[start : start + 4], "big")
        yield header, data[start : (start := start + 4 + (header & 0xFF))]


def port_of(data: bytes) -> int | None:
    for header, field in _fields(data):
        if header == _IN_PORT:
            return int.from_bytes(field[4:], "big")
    return None


def normal_match(data: bytes) -> bytes:
    """The same match in our order. Fields that we never write come last, in the order given."""
    fields = dict(_fields(data))
    known = [fields.pop(header) for header in _ORDER if header in fields]
    return _enclosed(b"".join([*known, *fields.values()]))


def _field_text(header: int, value: bytes) -> str:
    if header not in _ORDER or len(value) != header & 0xFF:
        return f"field_{header:08x}=0x{value.hex()}"
    name, number = _NAMES[_ORDER.index(header)], int.from_bytes(value, "big")
    if header == VLAN_FIELD:
        return f"{name}={number & ~VLAN_PRESENT}" if number else "untagged"
    if header == _ETH_TYPE:
        return f"{name}={number:#06x}"
    if header in (_SOURCE_MAC, _TARGET_MAC):
        return f"{name}={value.hex(':')}"
    if header == _SOURCE_PREFIX:
        return f"{name}={ip_address(value[:16])}/{ip_address(value[16:])}"
    plain = header in (_IN_PORT, _PROTOCOL, _ICMPV6_TYPE)
    return f"{name}={number if plain else ip_address(value)}"


def match_text(data: bytes) -> list[str]:
    """Each field, much as ovs-ofctl prints it."""
    return [_field_text(header, field[4:]) for header, field in _fields(data)]
