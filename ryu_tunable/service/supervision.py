"""Background threads whose death cannot go unnoticed."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import NoReturn

log = logging.getLogger(__name__)

#: This many crashes within this time end the process, for a supervisor to start afresh.
MOST_CRASHES = 5
CRASH_WINDOW = 60.0


def die(reason: object) -> NoReturn:
    log.critical("ryu-tunable stops: %s", reason)
    logging.shutdown()
    # Other threads, the framework's among them, would keep a half-dead process alive.
    os._exit(1)


class Crashes:
    def __init__(self, name: str) -> None:
        self._name = name
        self._times: deque[float] = deque(maxlen=MOST_CRASHES)

    def note(self) -> None:
        """Logs the exception that is being handled."""
        log.exception("%s crashed, and starts again", self._name)
        self._times.append(time.monotonic())
        if len(self._times) == MOST_CRASHES and self._times[-1] - self._times[0] < CRASH_WINDOW:
            die(f"{self._name} keeps crashing")


def supervise(name: str, loop: Callable[[], object], restart: bool = True) -> None:
    """Runs `loop` in a thread. If it raises, it is run again or else the process ends."""

    def run() -> None:
        crashes = Crashes(name)
        while True:
            try:
                loop()
                return
            except Exception:
                if not restart:
                    log.exception("%s crashed", name)
                    die(f"{name} crashed")
                crashes.note()
                time.sleep(0.2)

    threading.Thread(target=run, name=name, daemon=True).start()
