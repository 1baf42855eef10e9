"""Which ids and priorities are ours on one switch, and which id each group and meter has there.

Parts write their rules with the default ids and priorities. Where a switch has fewer ids, or the
settings name others, rules are renumbered on their way to it. Nothing of that is stored: the flows
on a switch show which ids an earlier controller gave.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.rules import GROUP_IDS, METER_IDS, ON_DEMAND_PRIORITY, PRIORITIES

#: Our priorities lie in tiers, and those of one tier span fewer than 20 numbers.
_TIER, _TIERS = 1000, 5
FEWEST_PRIORITIES = 20 * _TIERS + 1


class Ranges(NamedTuple):
    """The settings. Ids that are not given are fitted to each switch."""

    meters: range | None = None
    groups: range | None = None
    priorities: range = PRIORITIES
    on_demand_priority: int = ON_DEMAND_PRIORITY

    def priority(self, written: int) -> int:
        if written not in PRIORITIES:
            return self.on_demand_priority if written == ON_DEMAND_PRIORITY else written
        tier = round((written - PRIORITIES.start) / _TIER)
        lift = written - PRIORITIES[tier * _TIER]
        return self.priorities[tier * ((len(self.priorities) - 1) // _TIERS)] + lift

    def ids(self, abilities: Abilities) -> tuple[Ids, Ids]:
        """Of meters, and of groups."""
        meters = range(1, 1 + (Abilities().meters if abilities.any_meter_id else abilities.meters))
        groups = range(abilities.groups)
        return Ids(METER_IDS, self.meters, meters), Ids(GROUP_IDS, self.groups, groups)


class Ids:
    """One switch's ids for meters, or for groups."""

    def __init__(self, default: range, chosen: range | None, possible: range) -> None:
        if chosen is not None:
            self.owned = range(chosen.start, min(chosen.stop, possible.stop))
        elif default.stop <= possible.stop:
            self.owned = default
        else:
            # Other apps count from the bottom, so they keep the lowest quarter.
            self.owned = possible[len(possible) // 4 :]
        #: While this holds, each rule has the id that it was written with, and nothing is noted.
        self.as_written = self.owned == default
        #: Ids that a full table may keep using, though no new rule gets one.
        self._tolerated = default if chosen is None else self.owned
        self._given: dict[int, int] = {}
        #: For each id in use, the one that its rule was written with; None for a stray's.
        self._holders: dict[int, int | None] = {}
        self._next = 0

    @property
    def free(self) -> int:
        return max(0, len(self.owned) - len(self._holders))

    def may_keep(self, id: int) -> bool:
        return (id in self.owned or id in self._tolerated) and id not in self._holders

    def has(self, written: int) -> bool:
        return self.as_written or written in self._given

    def of(self, written: int) -> int:
        return self._given.get(written, written)

    def give(self, written: int) -> None:
        """There must be one `free`. They go in turn, so that a released one rests longest."""
        id = written
        while id not in self.owned or id in self._holders:
            id = self.owned[self._next]
            self._next = (self._next + 1) % len(self.owned)
        self.keep(written, id)

    def keep(self, written: int, id: int) -> None:
        self._given[written], self._holders[id] = id, written

    def occupy(self, ids: Iterable[int]) -> None:
        """Keeps clear of the ids that the switch has now, until they are released."""
        given = {id: written for written, id in self._given.items()}
        self._holders = {**dict.fromkeys(id for id in ids if id in self.owned), **given}

    def release(self, id: int) -> None:
        if (written := self._holders.pop(id, None)) is not None:
            del self._given[written]

    def settle(self) -> None:
        """After `keep`: goes on without notes, if every rule turned out to have its own id."""
        self.as_written &= all(written == id for written, id in self._given.items())
        if self.as_written:
            self._given, self._holders = {}, {}
