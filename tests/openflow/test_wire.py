"""Our own encoder and decoder, held to the framework's message classes."""

import random
import struct
from ipaddress import IPv4Network
from types import SimpleNamespace

import pytest

from ryu_tunable.dataplane import actions, rules
from ryu_tunable.dataplane.actions import bucket, instructions
from ryu_tunable.dataplane.matches import ARP, IPV4, LLDP, UNTAGGED, label_match, match, port_of
from ryu_tunable.dataplane.rules import Flow, Group, Meter, Step, normal
from ryu_tunable.dataplane.steps import Change, ordered
from ryu_tunable.openflow import decoding, encoding
from ryu_tunable.openflow.framework import ofproto as of
from ryu_tunable.openflow.framework import parser

SWITCH = SimpleNamespace(ofproto=of, ofproto_parser=parser)
ACTIONS = (
    actions.POP_VLAN
    + actions.push_vlan(0x88A8)
    + actions.set_vlan(4094)
    + actions.to_group(rules.GROUP_IDS[5])
    + actions.send(7, actions.IN_PORT)
)
THEIR_ACTIONS = [
    parser.OFPActionPopVlan(),
    parser.OFPActionPushVlan(0x88A8),
    parser.OFPActionSetField(vlan_vid=0x1000 | 4094),
    parser.OFPActionGroup(rules.GROUP_IDS[5]),
    parser.OFPActionSetField(vlan_vid=0x1000 | 7),
    parser.OFPActionOutput(of.OFPP_IN_PORT, of.OFPCML_NO_BUFFER),
]
MATCHES = [
    (match(7), {"in_port": 7}),
    (match(0xFFFF_FF00, 4094), {"in_port": 0xFFFF_FF00, "vlan_vid": 0x1FFE}),
    (label_match(0xFFFF_FF00, 4094), {"in_port": 0xFFFF_FF00, "vlan_vid": 0x1FFE}),
    (match(1, UNTAGGED, LLDP), {"in_port": 1, "vlan_vid": 0, "eth_type": 0x88CC}),
    (
        match(1, None, IPV4, (0xC000_0201, 0xC000_0202)),
        {"in_port": 1, "eth_type": 0x800, "ipv4_src": "192.0.2.1", "ipv4_dst": "192.0.2.2"},
    ),
    (
        match(1, None, ARP, (0xC000_0201, 0xC000_0202)),
        {"in_port": 1, "eth_type": 0x806, "arp_spa": "192.0.2.1", "arp_tpa": "192.0.2.2"},
    ),
    (
        match(1, None, IPV4, (IPv4Network("192.0.2.0/25"), IPv4Network("192.0.2.200/32"))),
        {
            "in_port": 1,
            "eth_type": 0x800,
            "ipv4_src": ("192.0.2.0", "255.255.255.128"),
            "ipv4_dst": "192.0.2.200",
        },
    ),
    (match(macs=(0x0600_0000_0001, None)), {"eth_src": "06:00:00:00:00:01"}),
    (match(macs=(None, 2)), {"eth_dst": "00:00:00:00:00:02"}),
]
BARRIER = 8


def theirs(message):
    message.set_xid(9)
    message.serialize()
    return bytes(message.buf)


def ours(verb, rule):
    return encoding.program([Step(verb, rule)], 9, 0)[:-BARRIER]


def their_flow(fields, instructions=(), **options):
    options = {"cookie": rules.COOKIE, "priority": 5, **options}
    frames = parser.OFPMatch(**fields)
    anywhere = {"out_port": of.OFPP_ANY, "out_group": of.OFPG_ANY}
    return theirs(
        parser.OFPFlowMod(SWITCH, match=frames, instructions=instructions, **anywhere, **options)
    )


def as_statistics(flow_mod):
    """The entry that a switch lists for a flow-mod."""
    cookie, table, idle, hard, priority, flags = struct.unpack_from("!8xQ8xBxHHH12xH", flow_mod)
    head = len(flow_mod), table, priority, idle, hard, flags, cookie
    return struct.pack("!HB9xHHHH4xQ16x", *head) + flow_mod[48:]


@pytest.mark.parametrize(("frames", "fields"), MATCHES)
def test_a_flow_is_written_as_the_framework_writes_it_and_read_back(frames, fields):
    flow = Flow(5, frames, instructions(ACTIONS, rules.METER_IDS[0]), watched=True)
    their_instructions = [
        parser.OFPInstructionMeter(rules.METER_IDS[0]),
        parser.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, THEIR_ACTIONS),
    ]
    written = their_flow(fields, their_instructions, flags=of.OFPFF_SEND_FLOW_REM)
    assert ours(rules.ADD, flow) == written
    assert decoding.flows(as_statistics(written) * 2) == ([flow, flow], [])
    assert normal(flow) == flow
    assert port_of(frames) == fields.get("in_port")


