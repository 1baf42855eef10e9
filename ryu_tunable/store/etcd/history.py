"""etcd keeps every old value until told otherwise, and stops taking writes at 2 GiB."""

from __future__ import annotations

import logging
import threading

from ryu_tunable.store.contract import StoreError, StoreUnavailable
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.cluster import Cluster

log = logging.getLogger(__name__)

COMPACT_EVERY_BYTES = 16 << 20
_BYTES_BESIDE_A_WRITE = 400


class History:
    def __init__(self, cluster: Cluster, prefix: str) -> None:
        self._cluster = cluster
        self._prefix = prefix
        self._written = 0
        self._mark = 0

    def grew(self, size: int, revision: int) -> None:
        """Count a write, and now and then drop old history, in the background."""
        self._written += size + _BYTES_BESIDE_A_WRITE
        self._mark = self._mark or revision
        if self._written >= COMPACT_EVERY_BYTES:
            # Only up to the previous mark: a backup may be reading a recent revision.
            threading.Thread(
                target=self._compact, args=(self._mark,), name="etcd-compact", daemon=True
            ).start()
            self._written, self._mark = 0, revision

    def _compact(self, revision: int) -> None:
        try:
            # Compaction is for the whole cluster, and others' history is not ours to drop.
            if not (self._any("\0", self._prefix) or self._any(keys.end_of(self._prefix), "\0")):
                self._cluster.call("kv/compaction", {"revision": revision}, 1.0, patience=1.0)
        except (StoreError, StoreUnavailable) as error:
            log.debug("left etcd's history as it is: %s", error)

    def _any(self, start: str, end: str) -> bool:
        return self._cluster.any({"key": keys.spell(start), "range_end": keys.spell(end)})
