"""Keeps the webhook subscriptions. The core does not look inside them."""

from __future__ import annotations

from dataclasses import dataclass

from ryu_tunable.connections.lifecycle.locks import Locks
from ryu_tunable.connections.model.refusals import Unavailable
from ryu_tunable.connections.records.commits import CommitQueue
from ryu_tunable.connections.records.documents import SUBSCRIPTION, Document


@dataclass
class Subscriptions:
    _locks: Locks
    _commits: CommitQueue
    documents: dict[str, Document]

    async def save(self, id: str, document: Document | None) -> None:
        key = SUBSCRIPTION, id
        async with self._locks.holding(key):
            former = self.documents.get(id)
            self._commits.put(key, document.copy if document is not None else None)
            try:
                await self._commits.save(essential=former is not None)
            except Unavailable:
                self._commits.put(key, former.copy if former is not None else None)
                raise
        if document is None:
            self.documents.pop(id, None)
        else:
            self.documents[id] = document
