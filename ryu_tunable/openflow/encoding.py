"""Rules and requests as OpenFlow 1.3 messages.

The framework's message classes take ten times as long, which in a batch is most of the time spent.
The tests hold these bytes to the framework's.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from struct import Struct, pack

from ryu_tunable.dataplane import rules
from ryu_tunable.dataplane.rules import Action, Flow, Group, Match, Meter, Step
from ryu_tunable.openflow.framework import ofproto as of

_HEADER = Struct("!BBHI")
_FLOW_MOD = Struct("!2sHIQQBB4xH12sH2x")
_FLOW_MOD_TYPE = bytes((of.OFP_VERSION, of.OFPT_FLOW_MOD))
_ANYWHERE = pack("!III", of.OFP_NO_BUFFER, of.OFPP_ANY, of.OFPG_ANY)
_PORT_AND_VLAN = Struct("!HHIIIH6x")
_BUCKET = Struct("!HHII4x")

GROUP_TYPES = {rules.ALL: of.OFPGT_ALL, rules.FAST_FAILOVER: of.OFPGT_FF}
_GROUP_COMMANDS = {
    rules.ADD: of.OFPGC_ADD,
    rules.MODIFY: of.OFPGC_MODIFY,
    rules.DELETE: of.OFPGC_DELETE,
}
_METER_COMMANDS = {
    rules.ADD: of.OFPMC_ADD,
    rules.MODIFY: of.OFPMC_MODIFY,
    rules.DELETE: of.OFPMC_DELETE,
}


def message(type: int, xid: int, body: bytes = b"") -> bytes:
    return _HEADER.pack(of.OFP_VERSION, type, 8 + len(body), xid) + body


def _field(header: int, value: int) -> bytes:
    return header.to_bytes(4, "big") + value.to_bytes(header & 0xFF, "big")


def _match(match: Match) -> bytes:
    port, vlan, eth_type, source_ip, target_ip, source_mac, target_mac, other = match
    if vlan:
        vlan |= of.OFPVID_PRESENT
        if port is not None and match[2:] == (None, None, None, None, None, b""):
            return _PORT_AND_VLAN.pack(
                of.OFPMT_OXM, 18, of.OXM_OF_IN_PORT, port, of.OXM_OF_VLAN_VID, vlan
            )
    arp = eth_type == rules.ARP
    fields = (
        (of.OXM_OF_IN_PORT, port),
        (of.OXM_OF_ETH_DST, target_mac),
        (of.OXM_OF_ETH_SRC, source_mac),
        (of.OXM_OF_ETH_TYPE, eth_type),
        (of.OXM_OF_VLAN_VID, vlan),
        (of.OXM_OF_ARP_SPA if arp else of.OXM_OF_IPV4_SRC, source_ip),
        (of.OXM_OF_ARP_TPA if arp else of.OXM_OF_IPV4_DST, target_ip),
    )
    body = b"".join(_field(header, value) for header, value in fields if value is not None) + other
    return pack("!HH", of.OFPMT_OXM, 4 + len(body)) + body + bytes(-(4 + len(body)) % 8)


@lru_cache(maxsize=16_384)
def _action(action: Action) -> bytes:
    kind, value = action
    if kind == rules.OUTPUT:
        return pack("!HHIH6x", of.OFPAT_OUTPUT, 16, value, of.OFPCML_NO_BUFFER)
    if kind == rules.GROUP:
        return pack("!HHI", of.OFPAT_GROUP, 8, value)
    if kind == rules.SET_VLAN:
        return pack(
            "!HHIH6x", of.OFPAT_SET_FIELD, 16, of.OXM_OF_VLAN_VID, value | of.OFPVID_PRESENT
        )
    if kind == rules.PUSH_VLAN:
        return pack("!HHH2x", of.OFPAT_PUSH_VLAN, 8, value)
    assert kind == rules.POP_VLAN
    return pack("!HH4x", of.OFPAT_POP_VLAN, 8)


@lru_cache(maxsize=65_536)
def _actions(actions: tuple[Action, ...]) -> bytes:
    return b"".join(map(_action, actions))


def _flow_mod(verb: str, flow: Flow, xid: int) -> bytes:
    priority, match, actions, meter, cookie, watched, table = flow
    body = _match(match)
    command, mask = of.OFPFC_DELETE_STRICT, rules.COOKIE_MASK
    if verb != rules.DELETE:
        command, mask = of.OFPFC_ADD, 0
        if meter is not None:
            body += pack("!HHI", of.OFPIT_METER, 8, meter)
        if encoded := _actions(actions):
            body += pack("!HH4x", of.OFPIT_APPLY_ACTIONS, 8 + len(encoded)) + encoded
    size, flags = _FLOW_MOD.size + len(body), of.OFPFF_SEND_FLOW_REM if watched else 0
    head = _FLOW_MOD.pack(
        _FLOW_MOD_TYPE, size, xid, cookie, mask, table, command, priority, _ANYWHERE, flags
    )
    return head + body


def _group_mod(verb: str, group: Group, xid: int) -> bytes:
    deleting = verb == rules.DELETE
    kind = of.OFPGT_ALL if deleting else GROUP_TYPES[group.kind]
    body = pack("!HBxI", _GROUP_COMMANDS[verb], kind, group.id)
    for bucket in () if deleting else group.buckets:
        actions = _actions(bucket.actions)
        watched = of.OFPP_ANY if bucket.watch_port is None else bucket.watch_port
        body += _BUCKET.pack(_BUCKET.size + len(actions), 0, watched, of.OFPG_ANY) + actions
    return message(of.OFPT_GROUP_MOD, xid, body)


def _meter_mod(verb: str, meter: Meter, xid: int) -> bytes:
    unit = of.OFPMF_PKTPS if meter.per_packet else of.OFPMF_KBPS
    body = pack("!HHI", _METER_COMMANDS[verb], unit | of.OFPMF_BURST | of.OFPMF_STATS, meter.id)
    if verb != rules.DELETE:
        body += pack("!HHII4x", of.OFPMBT_DROP, 16, meter.rate, meter.burst)
    return message(of.OFPT_METER_MOD, xid, body)


def program(steps: Sequence[Step], first_xid: int, idle_xid: int) -> bytes:
    """Step i has the xid `first_xid + i`, and the closing barrier the next one.

    A switch may reorder what lies between barriers, so one also comes before any step that could
    depend on an earlier one.
    """
    messages = []
    before: tuple[type, bool] | None = None
    for xid, (verb, rule) in enumerate(steps, first_xid):
        stage = type(rule), verb == rules.DELETE
        if before and stage != before and (stage[0] is Flow or before[0] is Flow):
            messages.append(message(of.OFPT_BARRIER_REQUEST, idle_xid))
        before = stage
        if isinstance(rule, Flow):
            messages.append(_flow_mod(verb, rule, xid))
        elif isinstance(rule, Group):
            messages.append(_group_mod(verb, rule, xid))
        else:
            messages.append(_meter_mod(verb, rule, xid))
    messages.append(message(of.OFPT_BARRIER_REQUEST, first_xid + len(steps)))
    return b"".join(messages)


def packet_out(ports: Sequence[int], frame: bytes, xid: int) -> bytes:
    actions = b"".join(_action(Action(rules.OUTPUT, port)) for port in ports)
    head = pack("!IIH6x", of.OFP_NO_BUFFER, of.OFPP_CONTROLLER, len(actions))
    return message(of.OFPT_PACKET_OUT, xid, head + actions + frame)


def role_request(role: int, generation: int, xid: int) -> bytes:
    return message(of.OFPT_ROLE_REQUEST, xid, pack("!I4xQ", role, generation))


def multipart_request(type: int, body: bytes, xid: int) -> bytes:
    return message(of.OFPT_MULTIPART_REQUEST, xid, pack("!HH4x", type, 0) + body)


def flows_with(cookie: int, mask: int) -> bytes:
    """The body of a request for flow statistics."""
    where = of.OFPTT_ALL, of.OFPP_ANY, of.OFPG_ANY
    return pack("!B3xII4xQQ", *where, cookie, mask) + _match(Match())


def one_or_all(id: int) -> bytes:
    """The body of a request about a meter or a port."""
    return pack("!I4x", id)
