"""A host that misbehaves harms neither another's connection nor discovery."""

import contextlib
import re
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from ryu_tunable.dataplane.matches import ARP, CUSTOMER_TAG, IPV4, LLDP, SERVICE_TAG
from ryu_tunable.lab import wait_until
from tests.measured import unmeasured
from tests.switches.networks import RING
from tests.switches.promises import events, hitless, wait_for

MARK = b"sent by a noisy host"


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    return start_shared_lab(RING, hosts_per_switch=2)


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


def frame(*words, payload=MARK):
    """From a made-up address to everyone; `words` are its tags and its ethertype."""
    head = b"\xff" * 6 + b"\x02\xba\xd0\x00\x00\x01" + struct.pack(f"!{len(words)}H", *words)
    return (head + payload).ljust(60, b"\0")


def arp_request(number):
    sender = b"\x02\xba\xd0\x00\x00\x01" + struct.pack("!BBH", 10, 9, number)
    target = bytes(6) + socket.inet_aton("10.0.0.4")
    return frame(ARP, payload=struct.pack("!HHBBH", 1, IPV4, 6, 4, 1) + sender + target)


def received(wire):
    """All that has come in so far."""
    wire.setblocking(False)
    frames = []
    with contextlib.suppress(BlockingIOError):
        while True:
            data, (_, _, kind, *_) = wire.recvfrom(2000)
            if kind != socket.PACKET_OUTGOING:
                frames.append(data)
    return frames


def labels_in_use(lab):
    rules = " ".join(rule for rules in lab.tables().values() for rule in rules)
    return {int(label) for label in re.findall(r"dl_vlan=(\d+)", rules)}


def test_tagged_frames_enter_no_connection_but_their_own(lab):
    lab.connect("h1", "h4", bandwidth=10)
    lab.connect("h2", "h5", bandwidth=10, protection="hybrid")
    lab.connect("h1b", "h3b", bandwidth=10)
    labels = labels_in_use(lab)
    frames = [frame(tag, label, IPV4) for tag in (SERVICE_TAG, CUSTOMER_TAG) for label in labels]
    frames += [frame(SERVICE_TAG, label, CUSTOMER_TAG, label, IPV4) for label in labels]
    with contextlib.ExitStack() as stack:
        wires = {host: stack.enter_context(lab.wire(host)) for host in lab.hosts}
        # One sender has a connection of its own, and the others sit on switches along the way.
        for sender in "h1b", "h2b", "h3", "h4b":
            for data in frames:
                wires[sender].send(data)
        own = wait_until(lambda: [f for f in received(wires["h3b"]) if MARK in f], "its own frames")
        time.sleep(0.3)  # for any that should not come
        marked = {host: sum(MARK in data for data in received(w)) for host, w in wires.items()}
    assert len(own) + marked.pop("h3b") <= len(frames)
    assert not any(marked.values()), marked


def test_replayed_and_mangled_probes_make_no_link_and_no_eliminator(lab):
    switches, earlier = lab.api.get("/switches"), len(events(lab))
    with lab.wire("h1b") as one, lab.wire("h3b") as other:

        def is_probe(data):
            return data[12:14] == LLDP.to_bytes(2, "big")

        probe = wait_until(lambda: next(filter(is_probe, received(one)), None), "a probe")
        one.send(probe[:11] + b"\x01" + probe[12:])  # as an eliminator would return it
        for wire in one, other:
            wire.send(probe)
            for index in range(14, len(probe), 3):
                wire.send(probe[:index] + bytes([probe[index] ^ 1]) + probe[index + 1 :])
            for length in range(14, len(probe), 7):
                wire.send(probe[:length])
    time.sleep(0.3)
    lab.wait_settled()
    assert set(lab.api.links()) == set(lab.cables)
    assert lab.api.get("/switches") == switches
    assert events(lab)[earlier:] == []
    assert "Traceback" not in lab.controller.log()


def test_a_flood_of_packet_ins_starves_neither_discovery_nor_requests(lab):
    connection = lab.connect("h1", "h4", bandwidth=10)
    earlier, stop = len(events(lab)), threading.Event()

    def flood():
        """About 4,000 frames a second, for at most 30 s."""
        with lab.wire("h2b") as wire:
            for round in range(3000):
                for number in range(20 * round, 20 * round + 20):
                    wire.send(arp_request(number))
                    wire.send(frame(LLDP))
                if stop.wait(0.01):
                    return

    with ThreadPoolExecutor(1) as pool:
        flooding = pool.submit(flood)
        try:
            with hitless(lab, "h1", "h4", rate=200):
                time.sleep(2.5)  # long enough for lost probes to pass for a failure
                new = lab.plug(2, 5)
                wait_until(lambda: new in lab.api.links(), "the new link to be found")
                made = lab.api.post("/connections", {"source": "10.0.0.2", "target": "10.0.0.5"})
            assert not flooding.done()
        finally:
            stop.set()
        flooding.result()
    assert made["state"] == "up"
    assert lab.api.get("/connections")["total"] == 2, "no packet connects without a policy"
    assert "link.down" not in {type for type, _ in events(lab)[earlier:]}
    assert unmeasured(wait_for(lab, connection, "up")["route"]) == unmeasured(connection["route"])
    assert any(host["address"].startswith("10.9.") for host in lab.api.get("/hosts")["hosts"])
