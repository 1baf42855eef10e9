"""Frames and connections between a lab's hosts, for tests that look at what arrives."""

import contextlib
import os
import re
import select
import socket
import struct
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

from ryu_tunable.lab import wait_until

BROADCAST = b"\xff" * 6
EXPERIMENTAL = b"\x88\xb5"
_SOL_PACKET, _PACKET_AUXDATA, _VLAN_VALID = 263, 8, 0x10


def tag(vlan, ethertype=0x8100):
    return struct.pack("!HH", ethertype, vlan)


def marked_frame(*tags, size=100):
    """A broadcast with a payload of its own, which is its last `size` bytes."""
    return BROADCAST + b"\x02\0\0\0\xff\xff" + b"".join(tags) + EXPERIMENTAL + os.urandom(size)


def receive(wire):
    """The next frame as it was on the cable, or None if it was going out."""
    frame, extras, _, address = wire.recvmsg(65536, 64)
    status, *_, vlan, ethertype = struct.unpack("IIIHHHH", extras[0][2])
    if status & _VLAN_VALID:
        frame = frame[:12] + tag(vlan, ethertype) + frame[12:]
    return None if address[2] == socket.PACKET_OUTGOING else frame


@contextlib.contextmanager
def listening(wire):
    with wire:
        wire.setsockopt(_SOL_PACKET, _PACKET_AUXDATA, 1)
        yield wire


def deliveries(lab, sender, frames, expected=1):
    """Send frames from one host. Returns, by host, the frames that came with those payloads."""
    marks = {frame[-16:] for frame in frames}
    arrived = {}
    with contextlib.ExitStack() as stack:
        wires = {stack.enter_context(listening(lab.wire(host))): host for host in lab.hosts}
        with lab.wire(sender) as wire:
            for frame in frames:
                wire.send(frame)
        deadline = time.monotonic() + (5 if expected else 0.3)
        while ready := select.select(list(wires), [], [], max(0, deadline - time.monotonic()))[0]:
            for wire in ready:
                if (frame := receive(wire)) and frame[-16:] in marks:
                    arrived.setdefault(wires[wire], []).append(frame)
                    if sum(map(len, arrived.values())) == expected:
                        deadline = time.monotonic() + 0.05  # for any that should not come
    return arrived


def ping(lab, host, address, *options):
    """Raises unless an answer comes."""
    lab.at(host).run("ping", "-c", "1", "-W", "5", *options, address)


def answers(lab, host, address):
    command = ["ping", "-q", "-c", "1", "-W", "0.4", address]
    return lab.at(host).popen(command, stdout=subprocess.DEVNULL).wait() == 0


def echo_over_tcp(lab, client, server, data):
    """What comes back when one host sends `data` and the other returns it."""
    with lab.at(server).inside():
        listener = socket.create_server((lab.host(server).ip, 0))
    listener.settimeout(10)

    def serve():
        with listener.accept()[0] as peer, peer.makefile("rb") as stream:
            peer.settimeout(10)
            peer.sendall(stream.read(len(data)))

    with listener, ThreadPoolExecutor(1) as pool:
        pool.submit(serve)
        with lab.at(client).inside():
            connection = socket.create_connection(listener.getsockname(), timeout=10)
        with connection, connection.makefile("rb") as stream:
            connection.sendall(data)
            return stream.read(len(data))


def wait_flowing(lab, one, other):
    """The report of the first short run whose last frames arrive both ways."""

    def flowing():
        report = lab.traffic(one, other, seconds=0.2).wait()
        return report.flowing and report

    return wait_until(flowing, f"traffic to flow between {one} and {other}")


def let_send(lab, host, frames):
    """Wait until the host has sent this many more. Unlike a sleep, it outlasts a stalled sender."""
    end = lab.host(host).end

    def sent():
        return lab.port_counters(end.switch.name, end.port).rx_packets

    wanted = sent() + frames
    wait_until(lambda: sent() >= wanted, f"{host} to send {frames} frames")


def mend(lab):
    """Restore every cable, and wait until the switches themselves have noticed."""
    links = lab.failed
    lab.restore()
    wait_reported(lab, links, live=True)


def wait_reported(lab, links, *, live, but=()):
    """Wait until the switches at both ends of these links say that the port is live, or is not."""
    ends = (end for link in links for end in lab.cable(link).ends)
    for end in (end for end in ends if end.switch.name not in but):
        what = f"{end.interface} to be reported {'up' if live else 'down'}"
        wait_until(lambda end=end: _is_live(lab, end) == live, what, timeout=10, interval=0.001)


def _is_live(lab, end):
    # OpenFlow 1.3 has no way to ask about one port.
    ports = lab.ofctl("dump-ports-desc", end.switch.name)
    return "LIVE" in re.search(rf"\({end.interface}\):.*?state:([^\n]*)", ports, re.DOTALL)[1]
