"""What is added to records that have been put back to an earlier moment."""

from __future__ import annotations

from collections.abc import Mapping

from ryu_tunable.connections.records.migrations import Records

RESTORED = "store.restored"


def restored(records: Mapping[tuple[str, str], object], now: float, format: int) -> Records:
    """An event that says so, from whose id the next ones go on.

    How many ids the lost stretch used is unknown, but the clock in microseconds is past them all,
    and is exact in JavaScript until the year 2255.
    """
    ids = [int(id) for kind, id in records if kind == "event"]
    if not ids:
        return {}
    id = max(max(ids) + 1, int(now * 1e6))
    # The page of release 0.1 fails on an event of an unknown type that lacks these two.
    padding = {"bandwidth": 0, "survivability": 0} if format == 1 else {}
    return {("event", str(id)): {"time": now, "type": RESTORED, "data": {"id": "store", **padding}}}
