"""One switch's tables: the changes that wait for it, and how they differ from what is wanted."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field

from ryu_tunable.dataplane.adoption import left_outside
from ryu_tunable.dataplane.complaints import Complaints, Rejection
from ryu_tunable.dataplane.fit import Fit, Unfit
from ryu_tunable.dataplane.messages import TablesRead
from ryu_tunable.dataplane.parts import Part
from ryu_tunable.dataplane.rules import Flow, Meter, Rule, Step, normal, quickly, references
from ryu_tunable.dataplane.steps import Change, by_priority, ordered
from ryu_tunable.dataplane.traps import PortTraps, listens_for_ipv6
from ryu_tunable.tasks import Future

Changes = dict[Hashable, Change]


@dataclass
class Tables:
    """They are known for as long as the switch stays connected and answers."""

    switch: int
    fit: Fit
    complaints: Complaints = field(default_factory=Complaints)
    in_step: bool = False
    #: It fell silent or refused a read, so nothing should wait for it.
    unreadable: bool = False
    #: While in step, the sum of the hashes of the wanted rules. Most reads compare only this.
    checksum: int = 0
    unsent: Changes = field(default_factory=dict)
    #: Why each part, by `id`, has none of its rules here.
    unfit: dict[int, str] = field(default_factory=dict)
    #: The outcome for the unsent changes, and that for the last ones sent.
    coming: Future[bool] = field(default_factory=Future)
    sent: Future[bool] = field(default_factory=lambda: Future[bool]().resolve(True))
    #: Keys that changed after the tables were asked for: the answer says nothing about them.
    overtaken: set[Hashable] | None = None
    last_read: float = 0.0
    read_at: float = 0.0
    retry: float = 0.0
    next_read: Future[set[Part] | None] = field(default_factory=Future)
    reading: bool = False

    def _rules(self, part: Part, wanted: bool) -> Sequence[Rule]:
        if self.unfit and self.unfit.pop(id(part), "") and not wanted:
            return ()
        rules = part.rules_at(self.switch)
        if self.fit.as_written:
            return rules
        try:
            if wanted:
                self.fit.give_ids(rules)
        except Unfit as lack:
            self.unfit[id(part)] = str(lack)
            return ()
        return self.fit.fitted(rules)

    def queue(self, part: Part, wanted: bool) -> None:
        unsent = self.unsent
        for rule in self._rules(part, wanted):
            key = rule.key
            earlier = unsent.get(key)
            self.checksum += hash(rule) if wanted else -hash(rule)
            if wanted:
                unsent[key] = quickly(Change, (earlier.before if earlier else None, rule, part))
            else:
                unsent[key] = Change(earlier.before if earlier else rule, None, None)
            if self.overtaken is not None:
                self.overtaken.add(key)

    def take_steps(self) -> list[tuple[Step, Part | None]]:
        unsent, self.unsent = self.unsent, {}
        if not self.fit.as_written:
            self.fit.release(key for key, change in unsent.items() if change.after is None)
        return ordered(unsent.values())

    def note(self, rejection: Rejection, part: Part | None, first: bool) -> None:
        rule, reason, _ = rejection
        if isinstance(rule, Meter) and isinstance(part, PortTraps) and not _out_of_step(reason):
            self.complaints.port_meter = rejection
        elif "OFPET_BAD_MATCH" in reason and listens_for_ipv6(rule):
            self.fit.stop_listening_for_ipv6()
        elif first:
            self.complaints.rule = rejection

    def differences(
        self, report: TablesRead, parts: Collection[Part], expected: int | None
    ) -> Changes:
        """`expected` is the checksum at the time of asking."""
        fit = self.fit
        found = fit.observe(report)
        if expected is None:
            changes = self._first_differences(report, found, parts)
        elif fit.revised or self.unfit or expected != sum(map(hash, found)):
            changes = self._compare(report, found, parts)
        else:
            return {}
        ignored = self.overtaken or ()
        return by_priority({key: change for key, change in changes.items() if key not in ignored})

    def _first_differences(
        self, report: TablesRead, found: Sequence[Rule], parts: Collection[Part]
    ) -> Changes:
        """The rules may have been made under other settings, and are carrying traffic."""
        fit = self.fit

        def written() -> Iterable[Rule]:
            return (rule for part in parts for rule in part.rules_at(self.switch))

        found = [*found, *left_outside(written(), found, report.others, fit.other_apps.uses)]
        if fit.meters.as_written and fit.groups.as_written:
            changes = self._compare(report, found, parts)
            if not _renumbered(changes.values()):
                return changes
        fit.adopt(list(written()), found)
        return self._compare(report, found, parts)

    def _compare(self, report: TablesRead, found: Iterable[Rule], parts: Iterable[Part]) -> Changes:
        self.fit.keep_clear_of(report.rules, self.overtaken or ())
        self.fit.revised = False
        wanted = {rule: part for part in parts for rule in self._rules(part, True)}
        self.checksum = sum(map(hash, wanted))
        unexplained = [normal(rule) for rule in found if wanted.pop(rule, None) is None]
        strays = {rule.key: rule for rule in unexplained if wanted.pop(rule, None) is None}
        changes = {key: Change(rule, None, None) for key, rule in strays.items()}
        changes.update((r.key, Change(strays.get(r.key), r, part)) for r, part in wanted.items())
        return changes


def _renumbered(changes: Collection[Change]) -> bool:
    """Whether some flow is there, but leads to another group or meter than it should."""
    flows = (change.before for change in changes if isinstance(change.before, Flow))
    led_to = {flow.match: references(flow) for flow in flows}
    return any(
        isinstance(after, Flow)
        and after.match in led_to
        and led_to[after.match] != references(after)
        for _, after, _ in changes
    )


def _out_of_step(reason: str) -> bool:
    """The switch has meters, and someone has only added or deleted this one behind our back."""
    return "OFPMMFC_METER_EXISTS" in reason or "OFPMMFC_UNKNOWN_METER" in reason
