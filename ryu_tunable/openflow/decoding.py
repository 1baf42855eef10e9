"""The bodies of OpenFlow 1.3 replies as rules, counters and ports.

Whatever this application would not have written reads as something unequal to any rule it wants.
"""

from __future__ import annotations

from collections.abc import Iterator
from struct import Struct, unpack_from

from ryu_tunable.dataplane import rules
from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.messages import Count
from ryu_tunable.dataplane.rules import Flow, Group, Meter, quickly
from ryu_tunable.network.ports import PortStatus
from ryu_tunable.openflow.framework import ofproto as of

_FLOW = Struct("!HB9xHIH4xQ16x2xH")
_GROUP = Struct("!HBxI")
_PORT = Struct("!I4xB7x16sII8xI4xI4x")
_PORT_COUNTERS = Struct("!I20xQQ72x")
_MATCH_OFFSET = 48
_LOCALLY_ADMINISTERED = 2


def items(data: bytes, length_at: int) -> Iterator[bytes]:
    """Splits a run of structures that each give their own length."""
    start = 0
    while start < len(data):
        length = data[start + length_at] << 8 | data[start + length_at + 1]
        if length < 4:
            raise ValueError("a structure is shorter than its header")
        yield data[start : start + length]
        start += length


def flows(body: bytes) -> tuple[list[Flow], list[Flow]]:
    """Those with our cookie, and all others."""
    ours: list[Flow] = []
    others: list[Flow] = []
    start, size = 0, len(body)
    while start < size:
        length, table, priority, timeouts, flags, cookie, matched = _FLOW.unpack_from(body, start)
        if length < _FLOW.size:
            raise ValueError("a flow is shorter than its header")
        first = start + _MATCH_OFFSET
        second, start = first + (matched + 7 & ~7), start + length
        match, instructions = body[first:second], body[second:start]
        watched = flags & of.OFPFF_SEND_FLOW_REM != 0
        flow = quickly(Flow, (priority, match, instructions, cookie, watched, table, timeouts))
        (ours if cookie & rules.COOKIE_MASK == rules.COOKIE else others).append(flow)
    return ours, others


def groups(body: bytes) -> list[Group]:
    found, start, size = [], 0, len(body)
    while start < size:
        length, kind, id = _GROUP.unpack_from(body, start)
        if length < _GROUP.size:
            raise ValueError("a group is shorter than its header")
        found.append(Group(id, kind, body[start + _GROUP.size : start + length]))
        start += length
    return found


def meters(body: bytes) -> Iterator[Meter]:
    for item in items(body, 0):
        _, flags, id = unpack_from("!HHI", item)
        bands = [unpack_from("!H2xII", band) for band in items(item[8:], 2)]
        ours = len(bands) == 1 and bands[0][0] == of.OFPMBT_DROP
        rate, burst = bands[0][1:] if ours else (0, 0)
        yield Meter(id, rate, burst if flags & of.OFPMF_BURST else 0, bool(flags & of.OFPMF_PKTPS))


def is_open_vswitch(description: bytes) -> bool:
    return description[256:512].startswith(b"Open vSwitch")


def with_meter_features(abilities: Abilities, body: bytes, open_vswitch: bool) -> Abilities:
    """An empty body stands for no meters."""
    most, bands, flags = unpack_from("!III", body.ljust(12, b"\0"))
    if not (most and bands & 1 << of.OFPMBT_DROP):
        most = flags = 0
    return abilities._replace(
        meters=min(most, Abilities().meters),
        any_meter_id=open_vswitch and most >= rules.METER_IDS.start,
        kilobit_meters=bool(flags & of.OFPMF_KBPS),
        packet_meters=bool(flags & of.OFPMF_PKTPS),
        meter_bursts=bool(flags & of.OFPMF_BURST),
        meter_counters=bool(flags & of.OFPMF_STATS),
    )


def with_group_features(abilities: Abilities, body: bytes) -> Abilities:
    """An empty body stands for no groups."""
    types, capabilities, *by_type = unpack_from("!10I", body.ljust(40, b"\0"))
    # Every bucket of ours sets a label. Some switches leave the bitmap of actions empty.
    most = {
        kind: by_type[kind]
        for kind in (of.OFPGT_ALL, of.OFPGT_FF)
        if types & 1 << kind
        and by_type[kind]
        and (not by_type[4 + kind] or by_type[4 + kind] & 1 << of.OFPAT_SET_FIELD)
    }
    return abilities._replace(
        groups=min(min(most.values(), default=0), Abilities().groups),
        fast_failover=of.OFPGT_FF in most,
        all_groups=of.OFPGT_ALL in most,
        chaining=bool(most and capabilities & of.OFPGFC_CHAINING),
    )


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
    for number, address, name, config, state, supported, kilobits in _PORT.iter_unpack(body):
        up = not (config & of.OFPPC_PORT_DOWN or state & of.OFPPS_LINK_DOWN)
        text = name.partition(b"\0")[0].decode(errors="replace")
        virtual = bool(address & _LOCALLY_ADMINISTERED) and not supported
        yield PortStatus(number, text, up, bool(state & of.OFPPS_LIVE), 1000 * kilobits, virtual)


def error_text(body: bytes) -> str:
    kind, code = unpack_from("!HH", body)
    return f"{of.ofp_error_type_to_str(kind)}, {of.ofp_error_code_to_str(kind, code)}"
