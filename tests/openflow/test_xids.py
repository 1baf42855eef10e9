"""Our xids and other apps' never meet."""

from types import SimpleNamespace

from ryu_tunable.dataplane.messages import Program
from ryu_tunable.dataplane.rules import ADD, Meter, Step
from ryu_tunable.openflow import frames
from ryu_tunable.openflow.channel import XIDS, Channel
from ryu_tunable.openflow.framework import ofproto as of


def channel_to(sent):
    datapath = SimpleNamespace(id=1, xid=0, send=sent.append, send_q=SimpleNamespace(qsize=int))
    return Channel(datapath, frames.Probes(), lambda report: None, lambda generation: None)


def test_the_frameworks_counter_skips_our_range_however_long_a_channel_lasts():
    channel = channel_to([])
    for _ in range(5000):
        before = channel.datapath.xid
        channel.datapath.xid = (before + 1_000_000) % 2**32
        assert channel.datapath.xid not in XIDS
        channel.flush()


def test_a_reply_to_an_xid_that_an_app_picked_in_our_range_is_left_to_it():
    sent = []
    channel = channel_to(sent)
    channel.command(Program(1, 1, [Step(ADD, Meter(1, 1, 1))]))
    channel.flush()
    step, barrier = (int.from_bytes(sent[0][at : at + 4], "big") for at in (4, len(sent[0]) - 4))
    assert channel.awaits(of.OFPT_ERROR, step) and channel.awaits(of.OFPT_BARRIER_REPLY, barrier)
    for kind in of.OFPT_ERROR, of.OFPT_BARRIER_REPLY, of.OFPT_MULTIPART_REPLY:
        assert not channel.awaits(kind, barrier + 1)
    channel.hear(of.OFPT_BARRIER_REPLY, barrier, b"")
    assert not channel.awaits(of.OFPT_BARRIER_REPLY, barrier)
