"""Network namespaces without names, which one thread enters for a moment."""

from __future__ import annotations

import ctypes
import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ryu_tunable.lab.errors import LabError

_CLONE_NEWNET = 0x4000_0000
_THIS_THREAD = "/proc/thread-self/ns/net"


class Namespace:
    """A socket or a process made inside stays inside after the thread has left."""

    def __init__(self, path: str, env: Mapping[str, str]) -> None:
        self.env = env
        self.fd = os.open(path, os.O_RDONLY)

    @classmethod
    def create(cls, env: Mapping[str, str]) -> Namespace:
        with _returning():
            _call("unshare", _CLONE_NEWNET)
            return cls(_THIS_THREAD, env)

    @property
    def path(self) -> str:
        """How another process names it, as in `nsenter --net=PATH`."""
        return f"/proc/{os.getpid()}/fd/{self.fd}"

    @contextmanager
    def inside(self) -> Iterator[None]:
        with _returning():
            _call("setns", self.fd, _CLONE_NEWNET)
            yield

    def popen(self, command: Sequence[object], **options: Any) -> subprocess.Popen[Any]:
        """Start a process out of reach of the terminal's Ctrl-C. It ends with the lab."""
        options = {"env": self.env, "stdin": subprocess.DEVNULL, **options}
        with self.inside():
            return subprocess.Popen([str(w) for w in command], start_new_session=True, **options)

    def run(self, *command: object, stdin: str = "", timeout: float = 60.0) -> str:
        """Return the command's output, or raise `LabError` with its complaint."""
        pipe = subprocess.PIPE
        shown = shlex.join(map(str, command))[:200]
        with self.popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
            try:
                output, errors = process.communicate(stdin, timeout)
            except subprocess.TimeoutExpired:
                raise LabError(f"`{shown}` took more than {timeout:g} s") from None
            finally:
                process.kill()
        if process.returncode:
            raise LabError(f"`{shown}` failed: {errors.strip() or output.strip()}")
        return str(output)

    def batch(self, program: str, lines: Iterable[str]) -> None:
        """Run many `ip` or `tc` commands in one process."""
        self.run(program, "-batch", "-", stdin="".join(f"{line}\n" for line in lines))

    def sysctl(self, name: str, value: object) -> None:
        with self.inside(), open(f"/proc/sys/{name}", "w") as file:
            file.write(str(value))

    def close(self) -> None:
        os.close(self.fd)


@contextmanager
def _returning() -> Iterator[None]:
    home = os.open(_THIS_THREAD, os.O_RDONLY)
    try:
        yield
    finally:
        try:
            if not os.path.samestat(os.fstat(home), os.stat(_THIS_THREAD)):
                _call("setns", home, _CLONE_NEWNET)
        finally:
            os.close(home)


def _call(function: str, *arguments: int) -> None:
    # The os module has these two only from Python 3.12.
    if getattr(ctypes.CDLL(None, use_errno=True), function)(*arguments):
        reason = os.strerror(ctypes.get_errno())
        raise LabError(f"cannot use a network namespace ({function}: {reason}); run it as root")
