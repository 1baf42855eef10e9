"""A rule prints much as ovs-ofctl prints it."""

import random

import pytest

from ryu_tunable.dataplane import actions
from ryu_tunable.dataplane.actions import bucket, instructions, send
from ryu_tunable.dataplane.matches import ARP, UNTAGGED, label_match, match
from ryu_tunable.dataplane.rules import ADD, FAST_FAILOVER, Flow, Group, Meter, Step
from tests.model import spelling
from tests.model.networks import world_of

INGRESS = instructions(actions.push_vlan(0x88A8) + actions.to_group(9), meter=3)
TEXTS = {
    "cookie=0x1 priority=5,in_port=2,dl_vlan=70 actions=set_vlan:8,output:3": Flow(
        5, label_match(2, 70), instructions(send(8, 3)), 1
    ),
    "cookie=0x1 priority=5,in_port=1,dl_type=0x0806,untagged,arp_spa=192.0.2.1 "
    "actions=meter:3,push_vlan:0x88a8,group:9": Flow(
        5, match(1, UNTAGGED, ARP, (0xC000_0201, None)), INGRESS, 1
    ),
    "cookie=0x1 table=2 send_flow_rem priority=0,dl_dst=00:00:00:00:00:0a actions=drop": Flow(
        0, match(macs=(None, 10)), b"", 1, watched=True, table=2
    ),
    "group_id=9,type=ff,bucket=watch_port:2,actions=drop,"
    "bucket=watch_port:3,actions=set_vlan:8,IN_PORT": Group(
        9, FAST_FAILOVER, bucket(b"", 2) + bucket(send(8, actions.IN_PORT), 3)
    ),
    "meter=3 kbps rate=2000 burst_size=500": Meter(3, 2000, 500),
}


@pytest.mark.parametrize("text", TEXTS)
def test_a_rule_prints_as_its_match_and_actions_in_the_core_and_in_the_model(text):
    rule = TEXTS[text]
    assert str(rule) == repr(rule) == repr(spelling.read(rule)) == text
    assert str(Step(ADD, rule)) == f"add {text}"


def test_whatever_bytes_a_switch_lists_can_be_printed():
    chance, starts = random.Random(1), [b"", match(1, 2, ARP, (3, 4), (5, 6)), INGRESS]
    for _ in range(2000):
        noise = chance.choice(starts)[: chance.randrange(60)] + chance.randbytes(
            chance.randrange(9)
        )
        assert "actions=" in str(Flow(5, noise, noise))
        assert str(Group(1, 7, noise)).startswith("group_id=1,type=7")


def test_the_log_shows_the_rule_that_a_switch_rejected(caplog):
    world = world_of("1-2")
    world.switches[1].rejects = lambda step: True
    world.switches[1].tables.__init__()
    world.run(31)
    assert "the first with table full: add meter=" in caplog.text
