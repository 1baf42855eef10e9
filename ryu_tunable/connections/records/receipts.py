"""What each idempotency key made, for a day."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ryu_tunable.connections.model.refusals import Invalid
from ryu_tunable.connections.model.request import Request
from ryu_tunable.connections.records.commits import CommitQueue
from ryu_tunable.connections.records.documents import RECEIPT, Document
from ryu_tunable.connections.records.fingerprints import fingerprint, matches
from ryu_tunable.tasks import Scheduler

RECEIPT_LIFETIME = 86_400.0
MOST_RECEIPTS = 20_000


class Receipts:
    def __init__(
        self, scheduler: Scheduler, commits: CommitQueue, stored: Mapping[str, Document]
    ) -> None:
        self._scheduler = scheduler
        self._commits = commits
        self._receipts = dict(sorted(stored.items(), key=lambda item: item[1]["time"]))

    def made(self, key: str, requests: Sequence[Request]) -> Sequence[str]:
        """The connections that an earlier request with this key made."""
        self._drop_old()
        if key not in self._receipts:
            return ()
        if not matches(self._receipts[key]["fingerprint"], requests):
            raise Invalid("Idempotency-Key", "this key was already used for a different request")
        return list(self._receipts[key]["ids"])

    def keep(self, key: str, requests: Sequence[Request], ids: Sequence[str]) -> None:
        receipt = {"fingerprint": fingerprint(requests), "ids": ids, "time": self._scheduler.now}
        self._receipts[key] = receipt
        self._commits.put((RECEIPT, key), receipt.copy)

    def drop(self, key: str) -> None:
        self._receipts.pop(key, None)
        self._commits.put((RECEIPT, key), None)

    def _drop_old(self) -> None:
        while self._receipts:
            key, oldest = next(iter(self._receipts.items()))
            fresh = self._scheduler.now - oldest["time"] < RECEIPT_LIFETIME
            if fresh and len(self._receipts) < MOST_RECEIPTS:
                return
            self.drop(key)
