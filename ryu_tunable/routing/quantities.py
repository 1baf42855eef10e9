"""Checks on the numbers that describe a link or a query."""

from __future__ import annotations

import math
import sys
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import cast

#: Sums of weights must stay finite, however many links a route has.
MAX_WEIGHT = sys.float_info.max / 2**64


def checked(value: object, name: str, most: float = math.inf) -> float:
    """Return `value` as a Python int or float from 0 to `most`, or say what is wrong with it."""
    number: float
    if type(value) is float or type(value) is int:
        number = value
    elif value is None:
        raise ValueError(f"{name} is missing")
    elif isinstance(value, bool) or not isinstance(value, (Real, Decimal)):
        raise ValueError(f"{name} must be a number, not {value!r}")
    elif isinstance(value, Integral):
        number = int(value)
    else:
        # A Fraction may be one that `half` made, and has to stay exact.
        number = cast(float, value) if isinstance(value, Fraction) else float(value)
    if 0 <= number <= most:
        return number
    if number != number:
        raise ValueError(f"{name} is NaN")
    if number < 0:
        raise ValueError(f"{name} is negative: {value}")
    raise ValueError(f"{name} must be at most {most:g}, not {value}")


def half(bandwidth: float) -> float:
    """Exactly half: an even int stays an int, and one too long for a float becomes a Fraction."""
    if isinstance(bandwidth, int):
        if bandwidth % 2 == 0:
            return bandwidth // 2
        if bandwidth > 2**53:
            return cast(float, Fraction(bandwidth, 2))
    return bandwidth / 2
