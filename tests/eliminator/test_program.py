"""The real XDP program in the real kernel, with the test as the switch."""

import json
import multiprocessing
import os
import random
import struct
import subprocess
import time

import pytest

from ryu_tunable import eliminator
from tests.eliminator.wire import (
    ADDRESSES,
    BOX,
    MARKED_PROBE,
    PROBE,
    carried,
    number_of,
    payload,
    serial_of,
    tagged,
    to_number,
    to_recover,
    wait_for_carrier,
)

pytestmark = pytest.mark.lab

WINDOW = 8000
RESYNC = 0.1
FORGET = 2.0


def counters():
    return eliminator.interface_status(BOX).counters


def twice(items):
    return [item for item in items for _ in range(2)]


def test_the_rtag_follows_the_outer_tag_and_counts_up(wire):
    frames = wire.exchange(to_number(payload(serial), stream=7) for serial in range(3))
    first = number_of(frames[0])
    assert frames == [
        tagged(14, struct.pack("!HHH", 0xF1C1, 0, first + serial) + payload(serial))
        for serial in range(3)
    ]


def test_the_first_copy_passes_without_its_rtag_and_the_second_is_dropped(wire):
    assert wire.exchange([to_recover(5), to_recover(5)]) == [tagged(3, payload(5))]
    assert counters() == eliminator.Counters(passed=1, duplicates=1, resets=1, probes=1)


def test_streams_are_independent_from_the_first_to_the_last(wire):
    streams = [1, 2, 2046]
    numbered = wire.exchange(to_number(payload(0), stream) for stream in streams * 2)
    assert [number_of(b) - number_of(a) for a, b in zip(numbered, numbered[3:])] == [1, 1, 1]
    assert [wire.passes([9, 9], stream) for stream in streams] == [[9]] * 3


def test_the_outer_tags_priority_is_kept(wire):
    numbered = wire.exchange([tagged(0xB000 | 2, payload(1))])[0]
    recovered = wire.exchange([tagged(0xB000 | 3, numbered[16:])])
    assert recovered == [tagged(0xB000 | 3, payload(1))]


def test_numbers_wrap_around_at_the_sender_and_the_receiver(wire):
    serials = range(70_000)
    numbered = wire.exchange(to_number(payload(serial)) for serial in serials)
    first = number_of(numbered[0])
    assert [number_of(frame) for frame in numbered] == [(first + n) % 65536 for n in serials]
    recovered = wire.exchange(twice(carried(numbered)))
    assert [serial_of(frame) for frame in recovered] == list(serials)
    assert counters().resets == 1


@pytest.mark.parametrize("lag", [0, 63, 200, WINDOW - 50])
def test_lossy_jittered_paths_deliver_exactly_what_either_carried(wire, lag):
    chance = random.Random(lag)
    arrivals = sorted(
        (number + delay + chance.uniform(0, 40), number)
        for number in range(58_000, 76_000)
        for delay in (0, lag)
        if chance.random() > 0.2
    )
    numbers = [number for _, number in arrivals]
    assert wire.passes(numbers) == list(dict.fromkeys(numbers))


def test_the_window_reaches_8000_frames_each_way(wire):
    assert wire.passes(twice([20_000, 20_000 - WINDOW, 20_000 + WINDOW])) == [
        20_000,
        12_000,
        28_000,
    ]
    assert wire.passes([20_000, 20_001]) == [20_001]
    assert counters().resets == 1


@pytest.mark.parametrize("distance", [-WINDOW - 1, WINDOW + 1, 32_768])
def test_a_frame_beyond_the_window_is_dropped_and_the_stream_goes_on(wire, distance):
    # A stall of this process would rightly resynchronise the stream, so only quick tries count.
    for stream in range(1, 100):
        started = time.monotonic()
        passed = wire.passes([20_000, 20_000 + distance, 20_000, 20_001], stream)
        if time.monotonic() - started < RESYNC / 2:
            break
    assert passed == [20_000, 20_001]
    assert counters().out_of_window >= 1


@pytest.mark.parametrize("gap", [1000, WINDOW + 1, 32_768, 50_000, 65_536 - 192, 65_536 + 500])
def test_a_long_gap_on_both_paths_costs_no_further_frame(wire, gap):
    wire.passes(range(1024))
    time.sleep(RESYNC)
    after = range(1024 + gap, 1524 + gap)
    assert wire.passes(twice(after)) == list(after)


def test_a_gap_that_ends_among_remembered_numbers_costs_less_than_one_block(wire):
    wire.passes(range(1024))
    after = range(65_536 + 513, 65_536 + 900)
    assert wire.passes(twice(after))[-len(after[63:]) :] == list(after[63:])


def test_a_reused_label_starts_afresh_once_its_stream_has_been_idle(wire):
    assert wire.passes(range(100)) == list(range(100))
    time.sleep(FORGET)
    assert wire.passes(twice(range(10, 100))) == list(range(10, 100))


def test_a_label_reused_at_once_with_the_same_numbers_loses_nothing(wire):
    wire.passes(range(500))
    newcomer = [to_recover(number, payload(number, sender=2)) for number in range(200)]
    assert wire.exchange(twice(newcomer)) == [tagged(3, payload(n, sender=2)) for n in range(200)]


