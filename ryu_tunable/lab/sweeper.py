"""Ends all that a lab started, even if the lab's own process is killed outright.

This file is also the program that does it. It reads what to watch from a pipe, and sweeps when
told to or when the pipe closes. It runs without site-packages, so it imports only the stdlib.
"""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time


class Sweeper:
    def __init__(self, directory: os.PathLike[str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, directory],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
            text=True,
        )

    def watch_namespace(self, path: str) -> None:
        """Every process in this namespace, which the lab made, belongs to the lab."""
        self._tell(f"namespace {path}")

    def watch_group(self, pid: int) -> None:
        self._tell(f"group {pid}")

    def sweep(self) -> None:
        self._process.communicate("sweep now\n")

    def _tell(self, line: str) -> None:
        print(line, file=self._process.stdin, flush=True)


def _started(pid: int) -> str:
    """The start time, which tells a process from a later one with the same number."""
    with open(f"/proc/{pid}/stat", "rb") as file:
        return file.read().rpartition(b")")[2].split()[19].decode()


def _residents(namespaces: set[int]) -> list[int]:
    found = []
    for entry in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if os.stat(f"/proc/{entry}/ns/net").st_ino in namespaces:
                found.append(int(entry))
    return found


def _main(directory: str) -> None:
    # A service manager signals every process at once, and this one has to outlast the rest.
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    owner = os.getppid()
    namespaces: set[int] = set()
    groups: dict[int, str] = {}
    for line in sys.stdin:
        kind, subject = line.split()
        if kind == "sweep":
            break
        with contextlib.suppress(OSError):
            if kind == "group":
                groups[int(subject)] = _started(int(subject))
            else:
                # Held open, so that its number cannot pass to somebody else's namespace.
                namespaces.add(os.fstat(os.open(subject, os.O_RDONLY)).st_ino)

    for pid, started in groups.items():
        with contextlib.suppress(OSError):
            if _started(pid) == started:
                os.killpg(pid, signal.SIGKILL)
    namespaces.discard(os.stat("/proc/self/ns/net").st_ino)
    deadline = time.monotonic() + 10
    while (left := set(_residents(namespaces)) - {owner}) and time.monotonic() < deadline:
        for pid in left:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.01)
    shutil.rmtree(directory, ignore_errors=True)


if __name__ == "__main__":
    _main(sys.argv[1])
