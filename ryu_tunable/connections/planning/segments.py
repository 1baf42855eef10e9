"""Cuts a pair of paths into the segments that its protection calls for."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from ryu_tunable.connections.model.request import Merge
from ryu_tunable.dataplane.circuit import (
    FAILOVER,
    FIRST_COPY,
    PLAIN,
    SELECTOR,
    Branch,
    Eliminator,
    Segment,
)
from ryu_tunable.network.ports import Port

#: A hop, as routing gives it: the switch it leaves, the one it reaches, and its link's id.
Hop = tuple[Any, ...]
Path = Sequence[Hop]
#: The working and the backup path's way between two switches that both pass.
Stretch = tuple[Path, Path]


def stretches(working: Path, backup: Path, at: Container[int] | None = None) -> list[Stretch]:
    """Cuts wherever the paths meet, or only at those of the meetings that are in `at`."""
    reached = {hop[1]: index + 1 for index, hop in enumerate(backup)}
    cut: list[Stretch] = []
    start = backup_start = 0
    for end, (_, switch, _) in enumerate(working, 1):
        if switch in reached and (at is None or switch in at or end == len(working)):
            cut.append((working[start:end], backup[backup_start : reached[switch]]))
            start, backup_start = end, reached[switch]
    return cut


def _branch(path: Path, ends: Mapping[str, tuple[Port, Port]]) -> Branch:
    exits, entries = [], []
    for switch, _, link in path:
        near, far = ends[link] if ends[link][0].switch == switch else ends[link][::-1]
        exits.append(near.number)
        entries.append(far.number)
    switches = (path[0][0], *(hop[1] for hop in path))
    return Branch(switches, tuple(hop[2] for hop in path), tuple(exits), tuple(entries))


def build(
    cut: Iterable[Stretch],
    protection: str,
    ends: Mapping[str, tuple[Port, Port]],
    eliminators: Mapping[int, int],
) -> tuple[Segment, ...]:
    """`ends` has the ports of each link, `eliminators` the port of each switch that has one."""
    segments: list[Segment] = []
    common: list[Hop] = []
    for working, backup in cut:
        if working == backup and protection != "1+1":
            common += working
            continue
        if common:
            segments.append(Segment(PLAIN, (_branch(common, ends),)))
            common = []
        branches = _branch(working, ends), _branch(backup, ends)
        split, merge = eliminators.get(working[0][0]), eliminators.get(working[-1][1])
        if protection == "1:1":
            segments.append(Segment(FAILOVER, branches))
        elif split is None or merge is None:
            segments.append(Segment(SELECTOR, branches))
        else:
            segments.append(Segment(FIRST_COPY, branches, (Eliminator(split), Eliminator(merge))))
    if common:
        segments.append(Segment(PLAIN, (_branch(common, ends),)))
    return tuple(segments)


def merge_of(segments: Iterable[Segment]) -> Merge | None:
    """The weakest way of merging that is in use."""
    kinds = {segment.kind for segment in segments}
    return "selector" if SELECTOR in kinds else "first-copy" if FIRST_COPY in kinds else None
