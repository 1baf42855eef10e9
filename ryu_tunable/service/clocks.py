"""Reads the machine's two clocks."""

from __future__ import annotations

import socket
import time
from contextlib import suppress
from pathlib import Path


def read() -> tuple[float, float]:
    """The monotonic clock and the wall clock, at one moment."""
    while True:
        before, wall, monotonic = time.monotonic(), time.time(), time.monotonic()
        if monotonic - before < 0.01:  # or a pause between the readings would pass for a step
            return monotonic, wall


def boot() -> str | None:
    """The same for all processes that share a monotonic clock; None where that is not known."""
    parts = [socket.gethostname()]  # copies of a running virtual machine have one boot id
    try:
        parts += Path("/proc/sys/kernel/random/boot_id").read_text().split()
    except OSError:
        return None
    with suppress(OSError):  # a container may have a clock of its own
        parts += Path("/proc/self/timens_offsets").read_text().split()
    return " ".join(parts)
