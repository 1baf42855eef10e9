"""Propagation delay from coordinates."""

from __future__ import annotations

from math import asin, cos, radians, sin, sqrt

from ryu_tunable.files.topology import Node

# Light in fibre travels at two thirds of its speed in a vacuum.
KM_PER_MS = 200.0
_EARTH_RADIUS_KM = 6371.0


def delay_between(a: Node, b: Node) -> float | None:
    """Milliseconds along the great circle, or None if either node has no coordinates."""
    if a.longitude is None or a.latitude is None or b.longitude is None or b.latitude is None:
        return None
    north, east = radians(b.latitude - a.latitude), radians(b.longitude - a.longitude)
    shrink = cos(radians(a.latitude)) * cos(radians(b.latitude))
    haversine = sin(north / 2) ** 2 + shrink * sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * asin(sqrt(min(1, haversine))) / KM_PER_MS
