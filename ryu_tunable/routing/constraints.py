"""What is asked of a route."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Protection = Literal["1:1", "1+1", "hybrid"]
Objective = Literal["most-survivable", "widest", "cheapest"]


@dataclass(frozen=True)
class Constraints:
    """`bandwidth` and `survivability` are floors. With no bandwidth, any link is wide enough."""

    bandwidth: int | None = None
    survivability: float = 0.0
    protection: Protection = "1:1"
    objective: Objective = "most-survivable"
    #: In ms; it bounds the route's `worst_delay`.
    max_delay: float | None = None
