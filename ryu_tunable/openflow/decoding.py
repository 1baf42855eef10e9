"""The bodies of OpenFlow 1.3 replies as rules, counters and ports.

Whatever this application would not have written reads as something unequal to any rule it wants.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from struct import Struct, unpack_from

from ryu_tunable.dataplane import rules
from ryu_tunable.dataplane.messages import Count
from ryu_tunable.dataplane.rules import Action, Bucket, Flow, Group, Match, Meter, label_match, make
from ryu_tunable.network.ports import PortStatus
from ryu_tunable.openflow.encoding import GROUP_TYPES
from ryu_tunable.openflow.framework import ofproto as of

_FLOW = Struct("!HB9xHIH4xQ16x2xH")
_PORT_AND_VLAN = Struct("!IIIH")
_ACTION = Struct("!HHI")
_GROUP = Struct("!HBxI")
_BUCKET = Struct("!H2xI")
_PORT = Struct("!I12x16sII16xI4x")
_PORT_COUNTERS = Struct("!I20xQQ72x")
_MATCH_OFFSET = 48

_UNKNOWN = Action(rules.UNKNOWN)
_ACTION_KINDS = {
    of.OFPAT_OUTPUT: rules.OUTPUT,
    of.OFPAT_GROUP: rules.GROUP,
    of.OFPAT_POP_VLAN: rules.POP_VLAN,
}
_GROUP_KINDS = {number: kind for kind, number in GROUP_TYPES.items()}
_FIELDS = {
    of.OXM_OF_IN_PORT: "in_port",
    of.OXM_OF_VLAN_VID: "vlan",
    of.OXM_OF_ETH_TYPE: "eth_type",
    of.OXM_OF_IPV4_SRC: "source_ip",
    of.OXM_OF_IPV4_DST: "target_ip",
    of.OXM_OF_ARP_SPA: "source_ip",
    of.OXM_OF_ARP_TPA: "target_ip",
    of.OXM_OF_ETH_SRC: "source_mac",
    of.OXM_OF_ETH_DST: "target_mac",
}


def items(data: bytes, length_at: int) -> Iterator[bytes]:
    """Splits a run of structures that each give their own length."""
    start = 0
    while start < len(data):
        length = data[start + length_at] << 8 | data[start + length_at + 1]
        if length < 4:
            raise ValueError("a structure is shorter than its header")
        yield data[start : start + length]
        start += length


def match(fields: bytes) -> Match:
    if len(fields) == _PORT_AND_VLAN.size:
        first, port, second, vlan = _PORT_AND_VLAN.unpack(fields)
        if first == of.OXM_OF_IN_PORT and second == of.OXM_OF_VLAN_VID:
            return label_match(port, vlan & 0xFFF)
    known, other, start = {}, b"", 0
    while start < len(fields):
        (header,) = unpack_from("!I", fields, start)
        end = start + 4 + (header & 0xFF)
        if header in _FIELDS:
            known[_FIELDS[header]] = int.from_bytes(fields[start + 4 : end], "big")
        else:
            other += fields[start:end]
        start = end
    if "vlan" in known:
        known["vlan"] &= 0xFFF
    return Match(**known, other=other)


def _actions(data: bytes, start: int, end: int) -> tuple[Action, ...]:
    actions = []
    while start < end:
        kind, length, value = _ACTION.unpack_from(data, start)
        if kind == of.OFPAT_SET_FIELD and value == of.OXM_OF_VLAN_VID:
            fields = rules.SET_VLAN, (data[start + 8] << 8 | data[start + 9]) & 0xFFF
        elif kind == of.OFPAT_PUSH_VLAN:
            fields = rules.PUSH_VLAN, value >> 16
        else:
            fields = _ACTION_KINDS.get(kind, rules.UNKNOWN), value
        actions.append(make(Action, fields))
        start += length or end
    return tuple(actions)


@lru_cache(maxsize=65_536)
def _instructions(data: bytes) -> tuple[tuple[Action, ...], int | None]:
    actions: tuple[Action, ...] = ()
    meter, start = None, 0
    while start < len(data):
        kind, length, value = _ACTION.unpack_from(data, start)
        if kind == of.OFPIT_METER:
            meter = value
        elif kind == of.OFPIT_APPLY_ACTIONS:
            actions += _actions(data, start + 8, start + length)
        else:
            actions += (_UNKNOWN,)
        start += length or len(data)
    return actions, meter


def flows(body: bytes) -> Iterator[Flow]:
    start = 0
    while start < len(body):
        length, table, priority, timeouts, flags, cookie, size = _FLOW.unpack_from(body, start)
        if length < _FLOW.size:
            raise ValueError("a flow is shorter than its header")
        if cookie & rules.COOKIE_MASK == rules.COOKIE:
            at = start + _MATCH_OFFSET
            fields = match(body[at + 4 : at + size])
            actions, meter = _instructions(body[at + (size + 7 & ~7) : start + length])
            if timeouts:
                actions += (_UNKNOWN,)
            watched = flags & of.OFPFF_SEND_FLOW_REM != 0
            yield make(Flow, (priority, fields, actions, meter, cookie, watched, table))
        start += length


@lru_cache(maxsize=65_536)
def _bucket(item: bytes) -> Bucket:
    _, watched = _BUCKET.unpack_from(item)
    actions = _actions(item, 16, len(item))
    return make(Bucket, (actions, None if watched == of.OFPP_ANY else watched))


def groups(body: bytes) -> Iterator[Group]:
    for item in items(body, 0):
        _, kind, id = _GROUP.unpack_from(item)
        if id in rules.GROUP_IDS:
            buckets = tuple(map(_bucket, items(item[8:], 0)))
            yield make(Group, (id, _GROUP_KINDS.get(kind, rules.UNKNOWN), buckets))


def meters(body: bytes) -> Iterator[Meter]:
    for item in items(body, 0):
        _, flags, id = unpack_from("!HHI", item)
        if id in rules.METER_IDS:
            bands = [unpack_from("!H2xII", band) for band in items(item[8:], 2)]
            ours = len(bands) == 1 and bands[0][0] == of.OFPMBT_DROP
            rate, burst = bands[0][1:] if ours else (0, 0)
            yield Meter(id, rate, burst, bool(flags & of.OFPMF_PKTPS))


def flow_count(body: bytes) -> Count:
    counts = [unpack_from("!QQ", item, 32) for item in items(body, 0)]
    return Count(sum(count[0] for count in counts), sum(count[1] for count in counts))


def meter_counts(body: bytes) -> dict[int, tuple[Count, Count]]:
    counts = {}
    for item in items(body, 4):
        id, packets, octets = unpack_from("!I12xQQ", item)
        dropped = Count(*unpack_from("!QQ", item, 40)) if len(item) >= 56 else Count()
        counts[id] = Count(packets, octets), dropped
    return counts


def port_octets(body: bytes) -> dict[int, tuple[int, int]]:
    return {port: (sent, got) for port, got, sent in _PORT_COUNTERS.iter_unpack(body)}


def ports(body: bytes) -> Iterator[PortStatus]:
    for number, name, config, state, kilobits in _PORT.iter_unpack(body):
        up = not (config & of.OFPPC_PORT_DOWN or state & of.OFPPS_LINK_DOWN)
        text = name.partition(b"\0")[0].decode(errors="replace")
        yield PortStatus(number, text, up, bool(state & of.OFPPS_LIVE), 1000 * kilobits)


def error_text(body: bytes) -> str:
    kind, code = unpack_from("!HH", body)
    return f"{of.ofp_error_type_to_str(kind)}, {of.ofp_error_code_to_str(kind, code)}"
