"""Rules and requests as OpenFlow 1.3 messages.

The framework's message classes take ten times as long, which in a batch is most of the time spent.
The tests hold these bytes to the framework's.
"""

from __future__ import annotations

from collections.abc import Sequence
from struct import Struct, pack

from ryu_tunable.dataplane import rules
from ryu_tunable.dataplane.actions import TO_GROUP, output
from ryu_tunable.dataplane.matches import match
from ryu_tunable.dataplane.rules import Flow, Group, Meter, Step, references
from ryu_tunable.openflow.framework import ofproto as of

_HEADER = Struct("!BBHI")
_FLOW_MOD = Struct("!2sHIQQBB4xH12sH2x")
_FLOW_MOD_TYPE = bytes((of.OFP_VERSION, of.OFPT_FLOW_MOD))
_ANYWHERE = pack("!III", of.OFP_NO_BUFFER, of.OFPP_ANY, of.OFPG_ANY)
_GROUP_MOD = Struct("!BBHIHBxI")

#: Ranks apart from any flow's priority: for what leads to no other rule, and for a group that does.
_SIMPLE, _CHAINED = -1, -2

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


def _flow_mod(verb: str, flow: Flow, xid: int) -> bytes:
    priority, body, instructions, cookie, watched, table, _ = flow
    if verb == rules.DELETE:
        command, mask = of.OFPFC_DELETE_STRICT, rules.COOKIE_MASK
    else:
        command, mask = of.OFPFC_ADD, 0
        body += instructions
    size, flags = _FLOW_MOD.size + len(body), of.OFPFF_SEND_FLOW_REM if watched else 0
    head = _FLOW_MOD.pack(
        _FLOW_MOD_TYPE, size, xid, cookie, mask, table, command, priority, _ANYWHERE, flags
    )
    return head + body


def _group_mod(verb: str, group: Group, xid: int) -> bytes:
    id, kind, buckets = (group.id, rules.ALL, b"") if verb == rules.DELETE else group
    size, command = _GROUP_MOD.size + len(buckets), _GROUP_COMMANDS[verb]
    return (
        _GROUP_MOD.pack(of.OFP_VERSION, of.OFPT_GROUP_MOD, size, xid, command, kind, id) + buckets
    )


def _meter_mod(verb: str, meter: Meter, xid: int, counted: bool) -> bytes:
    flags = of.OFPMF_PKTPS if meter.per_packet else of.OFPMF_KBPS
    flags |= of.OFPMF_BURST * bool(meter.burst) | of.OFPMF_STATS * counted
    body = pack("!HHI", _METER_COMMANDS[verb], flags, meter.id)
    if verb != rules.DELETE:
        body += pack("!HHII4x", of.OFPMBT_DROP, 16, meter.rate, meter.burst)
    return message(of.OFPT_METER_MOD, xid, body)


def program(steps: Sequence[Step], first_xid: int, idle_xid: int, counted: bool = True) -> bytes:
    """Step i has the xid `first_xid + i`, and the closing barrier the next one.

    A switch may reorder what lies between barriers, so one also comes before any step that could
    depend on an earlier one. Meters are `counted` if the switch can do that.
    """
    messages = []
    barrier = message(of.OFPT_BARRIER_REQUEST, idle_xid)
    last_rank, last_verb = None, ""
    for xid, (verb, rule) in enumerate(steps, first_xid):
        if isinstance(rule, Flow):
            rank, data = rule.priority, _flow_mod(verb, rule, xid)
        elif isinstance(rule, Group):
            chained = TO_GROUP in rule.buckets and references(rule)
            rank, data = _CHAINED if chained else _SIMPLE, _group_mod(verb, rule, xid)
        else:
            rank, data = _SIMPLE, _meter_mod(verb, rule, xid, counted)
        if rank != last_rank or verb != last_verb:
            if last_verb and (rank != last_rank or rules.DELETE in (verb, last_verb)):
                messages.append(barrier)
            last_rank, last_verb = rank, verb
        messages.append(data)
    messages.append(message(of.OFPT_BARRIER_REQUEST, first_xid + len(steps)))
    return b"".join(messages)


def packet_out(ports: Sequence[int], frame: bytes, xid: int, first: bytes = b"") -> bytes:
    actions = first + b"".join(map(output, ports))
    head = pack("!IIH6x", of.OFP_NO_BUFFER, of.OFPP_CONTROLLER, len(actions))
    return message(of.OFPT_PACKET_OUT, xid, head + actions + frame)


def role_request(role: int, generation: int, xid: int) -> bytes:
    return message(of.OFPT_ROLE_REQUEST, xid, pack("!I4xQ", role, generation))


def multipart_request(type: int, body: bytes, xid: int) -> bytes:
    return message(of.OFPT_MULTIPART_REQUEST, xid, pack("!HH4x", type, 0) + body)


def flows_with(cookie: int, mask: int) -> bytes:
    """The body of a request for flow statistics."""
    where = of.OFPTT_ALL, of.OFPP_ANY, of.OFPG_ANY
    return pack("!B3xII4xQQ", *where, cookie, mask) + match()


def one_or_all(id: int) -> bytes:
    """The body of a request about a meter or a port."""
    return pack("!I4x", id)
