"""OpenFlow 1.3 as bytes, written from the specification and with no framework."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from ipaddress import ip_network

from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.rules import Meter
from ryu_tunable.network.ports import PortStatus
from tests.model import rules

VERSION = 4
HELLO, ERROR, ECHO_REQUEST, ECHO_REPLY = 0, 1, 2, 3
FEATURES_REQUEST, FEATURES_REPLY, GET_CONFIG_REQUEST, GET_CONFIG_REPLY, SET_CONFIG = 5, 6, 7, 8, 9
PACKET_IN, FLOW_REMOVED, PORT_STATUS, PACKET_OUT, FLOW_MOD, GROUP_MOD = 10, 11, 12, 13, 14, 15
MULTIPART_REQUEST, MULTIPART_REPLY, BARRIER_REQUEST, BARRIER_REPLY = 18, 19, 20, 21
ROLE_REQUEST, ROLE_REPLY, SET_ASYNC, METER_MOD = 24, 25, 28, 29

DESCRIPTION, FLOW_STATS, AGGREGATE_STATS, PORT_STATS, GROUP_DESCRIPTIONS = 0, 1, 2, 4, 7
GROUP_FEATURES, METER_STATS, METER_CONFIG, METER_FEATURES, PORT_DESCRIPTIONS = 8, 9, 10, 11, 13

UNCHANGED, EQUAL, MASTER, SLAVE = range(4)
PORT_ADDED, PORT_DELETED, PORT_MODIFIED = range(3)
LOCAL, ANY = 0xFFFF_FFFE, 0xFFFF_FFFF
ALL_TABLES, ALL_GROUPS, ALL_METERS = 0xFF, 0xFFFF_FFFC, 0xFFFF_FFFF
SEND_FLOW_REMOVED = 1
MOST_BODY = 65_535 - 16

# Errors, as (type, code).
BAD_TYPE, BAD_MULTIPART, IS_SLAVE = (1, 1), (1, 2), (1, 10)
BAD_OUT_GROUP, TABLE_FULL, BAD_FLOW_COMMAND = (2, 9), (5, 1), (5, 6)
BAD_GROUP_TYPE, INVALID_METER = (6, 10), (12, 2)
GROUP_EXISTS, OUT_OF_GROUPS, UNKNOWN_GROUP, CHAINED_GROUP = (6, 0), (6, 3), (6, 8), (6, 9)
STALE_ROLE = (11, 0)
METER_EXISTS, UNKNOWN_METER, OUT_OF_METERS = (12, 1), (12, 3), (12, 10)

HEADER = struct.Struct("!BBHI")
TYPE_AND_LENGTH = struct.Struct("!HH")
#: Both are followed by the match and the instructions, at the same offset.
FLOW_MOD_HEAD = struct.Struct("!8xQQBBHHH4xIIH2x")
FLOW_ENTRY_HEAD = struct.Struct("!HBx8xHHHH4xQQQ")
MATCH_AT = 48

_APPLY_ACTIONS, _METER = 4, 6
_OUTPUT, _PUSH_VLAN, _POP_VLAN, _GROUP, _SET_FIELD = 0, 17, 18, 22, 25
_VLAN_PRESENT = 0x1000
_FIELDS = {
    0: "in_port",
    3: "target_mac",
    4: "source_mac",
    5: "eth_type",
    6: "vlan",
    10: "protocol",
    11: "source_ip",
    12: "target_ip",
    22: "source_ip",
    23: "target_ip",
    26: "source_ip",
    27: "target_ip",
    29: "icmp_type",
    31: "neighbour",
}


class Refused(Exception):
    """The switch answers with this (type, code)."""


def message(kind: int, xid: int, body: bytes = b"") -> bytes:
    return HEADER.pack(VERSION, kind, 8 + len(body), xid) + body


def multipart(xid: int, kind: int, entries: Iterable[bytes]) -> Iterator[bytes]:
    """As many replies as the entries need, each but the last flagged "more"."""
    body = bytearray()
    for entry in entries:
        if len(body) + len(entry) > MOST_BODY:
            yield message(MULTIPART_REPLY, xid, struct.pack("!HH4x", kind, 1) + body)
            body.clear()
        body += entry
    yield message(MULTIPART_REPLY, xid, struct.pack("!HH4x", kind, 0) + body)


def port_description(switch: int, status: PortStatus) -> bytes:
    state = (0 if status.up else 1) | (4 if status.live else 0)
    mac = struct.pack("!BBHH", 2, 1, switch & 0xFFFF, status.number & 0xFFFF)
    name, kbps = status.name.encode()[:15], status.speed // 1000
    return struct.pack("!I4x6s2x16s4xI16xII", status.number, mac, name, state, kbps, 0)


def packet_in(port: int, frame: bytes, cookie: int) -> bytes:
    head = struct.pack("!IHBBQHHII6x", ANY, len(frame), 1, 0, cookie, 1, 12, 0x8000_0004, port)
    return message(PACKET_IN, 0, head + frame)


def match_end(data: bytes, at: int = MATCH_AT) -> int:
    return at + ((data[at + 2] << 8 | data[at + 3]) + 7 & ~7)


def match_fields(data: bytes, at: int = MATCH_AT) -> Iterator[bytes]:
    end = at + TYPE_AND_LENGTH.unpack_from(data, at)[1]
    at += 4
    while at < end:
        yield data[at : (at := at + 4 + data[at + 3])]


def read_actions(data: bytes, at: int, end: int) -> list[rules.Action]:
    actions = []
    while at < end:
        kind, length, value = struct.unpack_from("!HHI", data, at)
        if kind == _OUTPUT:
            actions.append(rules.Action(rules.OUTPUT, value))
        elif kind == _GROUP:
            actions.append(rules.Action(rules.GROUP, value))
        elif kind == _PUSH_VLAN:
            actions.append(rules.Action(rules.PUSH_VLAN, value >> 16))
        elif kind == _POP_VLAN:
            actions.append(rules.Action(rules.POP_VLAN))
        elif (kind, value) == (_SET_FIELD, 0x8000_0C02):
            vlan = int.from_bytes(data[at + 8 : at + 10], "big")
            actions.append(rules.Action(rules.SET_VLAN, vlan ^ _VLAN_PRESENT))
        elif (kind, value) == (_SET_FIELD, 0x8000_0806):
            mac = int.from_bytes(data[at + 8 : at + 14], "big")
            actions.append(rules.Action(rules.SET_SOURCE_MAC, mac))
        else:
            actions.append(rules.Action(rules.UNKNOWN))
        at += length
    return actions


def references(entry: bytes) -> list[tuple[int, int]]:
    """The groups and meters that a flow needs, as (GROUP_MOD or METER_MOD, id)."""
    found = []
    at, end = match_end(entry), len(entry)
    while at < end:
        # No action that we meet has an instruction's type, so one loop steps through both.
        kind = entry[at + 1]
        if kind in (_METER, _GROUP):
            owner = METER_MOD if kind == _METER else GROUP_MOD
            found.append((owner, int.from_bytes(entry[at + 4 : at + 8], "big")))
        at += 8 if kind == _APPLY_ACTIONS else entry[at + 3]
    return found


def _network(masked: bytes):
    address, mask = masked[: len(masked) // 2], masked[len(masked) // 2 :]
    return ip_network((address, bin(int.from_bytes(mask, "big")).count("1")))


def read_flow(entry: bytes) -> rules.Flow:
    _, table, priority, _, _, flags, cookie, _, _ = FLOW_ENTRY_HEAD.unpack_from(entry)
    fields, other = {}, b""
    for field in match_fields(entry):
        name = _FIELDS.get(field[2] >> 1) if field[:2] == b"\x80\0" else None
        if name in ("source_ip", "target_ip") and field[2] & 1:
            fields[name] = _network(field[4:])
        elif name is None or field[2] & 1:
            other += field
        else:
            fields[name] = int.from_bytes(field[4:], "big")
    if fields.get("vlan"):
        fields["vlan"] ^= _VLAN_PRESENT
    actions, meter, at = [], None, match_end(entry)
    while at < len(entry):
        kind, length, value = struct.unpack_from("!HHI", entry, at)
        if kind == _APPLY_ACTIONS:
            actions += read_actions(entry, at + 8, at + length)
        elif kind == _METER:
            meter = value
        at += length
    match, watched = rules.Match(**fields, other=other), bool(flags & SEND_FLOW_REMOVED)
    return rules.Flow(priority, match, tuple(actions), meter, cookie, watched, table)


def read_group(entry: bytes) -> rules.Group:
    kind, group = struct.unpack_from("!2xBxI", entry)
    buckets, at = [], 8
    while at < len(entry):
        length, watch = struct.unpack_from("!H2xI", entry, at)
        actions = tuple(read_actions(entry, at + 16, at + length))
        buckets.append(rules.Bucket(actions, None if watch == ANY else watch))
        at += length
    name = {0: rules.ALL, 3: rules.FAST_FAILOVER}.get(kind, rules.UNKNOWN)
    return rules.Group(group, name, tuple(buckets))


def read_meter(entry: bytes) -> Meter:
    flags, meter, rate, burst = struct.unpack_from("!2xHI4xII", entry)
    return Meter(meter, rate, burst, bool(flags & 2))


def _meter_flags(has: Abilities) -> int:
    kinds = has.kilobit_meters, has.packet_meters, has.meter_bursts, has.meter_counters
    return sum(kind << bit for bit, kind in enumerate(kinds))


def _group_types(has: Abilities) -> int:
    return has.all_groups | has.fast_failover << 3


def meter_features(has: Abilities) -> bytes:
    return struct.pack("!IIIBB2x", has.meters, 2, _meter_flags(has), 8, 0)


def group_features(has: Abilities) -> bytes:
    actions = 1 << _OUTPUT | 1 << _SET_FIELD | 1 << _GROUP
    return struct.pack(
        "!10I", _group_types(has), has.chaining << 2, *[has.groups] * 4, *[actions] * 4
    )


def check_ability(has: Abilities, kind: int, request: bytes) -> None:
    """Refuses a new group or meter that such a switch cannot have."""
    flags, number = struct.unpack_from("!10xHI", request)
    if kind == METER_MOD and (flags & ~_meter_flags(has) or not 1 <= number <= has.meters):
        raise Refused(*INVALID_METER)
    if kind == GROUP_MOD and not _group_types(has) >> request[10] & 1:
        raise Refused(*BAD_GROUP_TYPE)
    if kind == GROUP_MOD and number >= has.groups:
        raise Refused(*OUT_OF_GROUPS)
