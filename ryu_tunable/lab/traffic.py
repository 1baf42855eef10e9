"""Numbered frames between two hosts, sent in the background while something is done to them."""

from __future__ import annotations

import contextlib
import json
import socket
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ryu_tunable.lab.errors import LabError
from ryu_tunable.lab.namespace import Namespace
from ryu_tunable.lab.priority import favour
from ryu_tunable.lab.wiring import Host

_ALL_ETHERTYPES = 3


@dataclass(frozen=True)
class Direction:
    """Times are seconds."""

    sent: int
    lost: int
    duplicates: int
    reordered: int
    longest_gap: float  # between arrivals, so a stall of the whole machine counts too
    longest_loss: int  # frames lost in a row
    lost_at_end: int  # 0 if traffic was flowing when the sender stopped
    latency: float | None  # the median, one way
    duration: float

    @property
    def received(self) -> int:
        return self.sent - self.lost


@dataclass(frozen=True)
class Report:
    """Counts are the sum over the directions, and the rest is the worse of them."""

    directions: tuple[Direction, ...]

    @property
    def forward(self) -> Direction:
        return self.directions[0]

    @property
    def reverse(self) -> Direction:
        return self.directions[1]

    @property
    def sent(self) -> int:
        return sum(direction.sent for direction in self.directions)

    @property
    def received(self) -> int:
        return self.sent - self.lost

    @property
    def lost(self) -> int:
        return sum(direction.lost for direction in self.directions)

    @property
    def duplicates(self) -> int:
        return sum(direction.duplicates for direction in self.directions)

    @property
    def longest_gap(self) -> float:
        return max(direction.longest_gap for direction in self.directions)

    @property
    def longest_loss(self) -> int:
        return max(direction.longest_loss for direction in self.directions)

    @property
    def flowing(self) -> bool:
        """Whether the last frame of each direction arrived."""
        return not any(direction.lost_at_end for direction in self.directions)


class Station(NamedTuple):
    host: Host
    namespace: Namespace
    vlan: int | None


def packet_socket(namespace: Namespace, interface: str) -> socket.socket:
    """Sends and receives whole frames on an interface."""
    with namespace.inside():
        wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
        wire.bind((interface, _ALL_ETHERTYPES))
    return wire


class Traffic:
    """Flows from the moment it is made. Leaving its `with` block stops it and sets `report`."""

    report: Report

    def __init__(
        self,
        lab: Namespace,
        stations: Sequence[Station],
        *,
        rate: float,
        seconds: float,
        size: int,
        both_ways: bool,
    ) -> None:
        if size < 48 or rate <= 0:
            raise LabError("traffic needs a positive rate, and packets of 48 bytes or more")
        with contextlib.ExitStack() as sockets:
            hosts = [_describe(station, sockets) for station in stations]
            count = max(1, round(rate * seconds))
            orders = {
                "hosts": hosts,
                "rate": rate,
                "count": count,
                "size": size,
                "both_ways": both_ways,
            }
            program = [sys.executable, "-I", "-S", Path(__file__).with_name("frames.py")]
            self._process = lab.popen(
                [*program, json.dumps(orders)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=[host[name] for host in hosts for name in ("wire", "sink")],
                bufsize=0,
            )
        favour(self._process.pid, -10)
        assert self._process.stdout is not None
        self._process.stdout.readline()

    def wait(self) -> Report:
        """Let it run its full time."""
        self._process.wait()
        return self.stop()

    def stop(self) -> Report:
        if not hasattr(self, "report"):
            output, _ = self._process.communicate()
            if self._process.returncode:
                raise LabError(f"the traffic program exited with {self._process.returncode}")
            self.report = Report(tuple(Direction(**counts) for counts in json.loads(output)))
        return self.report

    def __enter__(self) -> Traffic:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure is None:
            self.stop()
        elif not hasattr(self, "report"):
            self._process.kill()
            self._process.communicate()


def _describe(station: Station, sockets: contextlib.ExitStack) -> dict[str, Any]:
    host = station.host
    wire = sockets.enter_context(packet_socket(station.namespace, host.interface))
    with station.namespace.inside():
        sink = sockets.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
    sink.bind((host.ip, 0))
    return {
        "mac": host.mac,
        "ip": host.ip,
        "vlan": station.vlan,
        "wire": wire.fileno(),
        "sink": sink.fileno(),
    }
