"""What a flow matches, as the bytes of an OpenFlow 1.3 `ofp_match`."""

from __future__ import annotations

from collections.abc import Iterator
from ipaddress import IPv6Network, ip_address
from struct import Struct, pack

from ryu_tunable.network.addresses import Subnet

UNTAGGED = 0

IPV4 = 0x0800
ARP = 0x0806
IPV6 = 0x86DD
LLDP = 0x88CC
CUSTOMER_TAG = 0x8100
SERVICE_TAG = 0x88A8

ICMPV6 = 58
SOLICITATION, ADVERTISEMENT = 135, 136
LINK_LOCAL = IPv6Network("fe80::/10")

VLAN_PRESENT = 0x1000
VLAN_FIELD = 0x8000_0C02
_IN_PORT = 0x8000_0004
_SOURCE_MAC, _TARGET_MAC = 0x8000_0806, 0x8000_0606
_ETH_TYPE = 0x8000_0A02
_SOURCE_IP, _TARGET_IP = 0x8000_1604, 0x8000_1804
_ARP_SENDER, _ARP_TARGET = 0x8000_2C04, 0x8000_2E04
_SOURCE_IPV6, _TARGET_IPV6 = 0x8000_3410, 0x8000_3610
_PROTOCOL, _ICMPV6_TYPE, _NEIGHBOUR = 0x8000_1401, 0x8000_3A01, 0x8000_3E10
#: The fields that we write, in the order that Open vSwitch lists them.
_ORDER = [_IN_PORT, _SOURCE_MAC, _TARGET_MAC, _ETH_TYPE, VLAN_FIELD]
_ORDER += [_SOURCE_IP, _TARGET_IP, _ARP_SENDER, _ARP_TARGET]
_ORDER += [_SOURCE_IPV6, _TARGET_IPV6, _PROTOCOL, _ICMPV6_TYPE, _NEIGHBOUR]

_NAMES = ["in_port", "dl_src", "dl_dst", "dl_type", "dl_vlan"]
_NAMES += ["nw_src", "nw_dst", "arp_spa", "arp_tpa"]
_NAMES += ["ipv6_src", "ipv6_dst", "nw_proto", "icmp_type", "nd_target"]

_EXTENSIBLE = 1
_HAS_MASK = 0x100
_PORT_AND_VLAN = Struct("!HHIIIH6x")


def match(
    in_port: int | None = None,
    vlan: int | None = None,
    eth_type: int | None = None,
    addresses: tuple[int | Subnet | None, int | Subnet | None] = (None, None),
    macs: tuple[int | None, int | None] = (None, None),
) -> bytes:
    """None matches anything. `vlan` is the outer tag's id, or UNTAGGED.

    Pairs are the source and the target; under ARP, `addresses` are its sender and target.
    """
    ip = (None, None, *addresses) if eth_type == ARP else addresses
    return _of(in_port, *macs, eth_type, vlan and vlan | VLAN_PRESENT, *ip)


def ipv6_match(
    in_port: int,
    addresses: tuple[int | Subnet | None, int | Subnet | None] = (None, None),
    icmp_type: int | None = None,
    neighbour: int | None = None,
    macs: tuple[int | None, int | None] = (None, None),
) -> bytes:
    """Untagged IPv6. `neighbour` is the address that is solicited or advertised."""
    icmp = (ICMPV6, icmp_type, neighbour) if icmp_type else ()
    return _of(in_port, *macs, IPV6, UNTAGGED, None, None, None, None, *addresses, *icmp)


def icmpv6_match(in_port: int) -> bytes:
    """Untagged ICMPv6 of any type."""
    fields = {_IN_PORT: in_port, _ETH_TYPE: IPV6, VLAN_FIELD: UNTAGGED, _PROTOCOL: ICMPV6}
    return _of(*map(fields.get, _ORDER))


def _of(*values: int | Subnet | None) -> bytes:
    """The values come in the order of `_ORDER`."""
    fields = (_field(header, value) for header, value in zip(_ORDER, values) if value is not None)
    return _enclosed(b"".join(fields))


def label_match(port: int, label: int) -> bytes:
    """`match(port, label)`, in one call: most flows match just this."""
    return _PORT_AND_VLAN.pack(_EXTENSIBLE, 18, _IN_PORT, port, VLAN_FIELD, label | VLAN_PRESENT)


def _masked(header: int) -> int:
    return header + _HAS_MASK + (header & 0xFF)


def _field(header: int, value: int | Subnet) -> bytes:
    if isinstance(value, int):
        return header.to_bytes(4, "big") + value.to_bytes(header & 0xFF, "big")
    # A switch lists a mask of no bits as no field, and one of all bits as no mask.
    if value.prefixlen in (0, value.max_prefixlen):
        return _field(header, int(value.network_address)) if value.prefixlen else b""
    return _masked(header).to_bytes(4, "big") + value.network_address.packed + value.netmask.packed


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


def exact_fields(data: bytes) -> tuple[int | None, int | None, int | None]:
    """The port, the ethertype and the VLAN id, where the match names just one."""
    values = {header: int.from_bytes(field[4:], "big") for header, field in _fields(data)}
    vlan = values.get(VLAN_FIELD)
    return values.get(_IN_PORT), values.get(_ETH_TYPE), vlan and vlan & ~VLAN_PRESENT


_ORDER_WITH_MASKS = [form for header in _ORDER for form in (header, _masked(header))]


def normal_match(data: bytes) -> bytes:
    """The same match in our order. Fields that we never write come last, in the order given."""
    fields = dict(_fields(data))
    known = [fields.pop(header) for header in _ORDER_WITH_MASKS if header in fields]
    return _enclosed(b"".join([*known, *fields.values()]))


def _field_text(header: int, value: bytes) -> str:
    for exact in _SOURCE_IP, _TARGET_IP, _ARP_SENDER, _ARP_TARGET, _SOURCE_IPV6, _TARGET_IPV6:
        if header == _masked(exact) and len(value) == header & 0xFF:
            address, mask = value[: exact & 0xFF], value[exact & 0xFF :]
            return f"{_field_text(exact, address)}/{ip_address(mask)}"
    if header not in _ORDER or len(value) != header & 0xFF:
        return f"field_{header:08x}=0x{value.hex()}"
    name, number = _NAMES[_ORDER.index(header)], int.from_bytes(value, "big")
    if header == VLAN_FIELD:
        return f"{name}={number & ~VLAN_PRESENT}" if number else "untagged"
    if header == _ETH_TYPE:
        return f"{name}={number:#06x}"
    if header in (_SOURCE_MAC, _TARGET_MAC):
        return f"{name}={value.hex(':')}"
    plain = header in (_IN_PORT, _PROTOCOL, _ICMPV6_TYPE)
    return f"{name}={number if plain else ip_address(value)}"


def match_text(data: bytes) -> list[str]:
    """Each field, much as ovs-ofctl prints it."""
    return [_field_text(header, field[4:]) for header, field in _fields(data)]