def test_a_match_in_the_frameworks_order_has_ours_as_its_normal_form():
    fields = {"eth_src": "06:00:00:00:00:01", "eth_dst": "00:00:00:00:00:02"}
    (found,), _ = decoding.flows(as_statistics(their_flow(fields)))
    flow = Flow(5, match(macs=(0x0600_0000_0001, 2)), b"")
    assert found != flow == normal(found)


def test_whatever_bytes_a_switch_lists_have_a_normal_form():
    chance = random.Random(1)
    for _ in range(2000):
        noise = bytes(chance.choices([0, 0, 0, 4, 6, 8, 16, 25, 128], k=chance.randrange(60)))
        flow, group = Flow(5, match(1), noise), Group(1, rules.ALL, noise)
        assert normal(flow).key == flow.key and normal(group).key == group.key
        assert ours(rules.DELETE, normal(Flow(5, noise, b"")))


def test_a_stray_with_fields_we_never_write_is_deleted_by_exactly_its_match():
    fields = {"in_port": 3, "eth_type": 0x800, "ip_proto": 6, "tcp_dst": 80}
    (stray,), _ = decoding.flows(as_statistics(their_flow(fields, table_id=2)))
    strictly = {"command": of.OFPFC_DELETE_STRICT, "cookie_mask": rules.COOKIE_MASK}
    assert ours(rules.DELETE, normal(stray)) == their_flow(fields, table_id=2, **strictly)


@pytest.mark.parametrize(
    "tampering", [{"hard_timeout": 5}, {"instructions": [parser.OFPInstructionGotoTable(1)]}]
)
def test_a_flow_that_was_tampered_with_is_not_taken_for_ours(tampering):
    (found,), _ = decoding.flows(as_statistics(their_flow({"in_port": 1}, **tampering)))
    plain = Flow(5, match(1), b"")
    assert found.key == plain.key
    assert normal(found) != plain


def test_a_group_is_written_as_the_framework_writes_it_and_read_back():
    group = Group(rules.GROUP_IDS[0], rules.FAST_FAILOVER, bucket(b"", 2) + bucket(ACTIONS, 3))
    buckets = [parser.OFPBucket(0, 2, actions=[]), parser.OFPBucket(0, 3, actions=THEIR_ACTIONS)]
    written = theirs(parser.OFPGroupMod(SWITCH, of.OFPGC_MODIFY, of.OFPGT_FF, group.id, buckets))
    assert ours(rules.MODIFY, group) == written
    assert list(decoding.groups(struct.pack("!H", len(written) - 8) + written[10:])) == [group]


def test_a_meter_is_written_as_the_framework_writes_it_and_read_back():
    meter = Meter(rules.METER_IDS[-1], 20_000, 2_000)
    flags = of.OFPMF_KBPS | of.OFPMF_BURST | of.OFPMF_STATS
    bands = [parser.OFPMeterBandDrop(20_000, 2_000)]
    written = theirs(parser.OFPMeterMod(SWITCH, of.OFPMC_ADD, flags, meter.id, bands))
    assert ours(rules.ADD, meter) == written
    assert list(decoding.meters(struct.pack("!H", len(written) - 8) + written[10:])) == [meter]


def test_a_flow_with_another_cookie_is_not_ours():
    entry = as_statistics(their_flow({"in_port": 1}, cookie=7))
    assert decoding.flows(entry) == ([], [Flow(5, match(1), b"", cookie=7)])


def test_a_barrier_keeps_each_rule_behind_the_group_that_it_uses():
    inner = Group(5, rules.ALL, b"")
    outer = Group(6, rules.ALL, bucket(actions.to_group(inner.id)))
    flow = Flow(5, match(1), instructions(actions.to_group(outer.id)))
    group_mod, flow_mod, barrier = of.OFPT_GROUP_MOD, of.OFPT_FLOW_MOD, of.OFPT_BARRIER_REQUEST
    for before, after, wanted in [
        (False, True, [group_mod, barrier, group_mod, barrier, flow_mod, barrier]),
        (True, False, [flow_mod, barrier, group_mod, barrier, group_mod, barrier]),
    ]:
        changes = [
            Change(r if before else None, r if after else None, None) for r in (outer, flow, inner)
        ]
        steps = [step for step, _ in ordered(changes)]
        assert [step.rule for step in steps] == [inner, outer, flow][:: 1 if after else -1]
        data, messages = encoding.program(steps, 9, 0), []
        while data:
            _, kind, length, xid = struct.unpack_from("!BBHI", data)
            messages.append((kind, xid))
            data = data[length:]
        assert messages == list(zip(wanted, [9, 0, 10, 0, 11, 12]))


@pytest.mark.parametrize("read", [decoding.flows, decoding.groups, decoding.meters])
def test_an_entry_of_no_length_is_an_error_and_not_an_endless_loop(read):
    with pytest.raises(ValueError, match="shorter"):
        list(read(bytes(64)))
