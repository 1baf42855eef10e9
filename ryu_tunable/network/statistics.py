"""Outages and observed up-time, and the failure probability that they imply."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

#: The prior counts as this many failures; its up-time follows from the default probability.
PRIOR_FAILURES = 0.5
KEPT_OUTAGES = 50


class Outage(NamedTuple):
    start: float
    end: float | None
    cause: str


def prior_uptime(probability: float, lifetime: float) -> float:
    """The up-time of the prior under which an unseen link fails within `lifetime` that often."""
    return lifetime / math.expm1(-math.log1p(-probability) / PRIOR_FAILURES)


@dataclass
class Statistics:
    failures: int = 0
    uptime: float = 0.0
    repairs: int = 0
    downtime: float = 0.0
    outages: list[Outage] = field(default_factory=list)

    def failure_probability(self, lifetime: float, prior: float) -> float:
        """The chance of a failure within `lifetime`, with a gamma prior on a Poisson rate."""
        exposure = math.log1p(lifetime / (prior + self.uptime))
        probability = -math.expm1(-(PRIOR_FAILURES + self.failures) * exposure)
        return float(f"{probability:.6g}")

    @property
    def mean_time_to_repair(self) -> float | None:
        return self.downtime / self.repairs if self.repairs else None

    def begin_outage(self, now: float, cause: str) -> bool:
        """Whether it counts. To fail again before the outage has ended is only flapping."""
        if self.in_outage():
            return False
        self.failures += 1
        self.outages = [*self.outages[1 - KEPT_OUTAGES :], Outage(now, None, cause)]
        return True

    def retract_outage(self) -> None:
        if self.in_outage():
            self.failures -= 1
            self.outages = self.outages[:-1]

    def explain_outage(self, vague: str, cause: str) -> None:
        if self.in_outage() and self.outages[-1].cause == vague:
            self.outages[-1] = self.outages[-1]._replace(cause=cause)

    def end_outage(self, returned: float) -> None:
        if self.in_outage():
            outage = self.outages[-1]
            self.outages[-1] = outage._replace(end=returned)
            self.repairs += 1
            self.downtime += max(0.0, returned - outage.start)

    def in_outage(self) -> bool:
        return bool(self.outages) and self.outages[-1].end is None
