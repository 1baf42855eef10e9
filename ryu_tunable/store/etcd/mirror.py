"""Reading many keys: in pages, or as what changed since a standby last looked."""

from __future__ import annotations

import time

from ryu_tunable.store.contract import Document
from ryu_tunable.store.encoding import decode_document
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.cluster import PATIENCE, Cluster
from ryu_tunable.store.etcd.keys import Entry, Operation
from ryu_tunable.store.etcd.term import MOST_OPERATIONS

_TIMEOUT = 6.0
_PAGE = 2000
_PATIENCE_FOR_A_PAGE = 1.0
# Out of touch for longer, we could have missed etcd being put back to a snapshot.
_LONGEST_ABSENCE = 5.0


def scan(
    cluster: Cluster, span: Operation, revision: int = 0, patience: float = PATIENCE
) -> tuple[dict[str, Entry], int]:
    """The keys in a range at one revision, by default the latest; and that revision."""
    found: dict[str, Entry] = {}
    request = {**span, "limit": _PAGE}
    while True:
        reply = cluster.call(
            "kv/range", {**request, "revision": revision}, _TIMEOUT, patience=patience
        )
        found.update(keys.entries(reply))
        revision = revision or int(reply["header"]["revision"])
        if not reply.get("more"):
            return found, revision
        request["key"] = keys.spell(next(reversed(found)) + "\0")


def decoded(text: bytes) -> Document | bytes:
    """What is no document stays as it is, for whoever loads the records to judge."""
    try:
        return decode_document(text)
    except ValueError:
        return text


class Mirror:
    """A copy of the records, so that a takeover need not wait to read and decode them all."""

    def __init__(self, cluster: Cluster, prefix: str) -> None:
        self._cluster = cluster
        self._prefix = prefix
        self._values: dict[str, Document | bytes] = {}
        self._revision = 0
        self._in_touch = 0.0

    def heard(self, revision: int) -> None:
        """Note etcd's latest revision, and forget a copy that may be of another history."""
        if revision < self._revision or time.monotonic() - self._in_touch > _LONGEST_ABSENCE:
            self._values, self._revision = {}, 0
        self._in_touch = time.monotonic()

    def follow(self, revision: int) -> None:
        """Catch up with `revision`."""
        if revision != self._revision:
            changed = {**keys.under(self._prefix), "min_mod_revision": self._revision + 1}
            found, _ = scan(self._cluster, changed, revision, _PATIENCE_FOR_A_PAGE)
            self._values.update((key, decoded(entry.value)) for key, entry in found.items())
            if len(self._values) > len(found):
                self._drop_deleted(revision)
            self._revision, self._in_touch = revision, time.monotonic()

    def take(self, revision: int) -> dict[str, Document | bytes]:
        """The values at `revision`. A leader has no further use for the copy, so it is given up."""
        self.heard(revision)
        self.follow(revision)
        values, self._values, self._revision = self._values, {}, 0
        return values

    def _drop_deleted(self, revision: int) -> None:
        """We hold every key that etcd does, so only a stretch where it counts fewer has a gap."""
        names = sorted(self._values)
        size = len(names) // MOST_OPERATIONS + 1
        stretches = [names[start : start + size] for start in range(0, len(names), size)]
        counts = self._ask(stretches, {"revision": revision, "count_only": True})
        short = [s for s, reply in zip(stretches, counts) if int(reply.get("count", 0)) < len(s)]
        listings = self._ask(short, {"revision": revision, "keys_only": True}) if short else []
        for stretch, reply in zip(short, listings):
            for key in set(stretch).difference(keys.entries(reply)):
                del self._values[key]

    def _ask(self, stretches: list[list[str]], options: Operation) -> list[Operation]:
        ranges = [
            {"key": keys.spell(stretch[0]), "range_end": keys.spell(stretch[-1] + "\0"), **options}
            for stretch in stretches
        ]
        request = {"success": [{"request_range": span} for span in ranges]}
        reply = self._cluster.call("kv/txn", request, _TIMEOUT, patience=_PATIENCE_FOR_A_PAGE)
        return [response["response_range"] for response in reply["responses"]]
