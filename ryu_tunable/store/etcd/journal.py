"""All-or-nothing commits of any size, within etcd's limits on one transaction.

A commit that does not fit in one is first written aside in parts, then sealed. From the seal on
it counts: readers lay it over the records, and the leader, or the next one, copies it into them.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterator, Mapping
from typing import Optional

from ryu_tunable.store.contract import Document, Key
from ryu_tunable.store.encoding import encode_document, encode_key
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.keys import SEAL, Entry, KeySpace, Operation
from ryu_tunable.store.etcd.term import MOST_OPERATIONS, Term

#: Encoded documents by encoded key; None deletes.
Changes = Mapping[str, Optional[str]]

#: Well within etcd's default limit of 1.5 MiB a request.
MOST_BYTES = 1 << 20


def encoded(changes: Mapping[Key, Document | None]) -> Changes:
    return {
        encode_key(key): None if document is None else encode_document(document)
        for key, document in changes.items()
    }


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


def seal(term: Term, folder: str, changes: Changes, note: str = "") -> None:
    """Write the changes in parts under an empty prefix. In the journal, that commits them."""
    data = zlib.compress(json.dumps(changes).encode(), 1)
    for start in range(0, len(data), MOST_BYTES):
        operations = [keys.put(f"{folder}{start:012}", data[start : start + MOST_BYTES])]
        if start + MOST_BYTES >= len(data):
            operations.append(keys.put(folder + SEAL, note))
        term.write(operations)


def sealed(folder: str, parts: Mapping[str, Entry]) -> Changes:
    """What the parts hold: nothing without their seal. ValueError if they are damaged."""
    if folder + SEAL not in parts:
        return {}
    data = b"".join(entry.value for key, entry in parts.items() if key != folder + SEAL)
    try:
        changes: Changes = json.loads(zlib.decompress(data))
    except zlib.error as error:
        raise ValueError(f"its parts are unreadable ({error})") from error
    return changes


def settle(term: Term, keyspace: KeySpace, changes: Changes) -> None:
    """Copy the journal's changes into the records, and empty it. Safe to repeat."""
    for batch in batches(keyspace, changes):
        term.write(batch)
    term.write([keys.delete_all(keyspace.journal)])