def test_a_reattached_sender_loses_nothing(wire, cabled):
    cabled.run("ip", "link", "add", "switch1", "up", "type", "veth", "peer", "name", "box1")
    with type(wire)("switch1") as sender:
        for life in range(6):
            eliminator.attach_interface("box1")
            wait_for_carrier(cabled, "switch1")
            bodies = [payload(serial, life) for serial in range(3000)]
            numbered = sender.exchange(map(to_number, bodies))
            eliminator.detach_interface("box1")
            time.sleep(RESYNC)
            ours = [frame for frame in numbered if frame.startswith(ADDRESSES)]
            assert wire.exchange(twice(carried(ours))) == [tagged(3, body) for body in bodies]


def test_a_copy_padded_on_its_way_is_still_a_duplicate(wire):
    short = to_recover(64, b"\x88\xb5tiny")
    assert len(wire.exchange([short, short.ljust(60, b"\0")])) == 1


@pytest.mark.parametrize(
    "frame",
    [
        ADDRESSES + b"\x88\xa8",
        to_number(b""),
        to_number(b"\x08"),
        tagged(3, b"\xf1\xc1\x00"),
        to_recover(1, b""),
        to_recover(1, b"\x08"),
        tagged(3, payload(1)),
        tagged(0, payload(1)),
        tagged(1, payload(1)),
        tagged(4094, payload(1)),
        to_recover(1, stream=2047),
        ADDRESSES + payload(1),
        ADDRESSES + b"\x81\x00\x00\x02" + payload(1),
        ADDRESSES + PROBE[12:],
        MARKED_PROBE,
    ],
    ids=lambda frame: frame[11:24].hex(),
)
def test_a_runt_or_a_frame_with_no_operation_is_dropped_and_counted(wire, frame):
    assert wire.exchange([frame]) == []
    assert counters() == eliminator.Counters(malformed=1, probes=1)


@pytest.mark.parametrize(
    "body",
    [
        struct.pack("!HHH", 0xF1C1, 0, 77) + payload(1),
        b"\x81\x00\x00\x2a" + struct.pack("!HHH", 0xF1C1, 0, 77) + payload(1),
        b"\x88\xa8\x00\x03\x81\x00\x00\x2a" + payload(1),
        PROBE[12:],
        b"\x88\xb5\x01\x02",
        b"\x81\x00\x00\x2a\x08\x00" + bytes(range(250)) * 6,
    ],
    ids=["own R-TAG", "VLAN and own R-TAG", "QinQ", "LLDP", "tiny", "full size with VLAN"],
)
def test_a_customers_frame_arrives_untouched_however_often_it_is_sent(wire, body):
    numbered = wire.exchange([to_number(body)] * 3)
    assert wire.exchange(twice(carried(numbered))) == [tagged(3, body)] * 3


def test_jumbo_frames_pass_with_a_larger_mtu(wire):
    eliminator.attach_interface(BOX, mtu=9014)
    body = b"\x08\x00" + bytes(range(250)) * 36
    assert wire.exchange(carried(wire.exchange([to_number(body)]))) == [tagged(3, body)]


def from_two_cpus(wire, rounds):
    """Sends each round's frames from two processes on two CPUs, which start it together."""
    processes = multiprocessing.get_context("fork")
    together = processes.Barrier(2, timeout=60)

    def send(cpu):
        os.sched_setaffinity(0, {cpu})
        for frames in rounds:
            together.wait()
            for frame in frames:
                wire.send(frame)

    cpus = os.sched_getaffinity(0)
    senders = [processes.Process(target=send, args=[cpu]) for cpu in (min(cpus), max(cpus))]
    for sender in senders:
        sender.start()
    for sender in senders:
        sender.join()
    return wire.exchange([])


def test_two_cpus_never_both_pass_a_number(wire):
    rounds = [[to_recover(n) for n in range(at, at + 200)] for at in range(0, 60_000, 200)]
    assert sorted(map(serial_of, from_two_cpus(wire, rounds))) == list(range(60_000))
    assert (counters().passed, counters().duplicates) == (60_000, 60_000)


def test_two_cpus_never_give_out_the_same_number(wire):
    numbered = from_two_cpus(wire, [[to_number(payload(0))] * 4096] * 8)
    assert sorted(map(number_of, numbered)) == list(range(65_536))


def test_tshark_decodes_the_rtag_as_802_1cb(wire):
    arp = bytes.fromhex("0806 0001080006040001 020000000001c0000201 000000000000c0000202")
    (frame,) = wire.exchange([to_number(arp)])
    capture = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1)
    capture += struct.pack("<8xII", len(frame), len(frame)) + frame
    command = ["tshark", "-n", "-r", "-", "-T", "json"]
    decoded = subprocess.run(command, input=capture, capture_output=True, check=True).stdout
    layers = json.loads(decoded)[0]["_source"]["layers"]
    # The dissector's name depends on Wireshark's version.
    name, field = ("rtag", "seqno") if "rtag" in layers else ("ieee8021cb", "seq")
    assert f"ieee8021ad:ethertype:{name}" in layers["frame"]["frame.protocols"]
    assert int(layers[name][f"{name}.{field}"], 0) == number_of(frame)
    assert layers["arp"]["arp.dst.proto_ipv4"] == "192.0.2.2"
