"""A real controller process on free loopback ports, with simulated switches. Needs no root.

with running(tmp_path, Wiring([(1, 2), (2, 4), (1, 3), (3, 4)])) as (controller, switches):
    controller.call("POST", "/connections", json={...})
    switches.cut(switches.wiring.link(1, 2))
    controller.restart()
"""

from __future__ import annotations

import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import requests

from tests.fake_switch.switches import SimulatedSwitches
from tests.model.wiring import Wiring
from tests.ports import reserve_port

SERVE, RYU_MANAGER = "serve", "ryu-manager"


class ControllerProcess:
    """`config` holds keys of the [tunable] section, and is read again at each start.

    With a token or TLS in it, pass the `token` and `ca_file` that callers need. `checkout`
    is a folder with another version of the package to run; it too is read at each start.
    """

    def __init__(
        self,
        directory: Path,
        *,
        launcher: str = SERVE,
        config: Mapping[str, object] | None = None,
        arguments: Sequence[str] = (),
        token: str | None = None,
        ca_file: Path | None = None,
        checkout: Path | None = None,
    ) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self.directory = directory
        self.config = {"state_dir": directory / "state", **(config or {})}
        self.checkout = checkout
        self.process: subprocess.Popen | None = None
        self._launcher = launcher
        self._arguments = arguments
        self._reservations = reserve_port(), reserve_port()
        self.port, self.openflow_port = (s.getsockname()[1] for s in self._reservations)
        self.url = f"{'https' if ca_file else 'http'}://127.0.0.1:{self.port}"
        self.http = requests.Session()
        self.http.trust_env = False
        self.http.verify = str(ca_file) if ca_file else True
        if token is not None:
            self.http.headers["Authorization"] = f"Bearer {token}"

    def start(self) -> None:
        """Returns once the REST port answers."""
        file = self.directory / "tunable.conf"
        file.write_text("[tunable]\n" + "".join(f"{k} = {v}\n" for k, v in self.config.items()))
        if self._launcher == SERVE:
            command = ["-c", "from ryu_tunable.cli.main import main; main()", "serve"]
            command += ["--listen", f"127.0.0.1:{self.port}"]
            command += ["--openflow", f"127.0.0.1:{self.openflow_port}"]
        else:
            command = ["-m", "ryu_tunable.openflow.ryu_manager"]
            command += ["--ofp-listen-host", "127.0.0.1", "--wsapi-host", "127.0.0.1"]
            command += ["--ofp-tcp-listen-port", str(self.openflow_port)]
            command += ["--wsapi-port", str(self.port)]
        command += ["--config-file", str(file), *self._arguments]
        if self._launcher == RYU_MANAGER:
            command.append("ryu_tunable.app")
        with (self.directory / "controller.log").open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, *command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.checkout,  # Python looks there first.
            )
        self.wait_until(self.health, "the REST port to answer")

    def stop(self, how: int = signal.SIGKILL) -> int | None:
        """Send the signal, and return the exit status."""
        self.http.close()
        if self.process is None:
            return None
        self.process.send_signal(how)
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()

    def restart(self, how: int = signal.SIGKILL) -> None:
        self.stop(how)
        self.start()

    def close(self) -> None:
        self.stop()
        for reservation in self._reservations:
            reservation.close()

    def log(self) -> str:
        return (self.directory / "controller.log").read_text(errors="replace")

    def call(self, method: str, route: str, **options: Any) -> requests.Response:
        """`route` is below /tunable/v1, and the options are those of requests."""
        options.setdefault("timeout", 120)
        return self.http.request(method, f"{self.url}/tunable/v1{route}", **options)

    def health(self) -> dict[str, Any] | None:
        try:
            return self.call("GET", "/health").json()
        except requests.ConnectionError:
            return None

    def wait_until(self, condition: Callable[[], Any], what: str, timeout: float = 60) -> Any:
        """Poll for a true value. Fails with the controller's log, and at once if it has exited."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise AssertionError(f"waited in vain for {what}:\n{self.log()[-4000:]}")
            time.sleep(0.05)
        return value

    def wait_settled(self, wiring: Wiring, timeout: float = 60) -> None:
        """Until every switch is reconciled, every sound cable is up and nothing is under way."""
        sound = sum(end not in wiring.failures for end, _ in wiring.cables.values())
        wanted = {"settled": True, "switches_connected": len(wiring.names), "links_up": sound}
        self.wait_until(
            lambda: wanted.items() <= (self.health() or {}).items(), str(wanted), timeout
        )


@contextmanager
def running(
    directory: Path, wiring: Wiring, **options: Any
) -> Iterator[tuple[ControllerProcess, SimulatedSwitches]]:
    """A settled controller and its switches. The options are those of `ControllerProcess`."""
    with ExitStack() as stack:
        controller = stack.enter_context(closing(ControllerProcess(directory, **options)))
        switches = stack.enter_context(closing(SimulatedSwitches(wiring)))
        switches.dial(controller.openflow_port)
        controller.start()
        controller.wait_settled(wiring)
        yield controller, switches
