"""Tells that etcd has been put back to a snapshot, which nothing in its keys shows.

A restore keeps the revision but starts Raft's log anew. Each revision takes an entry of that log,
so in one history the log's index less the revision never falls; nor does Raft's term. Each leader
notes both for the next.
"""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from ryu_tunable.store.contract import StoreError, StoreUnavailable
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.cluster import Cluster
from ryu_tunable.store.etcd.header import Header
from ryu_tunable.store.etcd.keys import ABSENT, KeySpace, Operation
from ryu_tunable.store.etcd.term import Term

_TIMEOUT = 6.0
_STATUS_TIMEOUT = 1.0


class Rewinds:
    def __init__(self, cluster: Cluster, keyspace: KeySpace) -> None:
        self._cluster = cluster
        self._keyspace = keyspace
        self._revision = 0
        self._witnessed = False
        self._latest = ABSENT.value

    def heard(self, header: Header) -> bool:
        """Whether etcd has gone back since the last header, as we or a leader saw."""
        fell, self._revision = header.revision < self._revision, header.revision
        latest = header.entries.get(self._keyspace.rewound, ABSENT).value
        noted, self._latest = latest != self._latest, latest
        self._witnessed = fell or (self._witnessed and not noted)
        return fell or noted

    def check(self, term: Term) -> tuple[bool, list[Operation]]:
        """Whether etcd has gone back since the last term; and what to write once that is met."""
        status: dict[str, Any] = {}
        with suppress(StoreError, StoreUnavailable):  # Some versions tell only root.
            status = self._cluster.call("maintenance/status", {}, _STATUS_TIMEOUT)
        reply = self._cluster.call("kv/range", {"key": keys.spell(self._keyspace.raft)}, _TIMEOUT)
        header = reply["header"]
        now = {"cluster": header.get("cluster_id"), "term": int(header.get("raft_term", 0))}
        rewound, then = self._witnessed, {}
        with suppress(ValueError, LookupError):
            then = json.loads(keys.entries(reply)[self._keyspace.raft].value)
            rewound |= now["cluster"] != then["cluster"] or now["term"] < then["term"]
        # Others write meanwhile, so we note too little and compare too much: no false alarms.
        if status and (applied := int(status["header"]["revision"])) >= term.revision:
            index = int(status["raftIndex"])
            now["surplus"] = index - int(header["revision"])
            rewound |= "surplus" in then and index - applied < then["surplus"]
        notes = [keys.put(self._keyspace.raft, json.dumps(now))]
        if rewound:
            notes.append(keys.put(self._keyspace.rewound, str(term.leader.generation)))
        return rewound, notes
