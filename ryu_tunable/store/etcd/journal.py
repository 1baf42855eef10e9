"""All-or-nothing commits of any size, within etcd's limits on one transaction.

A commit that does not fit in one is first written aside in parts, then sealed. From the seal on
it counts: readers lay it over the records, and the leader, or the next one, copies it into them.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator, Mapping
from typing import Optional

from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.keys import Entry, KeySpace, Operation
from ryu_tunable.store.etcd.term import MOST_OPERATIONS, Term

#: Encoded documents by encoded key; None deletes.
Changes = Mapping[str, Optional[str]]

#: Well within etcd's default limit of 1.5 MiB a request.
MOST_BYTES = 1 << 20


def size(name: str, document: str | None) -> int:
    return len(name) + len(document or "")


def batches(keyspace: KeySpace, changes: Changes) -> Iterator[list[Operation]]:
    """The changes as transactions that etcd accepts."""
    batch: list[Operation] = []
    used = 0
    for name, document in changes.items():
        if batch and (len(batch) == MOST_OPERATIONS or used + size(name, document) > MOST_BYTES):
            yield batch
            batch, used = [], 0
        key = keyspace.records + name
        batch.append(keys.delete(key) if document is None else keys.put(key, document))
        used += size(name, document)
    if batch:
        yield batch


def seal(term: Term, keyspace: KeySpace, changes: Changes) -> None:
    """Write the changes to an empty journal. When this returns, they are committed."""
    data = zlib.compress(json.dumps(changes).encode(), 1)
    for start in range(0, len(data), MOST_BYTES):
        operations = [keys.put(f"{keyspace.journal}{start:012}", data[start : start + MOST_BYTES])]
        if start + MOST_BYTES >= len(data):
            operations.append(keys.put(keyspace.sealed, ""))
        term.write(operations)


def sealed(keyspace: KeySpace, journal: Mapping[str, Entry]) -> Changes:
    """What the journal commits: nothing without its seal. ValueError if it is damaged."""
    if keyspace.sealed not in journal:
        return {}
    try:
        changes: Changes = json.loads(zlib.decompress(b"".join(e.value for e in journal.values())))
    except zlib.error as error:
        raise ValueError(f"its journal is unreadable ({error})") from error
    return changes


def settle(term: Term, keyspace: KeySpace, changes: Changes) -> None:
    """Copy the journal's changes into the records, and empty it. Safe to repeat."""
    for batch in batches(keyspace, changes):
        term.write(batch)
    term.write([keys.delete_all(keyspace.journal)])
