"""Works out, from a switch's tables, which ids an earlier controller gave to the wanted rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence

from ryu_tunable.dataplane.actions import renumbered_buckets
from ryu_tunable.dataplane.numbering import Ids
from ryu_tunable.dataplane.rules import Flow, Group, Meter, Rule, normal, reached, references


def left_outside(
    wanted: Iterable[Rule],
    found: Iterable[Rule],
    others: Sequence[Rule],
    theirs: Collection[Hashable],
) -> list[Rule]:
    """The groups and meters among `others` that we made under earlier settings.

    Those are what our rules lead to, and idle groups that send just our labels out of our ports.
    """
    numbered = [rule for rule in others if not isinstance(rule, Flow) and rule.key not in theirs]
    if not numbered:
        return []
    used = reached(found, numbered)
    contents = {rule[1:] for rule in wanted if isinstance(rule, Group)}
    return [rule for rule in numbered if rule.key in used or normal(rule)[1:] in contents]


def adopt(wanted: Sequence[Rule], found: Sequence[Rule], meters: Ids, groups: Ids) -> None:
    """Lets each group and meter keep the id under which the same flow already uses it.

    A group must also be unchanged: one that differs may still carry traffic, of an earlier route.
    """
    present = {rule.key: rule for rule in map(normal, found)}
    uses: dict[Hashable, list[tuple[str, int]]] = defaultdict(list)
    for rule in present.values():
        if isinstance(rule, Flow):
            uses[rule.match, rule.cookie] += references(rule)
    candidates: dict[Hashable, list[int]] = defaultdict(list)
    for rule in wanted:
        if isinstance(rule, Flow):
            for kind, written in references(rule):
                in_use = uses[rule.match, rule.cookie]
                candidates[kind, written] += [id for other, id in in_use if other == kind]

    for meter in (rule for rule in wanted if isinstance(rule, Meter)):
        if usable := [id for id in candidates[meter.key] if meters.may_keep(id)]:
            meters.keep(meter.id, usable[0])
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for rule in present.values():
        if isinstance(rule, Group):
            alike[rule.kind, rule.buckets].append(rule.id)
    written_groups = [rule for rule in wanted if isinstance(rule, Group)]
    # A group that leads to another can be recognised only once that one has its id. A group that
    # no flow uses just now chooses last, among those that are like it.
    for group in sorted(written_groups, key=lambda g: (bool(references(g)), not candidates[g.key])):
        same = alike[group.kind, renumbered_buckets(group.buckets, groups.of)]
        for id in *candidates[group.key], group.id, *same:
            if id in same and groups.may_keep(id):
                groups.keep(group.id, id)
                break
    meters.settle()
    groups.settle()
