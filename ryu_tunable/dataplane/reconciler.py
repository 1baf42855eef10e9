"""Keeps every switch equal to what is wanted.

While a switch is in step it is sent only what changes. After any doubt (a new channel, a rejected
rule, silence, a removed rule) and at a fixed interval, its tables are read and mended.
"""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ryu_tunable.dataplane.channels import Channels
from ryu_tunable.dataplane.messages import Program, Programmed, ReadTables, TablesRead
from ryu_tunable.dataplane.parts import Part
from ryu_tunable.dataplane.rules import Rule, Step, normal
from ryu_tunable.dataplane.steps import Change, ordered
from ryu_tunable.network.ports import dpid_text
from ryu_tunable.tasks import Future, Scheduler, Signal

log = logging.getLogger(__name__)

#: Each barrier shows progress, so that a long queue is not taken for silence.
STEPS_PER_BARRIER = 400


class Fault(NamedTuple):
    switch: int
    reason: str


@dataclass
class _Tables:
    """One switch's tables, for as long as it stays connected and answers."""

    in_step: bool = False
    fell_silent: bool = False
    #: While in step, the sum of the hashes of the wanted rules. Most reads compare only this.
    checksum: int = 0
    unsent: dict[Hashable, Change] = field(default_factory=dict)
    #: The outcome for the unsent changes, and that for the last ones sent.
    coming: Future[bool] = field(default_factory=Future)
    sent: Future[bool] = field(default_factory=lambda: Future[bool]().resolve(True))
    #: Keys that changed after the tables were asked for: the answer says nothing about them.
    overtaken: set[Hashable] | None = None
    read_at: float = 0.0
    retry: float = 0.0
    next_read: Future[set[Part] | None] = field(default_factory=Future)
    reading: bool = False


