"""Flows, groups and meters as plain values, and the ids that this application owns.

Matches, instructions and buckets are held as OpenFlow's own bytes. So a rule is sent, read back and
compared without being taken apart, which is what makes a million of them quick to reconcile.
It prints much as ovs-ofctl would print it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple, Union

from ryu_tunable.dataplane.actions import (
    TO_GROUP,
    bucket_references,
    buckets_text,
    instruction_references,
    instructions_text,
    normal_buckets,
    normal_instructions,
)
from ryu_tunable.dataplane.matches import match_text, normal_match

COOKIE = 0x7475 << 48
COOKIE_MASK = 0xFFFF << 48
#: Rules are written with these ids and priorities; see `numbering`.
GROUP_IDS = range(0x7400_0000, 0x7500_0000)
METER_IDS = range(0x1_0000, 0x4_0000)
PRIORITIES = range(35_000, 40_001)
#: Just above a learning switch's flows, and below those of any app that means to come first.
ON_DEMAND_PRIORITY = 2

ALL = 0
FAST_FAILOVER = 3


class Flow(NamedTuple):
    priority: int
    match: bytes
    instructions: bytes
    cookie: int = COOKIE
    watched: bool = False  # the switch reports its removal
    table: int = 0
    timeouts: int = 0  # read from a switch; never sent

    @property
    def key(self) -> Hashable:
        return self.table, self.priority, self.match

    def __repr__(self) -> str:
        words = [f"cookie={self.cookie:#x}"]
        words += [f"table={self.table}"] if self.table else []
        words += ["expiring"] if self.timeouts else []
        words += ["send_flow_rem"] if self.watched else []
        words.append(",".join([f"priority={self.priority}", *match_text(self.match)]))
        return f"{' '.join(words)} actions={instructions_text(self.instructions)}"


class Group(NamedTuple):
    id: int
    kind: int
    buckets: bytes

    @property
    def key(self) -> Hashable:
        return "group", self.id

    def __repr__(self) -> str:
        kind = {ALL: "all", FAST_FAILOVER: "ff"}.get(self.kind, self.kind)
        return ",".join([f"group_id={self.id}", f"type={kind}", *buckets_text(self.buckets)])


class Meter(NamedTuple):
    """Drops above `rate`: kbit/s and a burst in kbit, or packets if `per_packet`."""

    id: int
    rate: int
    burst: int
    per_packet: bool = False

    @property
    def key(self) -> Hashable:
        return "meter", self.id

    def __repr__(self) -> str:
        unit = "pktps" if self.per_packet else "kbps"
        return f"meter={self.id} {unit} rate={self.rate} burst_size={self.burst}"


Rule = Union[Flow, Group, Meter]

#: `quickly(Flow, every_field)` takes half the time of `Flow(...)`. It is only for what is made once
#: for every rule of a batch or a restart: transit rules, decoded flows, changes and steps.
quickly = tuple.__new__


def normal(rule: Rule) -> Rule:
    """The rule as we would write it. A switch may list the same rule in other bytes."""
    if isinstance(rule, Flow):
        instructions = normal_instructions(rule.instructions)
        return rule._replace(match=normal_match(rule.match), instructions=instructions)
    return rule._replace(buckets=normal_buckets(rule.buckets)) if isinstance(rule, Group) else rule


def references(rule: Rule) -> list[tuple[str, int]]:
    """The keys of the meters and groups that the rule leads to directly."""
    if isinstance(rule, Flow):
        return instruction_references(rule.instructions)
    if isinstance(rule, Group) and TO_GROUP in rule.buckets:
        return bucket_references(rule.buckets)
    return []


def reached(starts: Iterable[Rule], rules: Iterable[Rule]) -> set[Hashable]:
    """The keys of all that `starts` lead to, by way of the groups among `rules`."""
    groups = {rule.key: rule for rule in rules if isinstance(rule, Group)}
    keys: set[Hashable] = set()
    ahead = [key for rule in starts for key in references(rule)]
    while ahead:
        if (key := ahead.pop()) not in keys:
            keys.add(key)
            ahead += references(groups[key]) if key in groups else []
    return keys


ADD = "add"  # replaces a flow with the same key; an error for a group or meter that exists
MODIFY = "modify"  # groups and meters only
DELETE = "delete"  # strict for a flow; a group or meter takes its flows with it


class Step(NamedTuple):
    verb: str
    rule: Rule

    def __repr__(self) -> str:
        return f"{self.verb} {self.rule}"
