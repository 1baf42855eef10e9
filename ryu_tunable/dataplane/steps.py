"""The steps that turn the rules a switch has into the rules it should have."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from ryu_tunable.dataplane.actions import METERED, TO_GROUP
from ryu_tunable.dataplane.parts import Part
from ryu_tunable.dataplane.rules import (
    ADD,
    DELETE,
    MODIFY,
    Flow,
    Meter,
    Rule,
    Step,
    quickly,
    references,
)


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
    return 2 if TO_GROUP in rule.buckets and references(rule) else 1


def ordered(changes: Iterable[Change]) -> list[tuple[Step, Part | None]]:
    """Makes before it breaks: what is referred to is added first and deleted last."""
    stages: list[list[tuple[Step, Part | None]]] = [[] for _ in range(10)]
    for before, after, part in changes:
        if after is not None and after != before:
            verb = ADD if before is None or isinstance(after, Flow) else MODIFY
            stages[_depth(after)].append((quickly(Step, (verb, after)), part))
        elif after is None and before is not None:
            stages[-1 - _depth(before)].append((Step(DELETE, before), None))
    return [step for stage in stages for step in stage]


def by_priority(changes: dict[Hashable, Change]) -> dict[Hashable, Change]:
    """Flows come highest first and go lowest first, so that none takes a higher one's frames."""

    def rank(key: Hashable) -> int:
        before, after, _ = changes[key]
        if isinstance(after, Flow):
            return -after.priority
        return before.priority if isinstance(before, Flow) else 0

    return {key: changes[key] for key in sorted(changes, key=rank)}
