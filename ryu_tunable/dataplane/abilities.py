"""What a switch can do, and what each kind of segment asks of the switches along it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ryu_tunable.dataplane.circuit import FAILOVER, FIRST_COPY, SELECTOR, Segment
from ryu_tunable.dataplane.rules import FAST_FAILOVER, Group

#: The most that OpenFlow has ids for.
MOST_METERS, MOST_GROUPS = 0xFFFF_0000, 0xFFFF_FF00


class Abilities(NamedTuple):
    """The defaults are for a switch that takes rules of every kind, and states no limit."""

    meters: int = MOST_METERS
    #: Open vSwitch limits only how many meters there are. Others number them from 1 to `meters`.
    any_meter_id: bool = False
    kilobit_meters: bool = True
    packet_meters: bool = True
    meter_bursts: bool = True
    meter_counters: bool = True
    groups: int = MOST_GROUPS
    fast_failover: bool = True
    all_groups: bool = True
    chaining: bool = True
    #: Whether a frame with two tags keeps both when the label is pushed onto it.
    double_tags: bool = True

    @property
    def has_every_group(self) -> bool:
        return self.fast_failover and self.all_groups and self.chaining

    def after_rejecting(self, group: Group, reason: str) -> Abilities:
        """A switch may claim more than it does."""
        if "OFPGMFC_CHAINING_UNSUPPORTED" in reason:
            return self._replace(chaining=False)
        if "OFPGMFC_BAD_TYPE" not in reason and "OFPGMFC_WATCH_UNSUPPORTED" not in reason:
            return self
        if group.kind == FAST_FAILOVER:
            return self._replace(fast_failover=False)
        return self._replace(all_groups=False)

    def lack(self, need: Need) -> str | None:
        """What is missing, as in "the switch has ..."."""
        if need.fast_failover and not self.fast_failover:
            return "no fast-failover groups"
        if need.all_groups and not self.all_groups:
            return "no ALL groups"
        return "no chaining of groups" if need.chaining and not self.chaining else None


class Need(NamedTuple):
    """The groups that one segment, by its index, puts on one switch."""

    segment: int
    switch: int
    fast_failover: int = 0
    all_groups: int = 0
    chaining: bool = False


def needs(segments: Sequence[Segment]) -> Iterator[Need]:
    for index, segment in enumerate(segments):
        for end, switch in enumerate(segment.ends):
            if segment.kind == FAILOVER:
                yield Need(index, switch, fast_failover=1)
            elif segment.kind == FIRST_COPY:
                yield Need(index, switch, all_groups=1)
            elif segment.kind == SELECTOR:
                # The group that selects hands the frame to the one that splits it again.
                chained = not end and index > 0 and segments[index - 1].kind == SELECTOR
                yield Need(index, switch, 1, 1, chained)
        if segment.kind == FAILOVER:
            for switch in segment.branches[0].switches[1:-1]:
                yield Need(index, switch, fast_failover=2)
