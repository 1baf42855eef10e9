"""A controller as a child process, on the machine's own loopback."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ryu_tunable.lab.client import Client
from ryu_tunable.lab.errors import LabError
from ryu_tunable.lab.polling import wait_until

#: Gives the command line that starts a controller.
Command = Callable[["ControllerProcess"], Sequence[object]]

_handed_out: set[int] = set()


def is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def free_port() -> int:
    """Below the ephemeral range, so that no outgoing connection takes it during a restart."""
    for port in random.SystemRandom().sample(range(20_000, 32_000), 200):
        if port not in _handed_out and is_free(port):
            _handed_out.add(port)
            return port
    raise LabError("found no free port on 127.0.0.1")


def ryu_manager(controller: ControllerProcess) -> list[object]:
    return [sys.executable, "-m", "ryu_tunable.openflow.ryu_manager", *controller.ryu_arguments]


def serve(controller: ControllerProcess) -> list[object]:
    if controller.apps:
        raise LabError("only ryu-manager runs further apps")
    program = "from ryu_tunable.cli.main import main; main()"
    return [sys.executable, "-c", program, *controller.serve_arguments]


def command_named(name: str) -> Command:
    """`ryu`, `serve`, or `auto`: Ryu where it is installed."""
    has_ryu = importlib.util.find_spec("ryu") is not None
    if name not in ("auto", "ryu", "serve"):
        raise LabError(f"the controller is auto, ryu or serve, not {name!r}")
    if name == "ryu" and not has_ryu:
        raise LabError("Ryu is not installed here; scripts/setup builds it")
    return ryu_manager if has_ryu and name != "serve" else serve


class ControllerProcess:
    """`command`, `config`, `apps` and `env` may be changed between runs; ports and state stay."""

    def __init__(
        self,
        command: Command,
        directory: Path,
        config: Mapping[str, object],
        apps: Sequence[str],
        rest_port: int | None,
        on_start: Callable[[int], None],
    ) -> None:
        if rest_port is not None and not is_free(rest_port):
            raise LabError(f"port {rest_port} of 127.0.0.1 is in use")
        directory.mkdir()
        self.command = command
        self.apps = list(apps)
        self.env = dict(os.environ)
        self.state_dir = directory / "state"
        self.config_file = directory / "tunable.conf"
        self.log_file = directory / "controller.log"
        self.config = {"state_dir": self.state_dir, **config}
        self.rest_port = rest_port or free_port()
        self.openflow_port = free_port()
        self.api = Client(self.rest_port)
        self.process: subprocess.Popen[bytes] | None = None
        self.frozen = False
        self._on_start = on_start

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.rest_port}"

    @property
    def ryu_arguments(self) -> list[object]:
        return [
            *("--ofp-listen-host", "127.0.0.1", "--ofp-tcp-listen-port", self.openflow_port),
            *("--wsapi-host", "127.0.0.1", "--wsapi-port", self.rest_port),
            *("--config-file", self.config_file, "ryu_tunable.app", *self.apps),
        ]

    @property
    def serve_arguments(self) -> list[object]:
        return [
            *("serve", "--listen", f"127.0.0.1:{self.rest_port}"),
            *("--openflow", f"127.0.0.1:{self.openflow_port}", "--config-file", self.config_file),
        ]

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def log(self) -> str:
        return self.log_file.read_text(errors="replace") if self.log_file.exists() else ""

    def start(self) -> None:
        """Returns at once: see `wait_listening` and `Lab.wait_settled`."""
        if self.running:
            raise LabError("the controller is running already")
        lines = [f"{key} = {value}" for key, value in self.config.items() if value is not None]
        self.config_file.write_text("\n".join(["[tunable]", *lines, ""]), encoding="utf-8")
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                [str(word) for word in self.command(self)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self.env,
                cwd=self.log_file.parent,
                start_new_session=True,
            )
        self.frozen = False
        self._on_start(self.process.pid)

    def health(self) -> dict[str, Any] | None:
        """None while it does not answer. Raises, with the end of its log, if it has exited."""
        self._require_running()
        try:
            body = self.api.request("GET", "/health", timeout=2).body
        except OSError:
            return None
        return body if isinstance(body, dict) else None

    def wait_listening(self, timeout: float = 60.0) -> None:
        def accepts() -> bool:
            self._require_running()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.rest_port)) == 0

        wait_until(accepts, "the controller's REST port", timeout)

    def freeze(self) -> None:
        self._signal(signal.SIGSTOP)
        self.frozen = True

    def resume(self) -> None:
        self._signal(signal.SIGCONT)
        self.frozen = False

    def kill(self) -> None:
        """As `kill -9`."""
        self._signal(signal.SIGKILL)
        if self.process is not None:
            self.process.wait()

    def stop(self, timeout: float = 10.0) -> int | None:
        """Send SIGTERM and return the exit status."""
        self._signal(signal.SIGTERM)
        self.resume()
        return None if self.process is None else self.process.wait(timeout)

    def restart(self) -> None:
        self.kill()
        self.start()

    def _require_running(self) -> None:
        if not self.running:
            ending = "\n".join(self.log().splitlines()[-25:])
            raise LabError(f"the controller is not running; its log ends:\n{ending}")

    def _signal(self, number: int) -> None:
        if self.process is not None and self.running:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, number)
