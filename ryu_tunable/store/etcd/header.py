"""The few keys that say who leads a store, and what state it is in.

Release 0.1 refuses even to restore over a `meta/format` above 1, but takes an empty `meta/` for a
new store. So from format 2 on, all of `meta/` is on the leader's lease: that release exits while a
newer one leads, and can restore a backup once none does. What keeps it from running on the newer
records then is the stamp among them, which it cannot read and which its restore deletes.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ryu_tunable.store.encoding import check_format, damaged
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.cluster import Cluster
from ryu_tunable.store.etcd.keys import Entry, KeySpace


@contextmanager
def diagnosed(place: str, what: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError) as error:
        raise damaged(place, f"{what} cannot be read") from error


def format_in(value: str | bytes, place: str) -> int:
    with diagnosed(place, "its format number"):
        number = int(value)
    check_format(number, place)
    return number


class Header:
    """As of one revision."""

    def __init__(self, cluster: Cluster, keyspace: KeySpace, place: str, timeout: float) -> None:
        reply = cluster.call("kv/txn", {"success": keyspace.get_header()}, timeout)
        self.entries: dict[str, Entry] = keys.gathered(reply)
        self.revision = int(reply["header"]["revision"])
        self.unfinished = keyspace.restoring in self.entries
        self._keyspace = keyspace
        self._place = place

    def check_format(self) -> None:
        for key in self._keyspace.format, self._keyspace.stamp:
            if key in self.entries:
                format_in(self.entries[key].value, self._place)

    def generation(self, mending: bool) -> int:
        """That of the latest leader, of any release. A restore takes an unreadable one for 0."""
        names = self._keyspace.generation, self._keyspace.old_generation
        values = [self.entries[key].value for key in names if key in self.entries]
        with diagnosed(self._place, "its leader or generation"):
            return max((int(v) for v in values if v.isdigit() or not mending), default=0)

    def claim(self, mending: bool) -> dict[str, Any] | None:
        entry = self.entries.get(self._keyspace.leader)
        if entry is None or (mending and not entry.lease):  # A real claim is on a lease.
            return None
        with diagnosed(self._place, "its leader or generation"):
            claim = json.loads(entry.value)
            return {name: claim[name] for name in ("url", "generation", "owner")}