class Reconciler:
    def __init__(
        self, scheduler: Scheduler, timeout: float, interval: float, totals: Counter[str]
    ) -> None:
        self.channels = Channels(timeout, self._start_over)
        self.on_ready: Callable[[int, bool], None] = lambda switch, ready: None
        self.on_faults: Callable[[Iterable[Hashable]], None] = lambda owners: None
        self.next_read = float("inf")
        self._scheduler = scheduler
        self._interval = interval
        self._totals = totals
        self._parts: dict[Hashable, Sequence[Part]] = {}
        #: For each switch, the parts that have rules there (by `id`, which is quick to hash).
        self._present: dict[int, dict[int, Part]] = {}
        self._owners: dict[int, Hashable] = {}
        self._faults: dict[int, Fault] = {}
        self._tables: dict[int, _Tables] = {}
        self._dirty: dict[int, _Tables] = {}
        self._returned = Signal()
        self._forgotten: set[int] = set()

    def connect(self, switch: int) -> None:
        self.disconnect(switch)
        self.channels.open(switch)
        self._tables[switch] = _Tables()
        self.reconcile(switch)

    def disconnect(self, switch: int) -> None:
        self._lose(switch)
        self.channels.close(switch)

    def forget(self, switch: int) -> None:
        """Stops waiting for a switch that is dead or gone. Its strays go if it returns."""
        self._forgotten.add(switch)
        self._returned.fire()

    def _start_over(self, switch: int) -> None:
        log.warning("switch %s does not answer", dpid_text(switch))
        self._lose(switch)
        self._tables[switch] = _Tables(fell_silent=True)
        self.reconcile(switch)

    def _lose(self, switch: int) -> None:
        self._dirty.pop(switch, None)
        if tables := self._tables.pop(switch, None):
            self.on_ready(switch, False)
            tables.coming.resolve(False)
            tables.next_read.resolve(None)

    def session(self, switch: int) -> object | None:
        """The same object for as long as the switch stays in step; None while it is not."""
        tables = self._tables.get(switch)
        return tables if tables and tables.in_step else None

    def want(self, owner: Hashable, parts: Sequence[Part]) -> None:
        """Replaces all that `owner` wants on the switches."""
        former = list(self._parts.pop(owner, ()))
        kept, added = [], []
        for part in parts:
            if part in former:
                kept.append(former.pop(former.index(part)))
            else:
                added.append(part)
        for part in former:
            del self._owners[id(part)]
            self._faults.pop(id(part), None)
            for switch in part.switches():
                del self._present[switch][id(part)]
                self._queue(switch, part, wanted=False)
        for part in added:
            self._owners[id(part)] = owner
            for switch in part.switches():
                self._present.setdefault(switch, {})[id(part)] = part
                self._queue(switch, part, wanted=True)
        if parts:
            self._parts[owner] = kept + added

    def _queue(self, switch: int, part: Part, wanted: bool) -> None:
        tables = self._tables.get(switch)
        if tables is None or not tables.in_step:
            return
        self._dirty[switch] = tables
        unsent = tables.unsent
        for rule in part.rules_at(switch):
            key = rule.key
            earlier = unsent.get(key)
            tables.checksum += hash(rule) if wanted else -hash(rule)
            if wanted:
                unsent[key] = Change(earlier.before if earlier else None, rule, part)
            else:
                unsent[key] = Change(earlier.before if earlier else rule, None, None)
            if tables.overtaken is not None:
                tables.overtaken.add(key)

    def owners_at(self, switch: int) -> list[Hashable]:
        return list(dict.fromkeys(self._owners[part] for part in self._present.get(switch, ())))

    def fault(
        self, owner: Hashable, parts: Callable[[], Sequence[Part]] | None = None
    ) -> Fault | None:
        """A rule that a switch rejected, among the owner's parts or those that `parts` gives."""
        if self._faults:
            for part in self._parts.get(owner, ()):
                if id(part) in self._faults and (parts is None or part in parts()):
                    return self._faults[id(part)]
        return None

    def flush(self) -> None:
        dirty, self._dirty = self._dirty, {}
        for switch, tables in dirty.items():
            steps = ordered(tables.unsent.values())
            tables.unsent = {}
            outcome, tables.coming = tables.coming, Future()
            if not steps:
                outcome.follow(tables.sent)
            tables.sent = outcome
            self._totals["rules_sent"] += len(steps)
            for start in range(0, len(steps), STEPS_PER_BARRIER):
                batch, parts = zip(*steps[start : start + STEPS_PER_BARRIER])
                answer = self.channels.ask(switch, partial(Program, steps=batch), Programmed)
                last = outcome if start + STEPS_PER_BARRIER >= len(steps) else None
                answer.when_done(partial(self._programmed, tables, answer, batch, parts, last))

    def _programmed(
        self,
        tables: _Tables,
        answer: Future[Programmed | None],
        steps: Sequence[Step],
        parts: Sequence[Part | None],
        outcome: Future[bool] | None,
    ) -> None:
        report = answer.result()
        if report and report.errors:
            self._totals["rules_rejected"] += len(report.errors)
            index, reason = min(report.errors.items())
            first = f"{reason}: {steps[index]}"
            count, switch = len(report.errors), dpid_text(report.switch)
            log.warning("switch %s rejected %d rules, the first with %s", switch, count, first)
            reasons: dict[int, str] = {}
            for index, reason in sorted(report.errors.items()):
                if id(parts[index]) in self._owners:
                    reasons.setdefault(id(parts[index]), reason)
            self._faults.update((p, Fault(report.switch, why)) for p, why in reasons.items())
            self._read_by(tables, self._scheduler.now + tables.retry)
            self.on_faults([self._owners[part] for part in reasons])
        if outcome:
            outcome.resolve(report is not None)

    def _confirmation(self, switch: int) -> Future[bool]:
        tables = self._tables.get(switch)
        if tables is None or not tables.in_step:
            return Future[bool]().resolve(False)
        return tables.coming if switch in self._dirty else tables.sent

    async def confirm(self, switches: Iterable[int]) -> list[int]:
        """Waits for the switches to answer for all that is wanted. Gives those that did not."""
        outcomes = [(switch, self._confirmation(switch)) for switch in sorted(switches)]
        return [switch for switch, outcome in outcomes if not await outcome]

    async def awaited(self, switches: Iterable[int]) -> set[int]:
        """Like `confirm`, but leaves out those that are forgotten."""
        return set(await self.confirm(switches)) - self._forgotten

    async def confirm_eventually(self, switches: Iterable[int]) -> None:
        """Like `confirm`, but waits for switches that are away to come back."""
        while switches := await self.awaited(switches):
            if not any(map(self.session, switches)):
                await self._returned.wait()

    def reconcile(self, switch: int) -> Future[set[Part] | None]:
        """Reads the switch's tables soon. Gives the parts that had to be mended."""
        tables = self._tables.get(switch)
        if tables is None:
            return Future["set[Part] | None"]().resolve(None)
        self._read_by(tables, 0.0)
        return tables.next_read

    def _read_by(self, tables: _Tables, time: float) -> None:
        tables.read_at = min(tables.read_at, time)
        self.next_read = min(self.next_read, time)

    def start_reads(self, now: float) -> None:
        if now < self.next_read:
            return
        self.next_read = float("inf")
        for switch, tables in self._tables.items():
            if tables.reading:
                continue
            if tables.read_at <= now:
                tables.reading = True
                self._scheduler.spawn(self._reconcile(switch, tables))
            else:
                self._read_by(tables, tables.read_at)

    def catching_up(self) -> bool:
        """Whether a switch that has connected, and has not fallen silent, is still being read."""
        return any(not (t.in_step or t.fell_silent) for t in self._tables.values())

    def busy(self) -> bool:
        return any(
            not (tables.in_step and tables.sent.done and tables.read_at and not tables.unsent)
            for tables in self._tables.values()
        )

    async def _reconcile(self, switch: int, tables: _Tables) -> None:
        self.flush()
        outcome, tables.next_read = tables.next_read, Future()
        # The first interval is cut short by a share that differs between switches, to spread reads.
        share = 1.0 if tables.in_step else 0.5 + switch * 0.618 % 0.5
        tables.read_at = self._scheduler.now + share * self._interval
        tables.overtaken = set()
        doubted = [(part, fault) for part, fault in self._faults.items() if fault.switch == switch]
        expected = tables.checksum if tables.in_step else None
        report = await self.channels.ask(switch, ReadTables, TablesRead)
        if report is None or self._tables.get(switch) is not tables:
            outcome.resolve(None)
            return
        as_expected = expected is not None and expected == sum(map(hash, report.rules))
        changes = {} if as_expected else self._differences(switch, tables, report.rules)
        tables.overtaken = None
        if changes:
            first = next(iter(changes.values()))
            text = "switch %s: %d rules to mend; the first is [%s] and should be [%s]"
            log.debug(text, dpid_text(switch), len(changes), first.before, first.after)
            self._totals["rules_mended"] += len(changes)
            tables.unsent.update(changes)
            self._dirty[switch] = tables
        # A switch that keeps rejecting a rule is asked less and less often.
        tables.retry = min(2 * tables.retry + 0.5, self._interval) if changes else 0.0
        if not tables.in_step:
            tables.in_step = True
            self._forgotten.discard(switch)
            self.flush()
            self.on_ready(switch, True)
            self._returned.fire()
        if await self._confirmation(switch):
            cleared = [part for part, fault in doubted if self._faults.get(part) is fault]
            for part in cleared:
                del self._faults[part]
            self.on_faults([self._owners[part] for part in cleared])
        tables.reading = False
        self._read_by(tables, tables.read_at)
        outcome.resolve({change.part for change in changes.values() if change.part})

    def _differences(
        self, switch: int, tables: _Tables, found: Iterable[Rule]
    ) -> dict[Hashable, Change]:
        parts = self._present.get(switch, {}).values()
        wanted = {rule: part for part in parts for rule in part.rules_at(switch)}
        tables.checksum = sum(map(hash, wanted))
        unexplained = [normal(rule) for rule in found if wanted.pop(rule, None) is None]
        strays = {rule.key: rule for rule in unexplained if wanted.pop(rule, None) is None}
        changes = {key: Change(rule, None, None) for key, rule in strays.items()}
        changes.update((r.key, Change(strays.get(r.key), r, part)) for r, part in wanted.items())
        ignored = tables.overtaken or ()
        return {key: change for key, change in changes.items() if key not in ignored}
