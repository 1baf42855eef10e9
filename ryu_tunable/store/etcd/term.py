"""One spell as the leader: the claim, the lease that keeps it, and the writes it fences."""

from __future__ import annotations

import json
import logging
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ryu_tunable.store.contract import Leader, StoreError, StoreUnavailable
from ryu_tunable.store.encoding import FORMAT
from ryu_tunable.store.etcd import keys
from ryu_tunable.store.etcd.cluster import PATIENCE, Cluster, Message
from ryu_tunable.store.etcd.keys import ABSENT, Entry, KeySpace, Operation

log = logging.getLogger(__name__)

#: etcd's default limit is 128, and one operation goes on naming the write.
MOST_OPERATIONS = 127
_RENEWALS_PER_LEASE = 12
# We stop a little before etcd may: its clock could run faster than ours.
_TRUSTED_SHARE = 0.97
_WRITE_TIMEOUT = 10.0


class Term:
    def __init__(
        self, cluster: Cluster, keyspace: KeySpace, lease: int, leader: Leader, owner: str
    ) -> None:
        self.leader = leader
        #: etcd's revision at our latest write.
        self.revision = 0
        self._cluster = cluster
        self._keyspace = keyspace
        self._seconds = lease
        self._claim = json.dumps({**leader._asdict(), "owner": owner}).encode()
        self._writes = 0
        self._lease = 0
        self._valid_until = 0.0
        self._ended = threading.Event()
        #: Whether `meta/format` is on our lease, and so comes and goes with the claim.
        self.holds_format = False
        self._leasing = threading.Lock()

    def begin(self, header: Mapping[str, Entry], more: list[Operation], timeout: float) -> bool:
        """Claim the lead and do `more`, unless someone else has led since `header` was read."""
        keyspace, asked = self._keyspace, time.monotonic()
        self._lease, raft_term = self._grant(timeout)
        self.holds_format = keyspace.format not in header or bool(header[keyspace.format].lease)
        # Until a store is upgraded, a controller of its own format may lead after us.
        generations = [keyspace.generation, keyspace.old_generation]
        counted = generations[:1] if self.holds_format else generations
        now = self._transact(
            [keys.unchanged(k, header.get(k, ABSENT)) for k in (keyspace.leader, *generations)],
            [
                *self._leased(self._lease),
                *(keys.put(key, str(self.leader.generation)) for key in counted),
                keys.put(keyspace.last_write, self._name_of_write(0)),
                *more,
            ],
            timeout,
        )
        if now is not None and now.get(keyspace.leader, ABSENT).value != self._claim:
            return False
        self._valid_until = asked + self._seconds * _TRUSTED_SHARE
        threading.Thread(
            target=self._keep_alive, args=(raft_term,), name="etcd-lease", daemon=True
        ).start()
        return self.valid()

    def valid(self) -> bool:
        if not self._valid_until:
            return False
        if time.monotonic() >= self._valid_until:
            self._ended.set()
        return not self._ended.is_set()

    def write(self, operations: Sequence[Operation]) -> None:
        """One transaction, if we still lead. Any failure ends the term.

        A write that timed out may yet arrive. The next claim, ours or another's, shuts it out,
        so what the next leader loads is final.
        """
        keyspace = self._keyspace
        if not self.valid():
            raise StoreUnavailable("this controller is not the leader")
        previous, name = self._name_of_write(self._writes), self._name_of_write(self._writes + 1)
        try:
            now = self._transact(
                [
                    keys.holds(keyspace.leader, self._claim),
                    keys.holds(keyspace.last_write, previous),
                ],
                [keys.put(keyspace.last_write, name), *operations],
                _WRITE_TIMEOUT,
            )
            if now is not None and now.get(keyspace.last_write, ABSENT).value != name:
                raise StoreUnavailable("this controller is no longer the leader")
        except (StoreError, StoreUnavailable) as error:
            self._ended.set()
            raise StoreUnavailable(str(error)) from error
        self._writes += 1

    def publish(self, format: int, *more: Operation) -> None:
        """Lay `meta/` out as the format has it, and do `more` in the same write."""
        keyspace = self._keyspace
        with self._leasing:
            if format == 1:
                generation = keys.put(keyspace.old_generation, str(self.leader.generation))
                layout = [keys.put(keyspace.format, "1"), generation]
            else:
                layout = [
                    keys.delete(keyspace.old_generation),
                    keys.delete(keyspace.old_last_write),
                ]
                layout.append(keys.put(keyspace.format, str(FORMAT), self._lease))
            # If the write is in doubt, `end` must not delete a number that is meant to stay.
            self.holds_format = False
            self.write([*layout, *more])
            self.holds_format = format > 1

    def lapse(self) -> None:
        """Stop leading, but leave the claim for our next term to replace."""
        self._ended.set()

    def end(self) -> None:
        """Free the lead now; failing that, the lease runs out by itself."""
        self._ended.set()
        if self._lease:
            # Deleting is safe to repeat, whereas etcd calls a second revoke an error.
            held = self._keyspace.meta if self.holds_format else self._keyspace.leader
            request = {
                "compare": [keys.holds(self._keyspace.leader, self._claim)],
                "success": [keys.delete_all(held)],
            }
            with suppress(StoreError, StoreUnavailable):
                self._cluster.call("kv/txn", request, timeout=1.0)

    def _leased(self, lease: int) -> list[Operation]:
        claim = keys.put(self._keyspace.leader, self._claim, lease)
        number = keys.put(self._keyspace.format, str(FORMAT), lease)
        return [claim, number] if self.holds_format else [claim]

    def _name_of_write(self, number: int) -> bytes:
        return b"%d %s" % (number, self._claim)

    def _transact(
        self, conditions: list[Operation], operations: list[Operation], timeout: float
    ) -> dict[str, Entry] | None:
        """None on success; else the header, which shows if a twin of this request got there."""
        reply = self._cluster.call(
            "kv/txn",
            {
                "compare": conditions,
                "success": operations,
                "failure": self._keyspace.get_header(),
            },
            timeout,
            patience=PATIENCE * (1 + len(operations) / MOST_OPERATIONS),
            wanted=self.valid if self._valid_until else lambda: True,
        )
        self.revision = int(reply["header"]["revision"])
        return None if reply.get("succeeded") else keys.gathered(reply)

    def _grant(self, timeout: float) -> tuple[int, int]:
        reply = self._cluster.call("lease/grant", {"TTL": self._seconds}, timeout)
        return int(reply["ID"]), _raft_term(reply)

    def _keep_alive(self, raft_term: int) -> None:
        pause = self._seconds / _RENEWALS_PER_LEASE
        asked = time.monotonic()
        try:
            while not self._ended.wait(max(0, asked + pause - time.monotonic())) and self.valid():
                asked = time.monotonic()
                raft_term = self._renew(raft_term)
        except (StoreError, StoreUnavailable) as error:
            log.warning("could not keep the lead: %s", error)
        finally:
            self._ended.set()

    def _renew(self, raft_term: int) -> int:
        # A read needs a quorum, which a keep-alive does not; it also shows a deleted claim.
        reply = self._call("kv/range", {"key": keys.spell(self._keyspace.leader)})
        claim = keys.entries(reply).get(self._keyspace.leader, ABSENT)
        if claim.value != self._claim:
            raise StoreUnavailable("its claim is gone from etcd")
        asked = time.monotonic()
        if int(self._call("lease/keepalive", {"ID": self._lease}).get("TTL", 0)) <= 0:
            raise StoreUnavailable("its lease ran out")
        if self.valid():
            self._valid_until = asked + self._seconds * _TRUSTED_SHARE
        return self._change_lease(claim) if _raft_term(reply) > raft_term else raft_term

    def _change_lease(self, claim: Entry) -> int:
        """After an election in etcd, move the claim to a lease that its old leader never saw.

        If that one was only frozen, it wakes to find the leases it knew overdue, and revokes them.
        """
        key = self._keyspace.leader
        lease, raft_term = self._grant(self._seconds)
        with self._leasing:
            now = self._transact([keys.unchanged(key, claim)], self._leased(lease), self._seconds)
            if now is not None and now.get(key, ABSENT).lease != lease:
                raise StoreUnavailable("its claim is gone from etcd")
            self._lease = lease
        return raft_term

    def _call(self, path: str, request: Message) -> Message:
        # An election in etcd can use up most of a lease, so ask again sooner than others do.
        return self._cluster.call(
            path, request, self._seconds, patience=PATIENCE / 2, wanted=self.valid
        )


def _raft_term(reply: Message) -> int:
    return int(reply["header"].get("raft_term", 0))
