"""The store contract on etcd."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

from ryu_tunable.connections.records.restores import restored
from ryu_tunable.store import upgrade
from ryu_tunable.store.contract import (
    Document,
    Key,
    Leader,
    State,
    StoreError,
    StoreUnavailable,
    Unfinished,
)
from ryu_tunable.store.encoding import FORMAT, damaged, decode_key
from ryu_tunable.store.etcd import journal, kept, keys
from ryu_tunable.store.etcd.access import Address, Credentials
from ryu_tunable.store.etcd.cluster import Cluster
from ryu_tunable.store.etcd.header import Header, diagnosed, format_in
from ryu_tunable.store.etcd.history import History
from ryu_tunable.store.etcd.journal import Changes
from ryu_tunable.store.etcd.keys import STAMP, Entry, KeySpace
from ryu_tunable.store.etcd.mirror import Mirror, Pager, decoded
from ryu_tunable.store.etcd.rewinds import Rewinds
from ryu_tunable.store.etcd.term import Term

log = logging.getLogger(__name__)

_POLL = 0.1
# However short a campaign, each of its calls gets time to try every member.
_CAMPAIGN_CALL_TIMEOUT = 1.5
_READ_TIMEOUT = 6.0
MIRROR_INTERVAL = 2.0
#: Two leaders of different stores that share a switch take it from each other no more often.
OUTRANK_INTERVAL = 10.0


class EtcdStore:
    """One that is `restoring` may also lead a store that is newer, damaged or half restored."""

    def __init__(
        self, url: str, credentials: Credentials, lease: int = 3, restoring: bool = False
    ) -> None:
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
        self._rewinds = Rewinds(self._cluster, self._keyspace)
        self._lease = lease
        self._restoring = restoring
        self._owner = secrets.token_hex(8)
        self._term: Term | None = None
        self._settled: Term | None = None
        #: The latest term in which the store was known to have the current format.
        self._current: Term | None = None
        self._rival: int | None = None
        self._outrank_at = 0.0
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
        term = self._term
        if term and self._rival is not None and time.monotonic() >= self._outrank_at:
            # The claim stays in etcd meanwhile, so no standby comes between the two terms.
            term.lapse()
        return term is not None and term.valid()

    def leader(self) -> Leader | None:
        if self._term is not None and self._term.valid():
            return self._term.leader
        leader, heard_at = self._heard
        return leader if time.monotonic() - heard_at < self._lease else None

    def load(self) -> dict[Key, Document]:
        """Every record as of one moment. A standby may read too, and writes nothing."""
        term = self._term if self.leading() else None
        rewound, notes = self._rewinds.check(term) if term else (False, [])
        if rewound:
            self._mirror.forget()
        state = self.read()
        changes = upgrade.changes(state, self._place) if state.format < FORMAT else {}
        if term and term is not self._current:
            self._upgrade(term, state, changes)
        _apply(changes, state.records)
        if term:
            if rewound:
                log.warning("%s has been put back to a snapshot", self._place)
                event = restored(state.records, time.time(), FORMAT)
                self._write(term, journal.encoded(event))
                state.records.update(event)
            term.write(notes)
        return state.records

    def read(self) -> State:
        """The state as of one moment, in the format that it has."""
        keyspace, header = self._keyspace, self._header(_READ_TIMEOUT)
        header.check_format()
        if header.unfinished:
            raise Unfinished(self._place)
        start = len(keyspace.records)
        found = {key[start:]: value for key, value in self._mirror.take(header.revision).items()}
        for name, text in self._sealed(self._scan(keyspace.journal, header.revision)).items():
            found.pop(name, None)
            if text is not None:
                found[name] = decoded(text.encode())
        stamp = found.pop(STAMP, b"1")
        state = State(format_in(stamp if isinstance(stamp, bytes) else "", self._place), {})
        for name, document in found.items():
            try:
                if isinstance(document, bytes):
                    raise ValueError("a record is not a JSON object")
                state.records[decode_key(name)] = document
            except ValueError as error:
                raise damaged(self._place, f"the record {name!r} is unreadable") from error
        return state

    def read_kept(self) -> State:
        """The state as the latest upgrade found it."""
        return kept.read(self._cluster, self._keyspace, self._place)

    def commit(self, changes: Mapping[Key, Document | None], *, essential: bool = False) -> None:
        """If this fails and `leading` is still true, nothing was written."""
        term = self._own_term()
        if term is not self._current:
            self.load()
        self._write(term, journal.encoded(changes))

    def replace(self, state: State) -> None:
        """Make `state` the whole content, in its format, even if what is there cannot be read."""
        keyspace, term = self._keyspace, self._own_term()
        new = {**journal.encoded(state.records), STAMP: _stamp(state.format)}
        _check_sizes(new)
        term.write([keys.put(keyspace.restoring, ""), keys.delete_all(keyspace.journal)])
        self._settled, self._current = term, None
        old = (key[len(keyspace.records) :] for key in self._mirror.take(term.revision))
        self._write(term, {**dict.fromkeys(old), **new})
        term.publish(state.format, keys.delete(keyspace.restoring))

    def outrank(self, generation: int) -> None:
        # Switches compare generations round a circle.
        if self._term and ((self._term.leader.generation or 0) - generation) % 2**64 >= 2**63:
            self._rival = max(generation, self._rival or 0)

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._heard = (None, 0.0)
            if self._term is not None:
                self._term.end()
            self._cluster.close()

    def _stand(self, url: str) -> None:
        """Learn who leads, and claim the lead if nobody else does."""
        keyspace, header = self._keyspace, self._header(_CAMPAIGN_CALL_TIMEOUT)
        self._mirror.heard()
        if not self._restoring:
            # Leading an empty or partial store would strip connections from the switches.
            if self.existed and not header.entries:
                raise StoreUnavailable(f"{self._place} has been emptied; waiting for a restore")
            header.check_format()
        previous, claim = header.generation(self._restoring), header.claim(self._restoring)
        if claim and claim["owner"] != self._owner:
            # A restore holds the lead too, but has no URL to send anyone to.
            leader = Leader(claim["url"], claim["generation"]) if claim["url"] else None
            self._heard = (leader, time.monotonic())
            if time.monotonic() >= self._mirror_due:
                self._mirror.follow(header.revision)
                self._mirror_due = time.monotonic() + MIRROR_INTERVAL
                self._heard = (leader, time.monotonic())
            return
        self._heard = (None, 0.0)
        if header.unfinished and not self._restoring:
            raise StoreUnavailable(str(Unfinished(self._place)))
        new = not header.entries and not self._cluster.any(keys.under(keyspace.records))
        founding = [keys.put(keyspace.stamp, str(FORMAT))] if new else []
        if new and self._restoring:  # From the claim on, others would take it for a store.
            founding.append(keys.put(keyspace.restoring, ""))
        # Switches remember generations that a fresh etcd never saw; the clock is past them all.
        generation = max(previous + 1, time.time_ns() // 1_000_000)
        if self._rival is not None:
            generation, self._rival = max(generation, self._rival + 1), None
            self._outrank_at = time.monotonic() + OUTRANK_INTERVAL
        generation %= 2**64
        self._term = Term(
            self._cluster, keyspace, self._lease, Leader(url, generation), self._owner
        )
        self._current = self._term if new else None
        self.existed |= self._term.begin(header.entries, founding, _CAMPAIGN_CALL_TIMEOUT)

    def _upgrade(self, term: Term, old: State, changes: Mapping[Key, Document | None]) -> None:
        """The stamp is a record, so one commit changes it and the others together."""
        if old.format < FORMAT:
            kept.write(term, self._keyspace, old)
            self._write(term, {STAMP: _stamp(FORMAT), **journal.encoded(changes)})
            upgrade.announce(old, self._place)
        if not term.holds_format:
            term.publish(FORMAT)
        self._current = term

    def _report(self, trouble: str | None) -> None:
        if trouble and not self.trouble:
            log.warning("%s", trouble)
        elif self.trouble and not trouble:
            log.info("%s can be used again", self._place)
        self.trouble = trouble

    def _header(self, timeout: float) -> Header:
        header = Header(self._cluster, self._keyspace, self._place, timeout)
        self.existed |= bool(header.entries)
        if self._rewinds.heard(header):
            self._mirror.forget()
        return header

    def _own_term(self) -> Term:
        if self._term is None or not self._term.valid():
            raise StoreUnavailable("this controller is not the leader")
        return self._term

    def _write(self, term: Term, changes: Changes) -> None:
        keyspace, size = self._keyspace, _check_sizes(changes)
        self._settle(term)
        batches = journal.batches(keyspace, changes)
        first = next(batches, [])
        if next(batches, None) is not None:
            journal.seal(term, keyspace.journal, changes)
            with suppress(StoreUnavailable):  # It is committed: the next leader can finish it.
                journal.settle(term, keyspace, changes)
        elif first:
            term.write(first)
        self._history.grew(size, term.revision)

    def _settle(self, term: Term) -> None:
        """Before a term's first write, finish or drop the commit that the last one was making."""
        if self._settled is not term:
            if left := self._scan(self._keyspace.journal):
                journal.settle(term, self._keyspace, self._sealed(left))
            self._settled = term

    def _sealed(self, parts: Mapping[str, Entry]) -> Changes:
        with diagnosed(self._place, "its journal"):
            return journal.sealed(self._keyspace.journal, parts)

    def _scan(self, prefix: str, revision: int = 0) -> dict[str, Entry]:
        return Pager(self._cluster).scan(keys.under(prefix), revision)


def _stamp(format: int) -> str | None:
    return str(format) if format > 1 else None


def _check_sizes(changes: Changes) -> int:
    """Their total, if etcd can take each."""
    sizes = [journal.size(*change) for change in changes.items()]
    if max(sizes, default=0) > journal.MOST_BYTES:
        raise StoreUnavailable(f"a record of {max(sizes):,} bytes is too big for etcd")
    return sum(sizes)


def _apply(changes: Mapping[Key, Document | None], records: dict[Key, Document]) -> None:
    for key, document in changes.items():
        if document is None:
            del records[key]
        else:
            records[key] = document
