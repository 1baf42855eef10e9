"""Between the core's rules, which hold OpenFlow's bytes, and the model's, which are taken apart."""

from __future__ import annotations

from functools import lru_cache
from struct import pack

from ryu_tunable.dataplane import rules as core
from ryu_tunable.dataplane.matches import ARP, IPV6
from ryu_tunable.network.addresses import Subnet
from tests.fake_switch import wire
from tests.model import rules


@lru_cache(maxsize=4096)
def read(rule: core.Rule) -> rules.Rule:
    if isinstance(rule, core.Flow):
        head = wire.FLOW_ENTRY_HEAD.pack(
            0, rule.table, rule.priority, 0, 0, rule.watched, rule.cookie, 0, 0
        )
        return wire.read_flow(head + rule.match + rule.instructions)
    if isinstance(rule, core.Group):
        return wire.read_group(pack("!2xBxI", rule.kind, rule.id) + rule.buckets)
    return rule


@lru_cache(maxsize=4096)
def write(rule: rules.Rule, dialect: bool = False) -> core.Rule:
    """As Open vSwitch lists it; in the `dialect`, as another switch might."""
    if isinstance(rule, core.Meter):
        return rule
    if isinstance(rule, rules.Group):
        buckets = b"".join(_bucket(bucket, dialect) for bucket in rule.buckets)
        return core.Group(rule.id, {rules.ALL: 0, rules.FAST_FAILOVER: 3}[rule.kind], buckets)
    actions = _actions(rule.actions, dialect)
    applied = pack("!HH4x", 4, 8 + len(actions)) + actions if actions or dialect else b""
    metered = b"" if rule.meter is None else pack("!HHI", 6, 8, rule.meter)
    instructions = applied + metered if dialect else metered + applied
    match = _match(rule.match, dialect)
    return core.Flow(rule.priority, match, instructions, rule.cookie, rule.watched, rule.table)


def _match(match: rules.Match, dialect: bool) -> bytes:
    ip = 22 if match.eth_type == ARP else 11
    ethernet = [(0, 4, match.in_port), (4, 6, match.source_mac), (3, 6, match.target_mac)]
    ethernet += [(5, 2, match.eth_type), (6, 2, match.vlan and match.vlan | 0x1000)]
    addresses = [(ip, 4, match.source_ip), (ip + 1, 4, match.target_ip)]
    if match.eth_type == IPV6:
        addresses = [(26, 16, match.source_ip)]
        addresses += [(27, 16, match.target_ip), (10, 1, match.protocol)]
        addresses += [(29, 1, match.icmp_type), (31, 16, match.neighbour)]
    order = -1 if dialect else 1
    fields = b"".join(
        _field(number, size, value)
        for number, size, value in ethernet[::order] + addresses[::order]
        if value is not None
    )
    size = 4 + len(fields + match.other)
    return pack("!HH", 1, size) + fields + match.other + bytes(-size % 8)


def _field(number: int, size: int, value: int | Subnet) -> bytes:
    if isinstance(value, int):
        return pack("!HBB", 0x8000, number << 1, size) + value.to_bytes(size, "big")
    masked = value.network_address.packed + value.netmask.packed
    return pack("!HBB", 0x8000, number << 1 | 1, 2 * size) + masked


def _bucket(bucket: rules.Bucket, dialect: bool) -> bytes:
    actions = _actions(bucket.actions, dialect)
    watched = wire.ANY if bucket.watch_port is None else bucket.watch_port
    return pack("!HHII4x", 16 + len(actions), dialect, watched, wire.ANY) + actions


def _actions(actions: tuple[rules.Action, ...], dialect: bool) -> bytes:
    written = b""
    for kind, value in actions:
        if kind == rules.OUTPUT:
            written += pack("!HHIH6x", 0, 16, value, 0 if dialect else 0xFFFF)
        elif kind == rules.SET_VLAN:
            written += pack("!HHIH6x", 25, 16, 0x8000_0C02, value if dialect else value | 0x1000)
        elif kind == rules.SET_SOURCE_MAC:
            written += pack("!HHI6s2x", 25, 16, 0x8000_0806, value.to_bytes(6, "big"))
        elif kind == rules.GROUP:
            written += pack("!HHI", 22, 8, value)
        else:
            written += pack("!HHH2x", 17 if kind == rules.PUSH_VLAN else 18, 8, value)
    return written
