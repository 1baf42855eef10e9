"""A program that sends numbered frames between two hosts and counts them at the receivers.

It takes its orders as JSON, says "ready", sends until its input closes, and prints a report for
each direction. Frames are UDP written to a packet socket, so they need no ARP and may be tagged.
"""

from __future__ import annotations

import json
import os
import select
import socket
import struct
import sys
import time
from typing import Any

_SO_RCVBUFFORCE = 33
_SO_TIMESTAMPNS = 35
_PAYLOAD = struct.Struct("!8sIQ")  # run, number, time sent
_HEADERS = 14 + 20 + 8
_MAX_BURST = 0.005  # after a longer stall the schedule slips instead of catching up
_POLL = 0.005
# Counted in polls, not seconds, so that a pause of the whole machine does not pass for quiet.
_QUIET_POLLS, _PATIENT_POLLS, _MOST_POLLS = 20, 120, 400


class _Station:
    def __init__(self, host: dict[str, Any]) -> None:
        self.mac = bytes.fromhex(host["mac"].replace(":", ""))
        self.ip = socket.inet_aton(host["ip"])
        self.vlan = host["vlan"]
        self.wire = socket.socket(fileno=host["wire"])
        self.wire.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 32 << 20)
        self.wire.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        self.wire.setblocking(False)
        # Bound and never read, so that the host does not answer each frame with an ICMP error.
        self.sink = socket.socket(fileno=host["sink"])
        self.sink.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)
        self.port = self.sink.getsockname()[1]


class _Direction:
    def __init__(self, sender: _Station, receiver: _Station, size: int) -> None:
        self.sender, self.receiver = sender, receiver
        self.run = os.urandom(8)
        self.head = _head(sender, receiver, size)
        self.padding = bytes(size - 28 - _PAYLOAD.size)
        self.sent = self.duplicates = self.reordered = self.highest = 0
        self.first_sent = self.last_sent = 0
        self.seen: set[int] = set()
        self.arrivals: list[int] = []
        self.latencies: list[int] = []

    def send(self) -> None:
        self.last_sent = time.time_ns()
        self.first_sent = self.first_sent or self.last_sent
        payload = _PAYLOAD.pack(self.run, self.sent, self.last_sent)
        self.sent += 1
        try:
            self.sender.wire.send(self.head + payload + self.padding)
        except OSError:
            return  # The host's own cable is down or full, and the frame counts as lost.

    def receive(self) -> bool:
        """Take all that has come, and say whether any of it was ours."""
        any_ours = False
        while True:
            try:
                # The kernel has taken off the VLAN tag, if there was one.
                frame, stamps, _, _ = self.receiver.wire.recvmsg(_HEADERS + _PAYLOAD.size, 64)
            except OSError:
                return any_ours
            if len(frame) < _HEADERS + _PAYLOAD.size:
                continue
            run, number, sent = _PAYLOAD.unpack_from(frame, _HEADERS)
            if run != self.run:
                continue
            any_ours = True
            if number in self.seen:
                self.duplicates += 1
                continue
            self.seen.add(number)
            self.reordered += number < self.highest
            self.highest = max(self.highest, number)
            seconds, nanoseconds = struct.unpack("ll", stamps[0][2])
            self.arrivals.append(seconds * 10**9 + nanoseconds)
            self.latencies.append(self.arrivals[-1] - sent)

    def report(self) -> dict[str, Any]:
        # A flow that starts late or never comes back has its gap at one end.
        times = sorted([self.first_sent, *self.arrivals, self.last_sent])
        numbers = [-1, *sorted(self.seen), self.sent]
        latencies = sorted(self.latencies)
        return {
            "sent": self.sent,
            "lost": self.sent - len(self.seen),
            "duplicates": self.duplicates,
            "reordered": self.reordered,
            "longest_gap": max(b - a for a, b in zip(times, times[1:])) / 1e9,
            "longest_loss": max(b - a - 1 for a, b in zip(numbers, numbers[1:])),
            "lost_at_end": numbers[-1] - numbers[-2] - 1,
            "latency": latencies[len(latencies) // 2] / 1e9 if latencies else None,
            "duration": (self.last_sent - self.first_sent) / 1e9,
        }


def _head(sender: _Station, receiver: _Station, size: int) -> bytes:
    tag = b"" if sender.vlan is None else struct.pack("!HH", 0x8100, sender.vlan)
    ip = struct.pack("!BBHIBBH4s4s", 0x45, 0, size, 0x4000, 64, 17, 0, sender.ip, receiver.ip)
    checksum = 0xFFFF - sum(struct.unpack("!10H", ip)) % 0xFFFF
    ip = ip[:10] + struct.pack("!H", checksum) + ip[12:]
    udp = struct.pack("!HHHH", sender.port, receiver.port, size - 20, 0)
    return receiver.mac + sender.mac + tag + b"\x08\x00" + ip + udp


def _send(directions: list[_Direction], rate: float, count: int) -> None:
    print("ready", flush=True)
    due = time.monotonic()
    while directions[0].sent < count:
        now = time.monotonic()
        due = max(due, now - _MAX_BURST)
        while due <= now and directions[0].sent < count:
            due += 1 / rate
            for direction in directions:
                direction.send()
        for direction in directions:
            direction.receive()
        if select.select([sys.stdin], [], [], max(due - time.monotonic(), 0.0005))[0]:
            return


def _drain(directions: list[_Direction]) -> None:
    """Wait for late frames and late copies, longer if some are missing."""
    quiet = 0
    for _ in range(_MOST_POLLS):
        quiet = 0 if sum(direction.receive() for direction in directions) else quiet + 1
        complete = all(d.sent - 1 in d.seen for d in directions)
        if quiet > (_QUIET_POLLS if complete else _PATIENT_POLLS):
            return
        time.sleep(_POLL)


def _main(orders: dict[str, Any]) -> None:
    one, other = map(_Station, orders["hosts"])
    directions = [_Direction(one, other, orders["size"])]
    if orders["both_ways"]:
        directions.append(_Direction(other, one, orders["size"]))
    _send(directions, orders["rate"], orders["count"])
    _drain(directions)
    print(json.dumps([direction.report() for direction in directions]))


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
