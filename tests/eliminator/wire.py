"""Plays the switch: sends frames to a real eliminator, and collects what it returns."""

import os
import socket
import struct

from ryu_tunable.lab import wait_until

SWITCH, BOX = "switch0", "box0"

ADDRESSES = bytes.fromhex("020000000002 020000000001")
PROBE = bytes.fromhex("0180c200000e 027475000000 88cc") + b"probe".ljust(46)
MARKED_PROBE = PROBE[:11] + b"\x01" + PROBE[12:]

SOL_PACKET, PACKET_AUXDATA, PACKET_IGNORE_OUTGOING, SO_RCVBUFFORCE = 263, 8, 23, 33
VLAN_VALID = 0x10


def payload(serial, sender=0):
    """An ethertype and a body, different for every frame."""
    return struct.pack("!HII", 0x88B5, serial, sender).ljust(48, b"\xaa")


def tagged(vlan, rest):
    return ADDRESSES + struct.pack("!HH", 0x88A8, vlan) + rest


def to_number(rest, stream=1):
    return tagged(2 * stream, rest)


def to_recover(number, rest=None, stream=1):
    rtag = struct.pack("!HHH", 0xF1C1, 0, number % 65536)
    return tagged(2 * stream + 1, rtag + (payload(number) if rest is None else rest))


def number_of(frame):
    return int.from_bytes(frame[20:22], "big")


def serial_of(recovered):
    return int.from_bytes(recovered[18:22], "big")


def carried(frames, stream=1):
    """Numbered frames as they reach the merging switch's eliminator."""
    return [tagged(2 * stream + 1, frame[16:]) for frame in frames]


def wait_for_carrier(namespace, interface):
    """The kernel notes a carrier some time after it comes, and drops what is sent before."""
    wait_until(lambda: "state UP" in namespace.run("ip", "link", "show", interface), "a carrier")


class Wire(socket.socket):
    def __init__(self, interface):
        super().__init__(socket.AF_PACKET, socket.SOCK_RAW)
        self.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 256 << 20)
        self.bind((interface, 3))
        self.settimeout(10)

    def exchange(self, frames):
        """On one CPU frames keep their order, so a probe's return shows that all are dealt with."""
        cpus = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cpus)})
        try:
            for frame in [*frames, PROBE]:
                self.send(frame)
        finally:
            os.sched_setaffinity(0, cpus)
        return list(iter(self.frame, MARKED_PROBE))

    def passes(self, numbers, stream=1):
        """Which of these numbers come through."""
        frames = [to_recover(number, stream=stream) for number in numbers]
        return [serial_of(frame) for frame in self.exchange(frames)]

    def frame(self):
        """The next one, with the tag that the kernel took off put back."""
        frame, notes, _, _ = self.recvmsg(10_000, 64)
        status, vlan, kind = struct.unpack("I12xHH", notes[0][2])
        tag = struct.pack("!HH", kind, vlan) if status & VLAN_VALID else b""
        return frame[:12] + tag + frame[12:]
