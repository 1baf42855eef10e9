"""Which keys the store has in etcd, and the operations on them as etcd's JSON API spells them."""

from __future__ import annotations

from base64 import b64decode, b64encode
from typing import Any, NamedTuple

Operation = dict[str, Any]

#: The record that holds the format number, from format 2 on. Release 0.1 prints its name.
STAMP = (
    "NO DAMAGE: a newer ryu-tunable wrote format 2 or later; upgrade, or restore an older backup"
)
#: The last key of something that is written in parts, which count only once it is there.
SEAL = "sealed"


class KeySpace:
    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.meta = f"{prefix}meta/"
        #: Held on a lease. Every write is conditional on its value.
        self.leader = f"{self.meta}leader"
        #: On the same lease, except in format 1. See `header`.
        self.format = f"{self.meta}format"
        #: Where format 1 has the next two.
        self.old_generation = f"{self.meta}generation"
        self.old_last_write = f"{self.meta}last-write"
        self.term = f"{prefix}term/"
        #: The latest leader's generation, which outlives its lease.
        self.generation = f"{self.term}generation"
        #: Names the latest write, so that one sent twice is carried out once.
        self.last_write = f"{self.term}last-write"
        #: Exists from the first write of a restore to its last.
        self.restoring = f"{self.term}restoring"
        #: Where Raft stood in the latest term, and the generation that last found it put back.
        self.raft = f"{self.term}raft"
        self.rewound = f"{self.term}rewound"
        self.records = f"{prefix}records/"
        self.stamp = self.records + STAMP
        #: A commit too big for one transaction, in parts.
        self.journal = f"{prefix}journal/"
        #: The records as the latest upgrade found them, in parts.
        self.kept = f"{prefix}before-upgrade/"

    def get_header(self) -> list[Operation]:
        stamp = {"request_range": {"key": spell(self.stamp)}}
        return [get_all(self.meta), get_all(self.term), stamp]


class Entry(NamedTuple):
    value: bytes
    revision: int
    lease: int


ABSENT = Entry(b"", 0, 0)


def entries(reply: dict[str, Any]) -> dict[str, Entry]:
    """The keys in the answer to a range request, in order."""
    return {
        b64decode(item["key"]).decode("latin-1"): Entry(
            b64decode(item.get("value", "")), int(item["mod_revision"]), int(item.get("lease", 0))
        )
        for item in reply.get("kvs", ())
    }


def gathered(reply: dict[str, Any]) -> dict[str, Entry]:
    """The keys in the answer to a transaction of range requests."""
    ranges = (entries(response["response_range"]) for response in reply["responses"])
    return {key: entry for found in ranges for key, entry in found.items()}


def spell(data: str | bytes) -> str:
    return b64encode(data.encode("latin-1") if isinstance(data, str) else data).decode()


def end_of(prefix: str) -> str:
    return prefix[:-1] + chr(ord(prefix[-1]) + 1)


def under(prefix: str) -> Operation:
    return {"key": spell(prefix), "range_end": spell(end_of(prefix))}


def get_all(prefix: str) -> Operation:
    return {"request_range": under(prefix)}


def put(key: str, value: str | bytes, lease: int = 0) -> Operation:
    return {"request_put": {"key": spell(key), "value": spell(value), "lease": lease}}


def delete(key: str) -> Operation:
    return {"request_delete_range": {"key": spell(key)}}


def delete_all(prefix: str) -> Operation:
    return {"request_delete_range": under(prefix)}


def holds(key: str, value: bytes) -> Operation:
    return {"key": spell(key), "target": "VALUE", "value": spell(value)}


def unchanged(key: str, seen: Entry) -> Operation:
    return {"key": spell(key), "target": "MOD", "mod_revision": seen.revision}
