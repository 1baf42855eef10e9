"""A ratio of two means, with its confidence interval."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt

Z_95 = 1.959964


@dataclass
class Ratio:
    """Running sums over samples (y, x), to estimate mean(y) / mean(x)."""

    nonzero: int = 0  # samples with an x above zero
    x: float = 0
    y: float = 0
    xx: float = 0
    xy: float = 0
    yy: float = 0

    def add(self, y: float, x: float) -> None:
        self.nonzero += x > 0
        self.x += x
        self.y += y
        self.xx += x * x
        self.xy += x * y
        self.yy += y * y

    @property
    def value(self) -> float | None:
        return self.y / self.x if self.nonzero else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval by the delta method, which is too narrow for a few dozen samples."""
        if self.nonzero < 2:
            return None
        ratio = self.y / self.x
        residuals = max(0.0, self.yy - 2 * ratio * self.xy + ratio * ratio * self.xx)
        margin = Z_95 * sqrt(residuals * self.nonzero / (self.nonzero - 1)) / self.x
        return ratio - margin, ratio + margin
