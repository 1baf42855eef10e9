"""Waiting for a condition."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

from ryu_tunable.lab.errors import LabError

T = TypeVar("T")


def wait_until(
    condition: Callable[[], T | None], what: str, timeout: float = 20.0, interval: float = 0.03
) -> T:
    """Return the first true value of `condition`, or raise "waited 20 s for `what`"."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise LabError(f"waited {timeout:g} s for {what}")
        time.sleep(interval)
    return value
