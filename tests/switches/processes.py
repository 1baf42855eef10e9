"""The ryu-tunable command as a child process, and what it leaves behind."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from ryu_tunable.lab import wait_until

CHECKOUT = Path(__file__).parents[2]
RYU_TUNABLE = Path(sys.executable).with_name("ryu-tunable")


class Child:
    """Has a temporary directory of its own, whose name marks all its descendants."""

    def __init__(self, *command, **env):
        self.directory = Path(tempfile.mkdtemp())
        self._output = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self._interfaces = socket.if_nameindex()
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            text=True,
            cwd=CHECKOUT,
            env={**os.environ, "TMPDIR": str(self.directory), **env},
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._output, self.process:
            self.process.kill()
        with contextlib.suppress(OSError):
            self.directory.rmdir()

    def output(self):
        return os.pread(self._output.fileno(), 1 << 20, 0).decode()

    def wait_for(self, text, after=0):
        def seen():
            running = self.process.poll() is None
            if text in self.output()[after:]:
                return True
            assert running, self.output()
            return False

        wait_until(seen, repr(text), timeout=90)

    def type(self, line):
        """Give a line to Mininet's prompt, and return what it printed."""
        self.wait_for("mininet> ")
        start = len(self.output())
        print(line, file=self.process.stdin, flush=True)
        self.wait_for("mininet> ", start)
        return self.output()[start:].removesuffix("mininet> ")

    def descendants(self):
        mark, found = f"TMPDIR={self.directory}\0".encode(), []
        for entry in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if mark in (entry / "environ").read_bytes():
                    found.append((entry / "cmdline").read_text().replace("\0", " "))
        return found

    def leftovers(self):
        """A lab's namespaces have no names, so they and their bridges go with its processes."""
        interfaces = set(socket.if_nameindex()) ^ set(self._interfaces)
        return [*self.descendants(), *self.directory.iterdir(), *interfaces]
