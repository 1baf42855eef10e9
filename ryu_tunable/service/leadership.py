"""The store's thread: wins the lead, loads, and then commits for as long as the lead lasts."""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from ryu_tunable.connections.records.commits import Commit
from ryu_tunable.service.supervision import die
from ryu_tunable.store.contract import Document, Key, Store, StoreError, StoreUnavailable

log = logging.getLogger(__name__)

CAMPAIGN_TIME = 0.5


@dataclass(eq=False)
class Term:
    """One stretch of leading, with one core. Setting `over` starts another from the store."""

    stored: dict[Key, Document]
    generation: int | None
    commits: queue.Queue[Commit] = field(default_factory=queue.Queue)
    over: threading.Event = field(default_factory=threading.Event)


class Committed(NamedTuple):
    term: Term
    error: str | None


def keep_store(
    store: Store,
    url: str,
    tell: Callable[[Term | Committed | None], None],
    stopping: threading.Event,
) -> None:
    """Tells of each new term, of each commit's end, and with None of each campaign lost."""
    while not stopping.is_set():
        try:
            if not store.campaign(url, CAMPAIGN_TIME):
                tell(None)
                continue
            leader = store.leader()
            term = Term(store.load(), leader.generation if leader else None)
        except StoreError as error:
            die(error)
        except StoreUnavailable as error:
            log.warning("the store cannot be read: %s", error)
            tell(None)
            time.sleep(CAMPAIGN_TIME)
            continue
        if leader:
            tell(term)
            _commit_while_leading(store, term, tell)
            term.over.set()


def _commit_while_leading(store: Store, term: Term, tell: Callable[[Committed], None]) -> None:
    complaint = None
    while store.leading() and not term.over.is_set():
        try:
            commit = term.commits.get(timeout=0.1)
        except queue.Empty:
            continue
        try:
            if commit.changes:
                store.commit(commit.changes, essential=commit.essential)
            complaint = None
        except StoreUnavailable as error:
            if complaint != str(error):
                log.error("the store takes no writes: %s", error)
            complaint = str(error)
        # With the lead gone the outcome may be unknown, and only the next load can tell.
        if complaint is None or store.leading():
            tell(Committed(term, complaint))
