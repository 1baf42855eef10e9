"""The copy of the records that an upgrade keeps, in the format that they had."""

from __future__ import annotations

from ryu_tunable.store.contract import State, StoreError
from ryu_tunable.store.encoding import decode_document, decode_key
from ryu_tunable.store.etcd import journal, keys
from ryu_tunable.store.etcd.cluster import Cluster
from ryu_tunable.store.etcd.header import diagnosed, format_in
from ryu_tunable.store.etcd.keys import SEAL, KeySpace
from ryu_tunable.store.etcd.mirror import Pager
from ryu_tunable.store.etcd.term import Term


def write(term: Term, keyspace: KeySpace, state: State) -> None:
    term.write([keys.delete_all(keyspace.kept)])
    journal.seal(term, keyspace.kept, journal.encoded(state.records), note=str(state.format))


def read(cluster: Cluster, keyspace: KeySpace, place: str) -> State:
    parts = Pager(cluster).scan(keys.under(keyspace.kept))
    if keyspace.kept + SEAL not in parts:
        raise StoreError(f"{place} holds no copy from before an upgrade")
    with diagnosed(place, "its copy from before the upgrade"):
        texts = journal.sealed(keyspace.kept, parts)
        records = {decode_key(name): decode_document(text or "") for name, text in texts.items()}
    return State(format_in(parts[keyspace.kept + SEAL].value, place), records)
