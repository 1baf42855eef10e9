"""The store contract on etcd."""

from __future__ import annotations

import json
import logging
import secrets
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from ryu_tunable.store.contract import Document, Key, Leader, StoreError, StoreUnavailable
from ryu_tunable.store.encoding import (
    check_format,
    damaged,
    decode_key,
    encode_document,
    encode_key,
)
from ryu_tunable.store.etcd import journal, keys
from ryu_tunable.store.etcd.access import Address, Credentials
from ryu_tunable.store.etcd.cluster import Cluster
from ryu_tunable.store.etcd.history import History
from ryu_tunable.store.etcd.journal import Changes
from ryu_tunable.store.etcd.keys import Entry, KeySpace
from ryu_tunable.store.etcd.mirror import Mirror, decoded, scan
from ryu_tunable.store.etcd.term import Term

log = logging.getLogger(__name__)

_POLL = 0.1
# However short a campaign, each of its calls gets time to try every member.
_CAMPAIGN_CALL_TIMEOUT = 1.5
MIRROR_INTERVAL = 2.0


class EtcdStore:
    def __init__(self, url: str, credentials: Credentials, lease: int = 3) -> None:
        if not 2 <= lease <= 3600:
            raise StoreError(f"store_lease: {lease} is not between 2 and 3600 seconds")
        address = Address.parse(url)
        #: Why the latest attempt to reach etcd failed, if it did.
        self.trouble: str | None = None
        #: Whether etcd has been seen to hold a store, if only an empty one.
        self.existed = False
        self._place = f"the store at {url}"
        self._cluster = Cluster(address, credentials)
        self._keyspace = KeySpace(address.prefix)
        self._history = History(self._cluster, address.prefix)
        self._mirror = Mirror(self._cluster, self._keyspace.records)
        self._mirror_due = 0.0
        self._lease = lease
        self._owner = secrets.token_hex(8)
        self._term: Term | None = None
        self._settled: Term | None = None
        self._heard: tuple[Leader | None, float] = (None, 0.0)
        self._closed = threading.Event()

    def campaign(self, url: str, timeout: float) -> bool:
        if self._closed.is_set():
            time.sleep(timeout)  # A caller that loops must not spin.
            return False
        deadline = time.monotonic() + timeout
        while not self._closed.is_set() and not self.leading():
            try:
                self._stand(url)
                self._report(None)
            except StoreUnavailable as error:
                self._report(str(error))
            left = deadline - time.monotonic()
            if self.leading() or left <= 0:
                break
            self._closed.wait(min(_POLL, left))
        if self._closed.is_set() and self._term is not None:
            self._term.end()
        return self.leading()

    def leading(self) -> bool:
        return self._term is not None and self._term.valid()

    def leader(self) -> Leader | None:
        if self._term is not None and self._term.valid():
            return self._term.leader
        leader, heard_at = self._heard
        return leader if time.monotonic() - heard_at < self._lease else None

    def load(self) -> dict[Key, Document]:
        """Every record as of one moment. A standby may read too."""
        keyspace = self._keyspace
        meta, revision = self._scan(keyspace.meta)
        self._check(meta)
        start = len(keyspace.records)
        found = {key[start:]: value for key, value in self._mirror.take(revision).items()}
        with self._diagnosed("its journal"):
            sealed = journal.sealed(keyspace, self._scan(keyspace.journal, revision)[0])
        for name, text in sealed.items():
            found.pop(name, None)
            if text is not None:
                found[name] = decoded(text)
        records = {}
        for name, document in found.items():
            try:
                if isinstance(document, ValueError):
                    raise document
                records[decode_key(name)] = document
            except ValueError as error:
                raise damaged(self._place, f"the record {name!r} is unreadable") from error
        return records

    def commit(self, changes: Mapping[Key, Document | None], *, essential: bool = False) -> None:
        """If this fails and `leading` is still true, nothing was written."""
        self._write(_encoded(changes))

    def replace(self, records: Mapping[Key, Document]) -> None:
        """Make `records` the whole content, even if what is there cannot be read."""
        keyspace, term = self._keyspace, self._own_term()
        with suppress(StoreError):
            self._settle(term)
        term.write([keys.delete_all(keyspace.journal)])
        self._settled = term
        found = self._mirror.take(self._scan(keyspace.meta)[1])
        names = (key[len(keyspace.records) :] for key in found)
        self._write({**dict.fromkeys(names), **_encoded(records)})

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._heard = (None, 0.0)
            if self._term is not None:
                self._term.end()
            self._cluster.close()

    def _stand(self, url: str) -> None:
        """Learn who leads, and claim the lead if nobody else does."""
        keyspace = self._keyspace
        reply = self._cluster.call("kv/range", keys.under(keyspace.meta), _CAMPAIGN_CALL_TIMEOUT)
        meta, revision = keys.entries(reply), int(reply["header"]["revision"])
        self._mirror.heard(revision)
        if self.existed and not meta:
            # Leading an empty store would strip every connection from the switches.
            raise StoreUnavailable(f"{self._place} has been emptied; waiting for a restore")
        self._check(meta)
        with self._diagnosed("its leader or generation"):
            previous = int(meta[keyspace.generation].value) if keyspace.generation in meta else 0
            claim = json.loads(meta[keyspace.leader].value) if keyspace.leader in meta else None
            taken = claim is not None and claim["owner"] != self._owner
            # A restore holds the lead too, but has no URL to send anyone to.
            leader = Leader(claim["url"], claim["generation"]) if claim and claim["url"] else None
        if taken:
            self._heard = (leader, time.monotonic())
            if time.monotonic() >= self._mirror_due:
                self._mirror.follow(revision)
                self._mirror_due = time.monotonic() + MIRROR_INTERVAL
                self._heard = (leader, time.monotonic())
            return
        self._heard = (None, 0.0)
        # Switches remember generations that a fresh etcd never saw; the clock is past them all.
        generation = max(previous + 1, time.time_ns() // 1_000_000)
        self._term = Term(
            self._cluster, keyspace, self._lease, Leader(url, generation), self._owner
        )
        self.existed |= self._term.begin(meta, _CAMPAIGN_CALL_TIMEOUT)

    def _report(self, trouble: str | None) -> None:
        if trouble and not self.trouble:
            log.warning("%s", trouble)
        elif self.trouble and not trouble:
            log.info("%s can be used again", self._place)
        self.trouble = trouble

    def _check(self, meta: Mapping[str, Entry]) -> None:
        if meta:
            self.existed = True
            with self._diagnosed("its format number"):
                check_format(int(meta[self._keyspace.format].value), self._place)

    @contextmanager
    def _diagnosed(self, what: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, LookupError, TypeError) as error:
            raise damaged(self._place, f"{what} cannot be read") from error

    def _own_term(self) -> Term:
        if self._term is None or not self._term.valid():
            raise StoreUnavailable("this controller is not the leader")
        return self._term

    def _write(self, changes: Changes) -> None:
        keyspace, term = self._keyspace, self._own_term()
        sizes = [journal.size(*change) for change in changes.items()]
        if max(sizes, default=0) > journal.MOST_BYTES:
            raise StoreUnavailable(f"a record of {max(sizes):,} bytes is too big for etcd")
        self._settle(term)
        batches = journal.batches(keyspace, changes)
        first = next(batches, [])
        if next(batches, None) is not None:
            journal.seal(term, keyspace, changes)
            with suppress(StoreUnavailable):  # It is committed: the next leader can finish it.
                journal.settle(term, keyspace, changes)
        elif first:
            term.write(first)
        self._history.grew(sum(sizes), term.revision)

    def _settle(self, term: Term) -> None:
        """Before a term's first write, finish or drop the commit that the last one was making."""
        if self._settled is not term:
            if left := self._scan(self._keyspace.journal)[0]:
                with self._diagnosed("its journal"):
                    changes = journal.sealed(self._keyspace, left)
                journal.settle(term, self._keyspace, changes)
            self._settled = term

    def _scan(self, prefix: str, revision: int = 0) -> tuple[dict[str, Entry], int]:
        return scan(self._cluster, keys.under(prefix), revision)


def _encoded(changes: Mapping[Key, Document | None]) -> Changes:
    return {
        encode_key(key): None if document is None else encode_document(document)
        for key, document in changes.items()
    }
