"""The steps that turn the rules a switch has into the rules it should have."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ryu_tunable.dataplane.actions import METERED, TO_GROUP
from ryu_tunable.dataplane.parts import Part
from ryu_tunable.dataplane.rules import ADD, DELETE, GROUP_IDS, MODIFY, Flow, Meter, Rule, Step

#: No port, label or padding in a bucket of ours can look like this.
_TO_OUR_GROUP = TO_GROUP + bytes([GROUP_IDS.start >> 24])


class Change(NamedTuple):
    """One key's rule before and after, and the part that wants it."""

    before: Rule | None
    after: Rule | None
    part: Part | None


def _depth(rule: Rule) -> int:
    """A rule refers only to rules of a lesser depth."""
    if isinstance(rule, Flow):
        return 4 if rule.instructions.startswith(METERED) else 3
    if isinstance(rule, Meter):
        return 0
    return 2 if _TO_OUR_GROUP in rule.buckets else 1


def ordered(changes: Iterable[Change]) -> list[tuple[Step, Part | None]]:
    """Makes before it breaks: what is referred to is added first and deleted last."""
    stages: list[list[tuple[Step, Part | None]]] = [[] for _ in range(10)]
    for before, after, part in changes:
        if after is not None and after != before:
            verb = ADD if before is None or isinstance(after, Flow) else MODIFY
            stages[_depth(after)].append((Step(verb, after), part))
        elif after is None and before is not None:
            stages[-1 - _depth(before)].append((Step(DELETE, before), None))
    return [step for stage in stages for step in stage]
