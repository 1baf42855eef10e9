"""What is wrong with the network now.

A check derives its warnings from the state each time that it is called, so they clear by
themselves.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from ryu_tunable.connections.model.views import WarningView
from ryu_tunable.connections.records.commits import CommitQueue
from ryu_tunable.tasks import Scheduler

Check = Callable[[], Iterable[WarningView]]

INTERVAL = 1.0
#: What the last controller warned of takes this long to be found again.
RELEARNING_TIME = 15.0


class Warnings:
    def __init__(self, scheduler: Scheduler, commits: CommitQueue, checks: Sequence[Check]) -> None:
        self.current: tuple[WarningView, ...] = ()
        self._scheduler = scheduler
        self._commits = commits
        self._checks = checks
        #: The data of each `warning.raised` that no `warning.cleared` has followed.
        self._raised: dict[str, Mapping[str, Any]] = {}
        for event in commits.events:
            if event.type == "warning.raised":
                self._raised[event.data["id"]] = event.data
            elif event.type == "warning.cleared":
                self._raised.pop(event.data["id"], None)
        self._inherited = set(self._raised)
        scheduler.sleep(RELEARNING_TIME).when_done(self._inherited.clear)
        scheduler.spawn(self._run())

    async def _run(self) -> None:
        while True:
            await self._scheduler.sleep(INTERVAL)
            self.refresh()

    def refresh(self) -> tuple[WarningView, ...]:
        found = {warning.id: warning for check in self._checks for warning in check()}
        self.current = tuple(found.values())
        self._inherited.difference_update(found)
        for id in sorted(self._raised.keys() - found.keys() - self._inherited):
            self._commits.tell("warning.cleared", self._raised.pop(id))
        for id, warning in found.items():
            if id not in self._raised:
                self._commits.tell("warning.raised", warning.data())
            self._raised[id] = warning.data()
        return self.current
