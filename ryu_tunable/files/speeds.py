"""Link speeds as the Topology Zoo records them."""

from __future__ import annotations

import re

from ryu_tunable.files.fields import Fields
from ryu_tunable.units import parse_bandwidth

_OC_1 = 51_840_000
_CARRIERS = {
    "t1": 1_544_000,
    "ds1": 1_544_000,
    "t3": 44_736_000,
    "ds3": 44_736_000,
    "e1": 2_048_000,
    "e3": 34_368_000,
}
_OPTICAL = re.compile(r"(oc|stm)([1-9][0-9]{0,2})c?")
_RATE = re.compile(r"[0-9]{1,4}(?:\.[0-9]{1,3})?[kmg](?:bps|b/s|bit/s|b?e)")


def recorded_speed(fields: Fields) -> int | None:
    """Bit/s from `LinkSpeedRaw`, else from `LinkSpeed` with `LinkSpeedUnits`."""
    if raw := fields.bandwidth("link_speed_raw", "bit/s"):
        return raw
    if unit := fields.name("link_speed_units"):
        # The Zoo has ranges such as "1-10" here; they say nothing exact.
        return _speed(f"{fields.raw('link_speed')}{unit}bps")
    return fields.bandwidth("link_speed")


def labelled_speed(fields: Fields) -> int | None:
    """Bit/s from a `LinkLabel` that is a line rate and nothing more, such as "OC-192c"."""
    label = fields.raw("link_label")
    return _speed(label) if isinstance(label, str) else None


def _speed(text: str) -> int | None:
    text = re.sub(r"(?<=[a-z])-| ", "", text.lower())
    if optical := _OPTICAL.fullmatch(text):
        return _OC_1 * int(optical[2]) * (3 if optical[1] == "stm" else 1)
    return parse_bandwidth(text) if _RATE.fullmatch(text) else _CARRIERS.get(text)
