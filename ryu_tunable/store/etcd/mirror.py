"""Reading many keys: in pages, or as what changed since a standby last looked."""

from __future__ import annotations

import time

from ryu_tunable.store.contract import Document, StoreUnavailable
from ryu_tunable.store.encoding import decode_document
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.cluster import Cluster
from ryu_tunable.store.etcd.keys import Entry, Operation
from ryu_tunable.store.etcd.term import MOST_OPERATIONS

_TIMEOUT = 6.0
# etcd limits a page only by count, and a record may be of a hundred bytes or a million.
_PAGE_BYTES = 1 << 20
_FIRST_PAGE, _LARGEST_PAGE, _GROWTH = 4, 2000, 8
_PATIENCE_FOR_A_PAGE = 1.0
# Out of touch for longer, we could have missed etcd being put back to a snapshot.
_LONGEST_ABSENCE = 5.0


class Pager:
    """Sizes each page by the largest value of the one before."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._limit = _FIRST_PAGE

    def scan(self, span: Operation, revision: int = 0) -> dict[str, Entry]:
        """The keys in a range at one revision, by default the latest."""
        found: dict[str, Entry] = {}
        most = _LARGEST_PAGE
        while True:
            request = {**span, "limit": self._limit, "revision": revision}
            try:
                reply = self._cluster.call(
                    "kv/range", request, _TIMEOUT, patience=_PATIENCE_FOR_A_PAGE
                )
            except StoreUnavailable:
                if self._limit <= _FIRST_PAGE:
                    raise
                # Large records may have followed small ones.
                most, self._limit = max(_FIRST_PAGE, self._limit // _GROWTH), _FIRST_PAGE
                continue
            page = keys.entries(reply)
            found.update(page)
            if not reply.get("more"):
                return found
            largest = max(len(key) + len(entry.value) for key, entry in page.items())
            self._limit = max(1, min(most, self._limit * _GROWTH, _PAGE_BYTES // largest))
            revision = revision or int(reply["header"]["revision"])
            span = {**span, "key": keys.spell(next(reversed(page)) + "\0")}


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
        self._pager = Pager(cluster)
        self._prefix = prefix
        self._values: dict[str, Document | bytes] = {}
        self._revision = 0
        self._in_touch = 0.0

    def heard(self) -> None:
        """Note that etcd has answered. After a long silence the copy may be of another history."""
        if time.monotonic() - self._in_touch > _LONGEST_ABSENCE:
            self.forget()
        self._in_touch = time.monotonic()

    def forget(self) -> None:
        self._values, self._revision = {}, 0

    def follow(self, revision: int) -> None:
        """Catch up with `revision`."""
        if revision != self._revision:
            # To filter, etcd reads the rest of the range for each page, so a first copy does not.
            newer = {"min_mod_revision": self._revision + 1} if self._revision else {}
            found = self._pager.scan({**keys.under(self._prefix), **newer}, revision)
            self._values.update((key, decoded(entry.value)) for key, entry in found.items())
            if len(self._values) > len(found):
                self._drop_deleted(revision)
            self._revision, self._in_touch = revision, time.monotonic()

    def take(self, revision: int) -> dict[str, Document | bytes]:
        """The values at `revision`. A leader has no further use for the copy, so it is given up."""
        self.heard()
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
