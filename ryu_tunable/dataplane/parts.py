"""The rules of a connection, in parts that are installed and removed on their own.

Every rule is written once for "a frame that came from one side and goes to the other", and then
applied both ways round. A junction is a switch where two faces meet; a face is an endpoint or the
end of a segment.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from ryu_tunable.dataplane.actions import (
    IN_PORT,
    POP_VLAN,
    bucket,
    instructions,
    output,
    push_vlan,
    send,
    set_vlan,
    to_group,
)
from ryu_tunable.dataplane.circuit import (
    FAILOVER,
    FIRST_COPY,
    SELECTOR,
    Branch,
    Circuit,
    End,
    Segment,
)
from ryu_tunable.dataplane.host_flows import selections
from ryu_tunable.dataplane.matches import CUSTOMER_TAG, SERVICE_TAG, label_match
from ryu_tunable.dataplane.rules import (
    ALL,
    COOKIE,
    FAST_FAILOVER,
    GROUP_IDS,
    METER_IDS,
    Flow,
    Group,
    Meter,
    Rule,
    quickly,
)

LABEL_PRIORITY = 38_000
HOST_PAIR_PRIORITY = 37_000
ENDPOINT_PRIORITY = 36_000

#: A meter lets this many seconds of its rate through at once. TCP pauses for 0.2 s after a timeout,
#: and a smaller bucket would overflow meanwhile.
BURST_SECONDS = 0.25
#: In kbit. The kernel datapath meters an offloaded frame of 64 KB whole, so a burst must hold one.
LEAST_BURST = 600

Actions = bytes


class Part(Protocol):
    """An immutable value. Its rules are made when needed, so they take no memory meanwhile."""

    def switches(self) -> Iterable[int]: ...

    def rules_at(self, switch: int) -> Sequence[Rule]: ...


def meter_id(slot: int, side: int) -> int:
    """The meter on what enters at the source (side 0) or at the target (side 1)."""
    return METER_IDS.start + 2 * slot + side


def cookie(slot: int, delivers_to: int | None = None) -> int:
    """Flows that hand frames to an endpoint have a cookie of their own, to be counted by."""
    return COOKIE | slot << 8 | (0 if delivers_to is None else 1 + delivers_to)


def _group_id(circuit_number: int, index: int) -> int:
    return GROUP_IDS.start + 4 * circuit_number + index


def _from(port: int, actions: Actions) -> Actions:
    """A switch drops a frame sent to the port it came by, unless the action says IN_PORT."""
    kept = actions.removesuffix(output(port))
    return actions if kept == actions else kept + output(IN_PORT)


def _labelled(port: int, label: int, actions: Actions, mark: int) -> Flow:
    fields = LABEL_PRIORITY, label_match(port, label), instructions(actions), mark, False, 0, 0
    return quickly(Flow, fields)


class Transit(NamedTuple):
    """The switches strictly inside a branch."""

    slot: int
    circuit_number: int
    branch: Branch

    def switches(self) -> Iterable[int]:
        return self.branch.switches[1:-1]

    def rules_at(self, switch: int) -> Sequence[Rule]:
        switches, links, exits, entries, labels, crankback = self.branch
        after = switches.index(switch)
        before = after - 1
        mark = cookie(self.slot)
        rules: list[Rule] = []
        for direction, came, came_by, goes, goes_by in (
            (0, before, entries[before], after, exits[after]),
            (1, after, exits[after], before, entries[before]),
        ):
            onward = send(labels[goes], goes_by)
            if crankback:
                back = bucket(send(crankback[came], IN_PORT), came_by)
                group = _group_id(self.circuit_number, direction)
                rules.append(quickly(Group, (group, FAST_FAILOVER, bucket(onward, goes_by) + back)))
                onward = to_group(group)
                # The segment's far switch never turns a frame back.
                if goes != (0 if direction else len(links) - 1):
                    returning = send(crankback[came], came_by)
                    rules.append(_labelled(goes_by, crankback[goes], returning, mark))
            rules.append(_labelled(came_by, labels[came], onward, mark))
        return rules


class _SegmentFace:
    """One end of a segment: its first switch (`end` 0) or its last (`end` 1)."""

    def __init__(self, circuit_number: int, segment: Segment, end: int) -> None:
        self.segment = segment
        self.end = end
        self.hops = [
            (b.entries[-1], b.labels[-1]) if end else (b.exits[0], b.labels[0])
            for b in segment.branches
        ]
        self.split_group = _group_id(circuit_number, end)
        self.select_group = _group_id(circuit_number, 2 + end)

    def departure(self) -> Actions:
        """What sends a tagged frame into the segment."""
        if len(self.segment.sent_on()) == 1:
            port, label = self.hops[-1]
            return send(label, port)
        if self.segment.kind == FIRST_COPY:
            port, stream = self.segment.eliminators[self.end]
            return send(2 * stream, port)
        return to_group(self.split_group)

    def departure_rules(self, mark: int) -> list[Rule]:
        if len(self.hops) == 1:
            return []
        (working_port, working_label), (backup_port, backup_label) = self.hops
        working, backup = send(working_label, working_port), send(backup_label, backup_port)
        if self.segment.kind == FAILOVER:
            buckets = bucket(working, working_port) + bucket(backup, backup_port)
            rules: list[Rule] = [Group(self.split_group, FAST_FAILOVER, buckets)]
            if crankback := self.segment.branches[0].crankback:
                rules.append(_labelled(working_port, crankback[-self.end], backup, mark))
            return rules
        rules = [Group(self.split_group, ALL, bucket(working) + bucket(backup))]
        if self.segment.kind == FIRST_COPY:
            port, stream = self.segment.eliminators[self.end]
            rules.append(_labelled(port, 2 * stream, to_group(self.split_group), mark))
        return rules

    def arrival_rules(self, onward: Actions, mark: int, onward_mark: int) -> list[Rule]:
        """Passes one copy of each frame that comes out of the segment to `onward`."""
        if self.segment.kind == FIRST_COPY:
            port, stream = self.segment.eliminators[self.end]
            recover = 2 * stream + 1
            return [
                *(_labelled(*hop, send(recover, port), mark) for hop in self.hops),
                _labelled(port, recover, _from(port, onward), onward_mark),
            ]
        if self.segment.kind == SELECTOR:
            working, backup = self.hops
            if self.segment.on_backup:
                # In this order, changing back stops one copy before it lets the other through.
                return [_labelled(*backup, onward, onward_mark), _labelled(*working, b"", mark)]
            # The backup's copy is dropped for as long as the working port is live.
            buckets = bucket(b"", working[0]) + bucket(onward, backup[0])
            return [
                Group(self.select_group, FAST_FAILOVER, buckets),
                _labelled(*working, onward, onward_mark),
                _labelled(*backup, to_group(self.select_group), mark),
            ]
        return [_labelled(*hop, onward, onward_mark) for hop in self.hops]


def _retags(ends: tuple[End, End], side: int) -> bool:
    """A VLAN that is the same at both ends travels inside our tag, priority bits and all."""
    return ends[side].vlan is not None and ends[0].vlan != ends[1].vlan


def stacks_tags(ends: tuple[End, End], side: int) -> bool:
    """Whether the label goes on top of all the tags that a frame comes in with."""
    return ends[side].address is None and not _retags(ends, side)


def _delivery(ends: tuple[End, End], side: int) -> Actions:
    end = ends[side]
    retag = push_vlan(CUSTOMER_TAG) + set_vlan(end.vlan or 0) if _retags(ends, side) else b""
    return POP_VLAN + retag + output(end.port)


class Junctions(NamedTuple):
    """The switches at the ends of segments, without the flows that let frames in."""

    slot: int
    ends: tuple[End, End]
    circuit: Circuit

    def switches(self) -> Iterable[int]:
        segments = self.circuit.segments
        return [self.ends[0].switch, *(segment.ends[1] for segment in segments)] if segments else ()

    def rules_at(self, switch: int) -> Sequence[Rule]:
        faces = [
            _SegmentFace(self.circuit.number, segment, segment.ends.index(switch))
            for segment in self.circuit.segments
            if switch in segment.ends
        ]
        mark = cookie(self.slot)
        rules = [rule for face in faces for rule in face.departure_rules(mark)]
        if len(faces) == 1:
            side = faces[0].end
            delivery = _delivery(self.ends, side)
            return rules + faces[0].arrival_rules(delivery, mark, cookie(self.slot, side))
        for came, goes in faces, faces[::-1]:
            rules += came.arrival_rules(goes.departure(), mark, mark)
        return rules


class Ingress(NamedTuple):
    """The meters and flows that let frames in. Replacing this part moves the traffic."""

    slot: int
    ends: tuple[End, End]
    circuit: Circuit
    bandwidth: int
    #: Its flows then drop. Without them, a host's frames would fall to its other connections.
    muted: bool = False

    def switches(self) -> Iterable[int]:
        return {end.switch for end in self.ends}

    def rules_at(self, switch: int) -> Sequence[Rule]:
        sides = [side for side, end in enumerate(self.ends) if end.switch == switch]
        return [rule for side in sides for rule in self._rules(side)]

    def _rules(self, side: int) -> list[Rule]:
        end = self.ends[side]
        if segments := self.circuit.segments:
            onward = _SegmentFace(self.circuit.number, segments[-side], side).departure()
            mark = cookie(self.slot)
        else:
            onward = _from(end.port, _delivery(self.ends, 1 - side))
            mark = cookie(self.slot, 1 - side)
        untag = POP_VLAN if _retags(self.ends, side) else b""
        actions = b"" if self.muted else untag + push_vlan(SERVICE_TAG) + onward
        priority = ENDPOINT_PRIORITY if end.peer is None else HOST_PAIR_PRIORITY
        rate = -(-self.bandwidth // 1000)
        meter = Meter(meter_id(self.slot, side), rate, max(int(rate * BURST_SECONDS), LEAST_BURST))
        metered = instructions(actions, meter.id)
        flows = [
            Flow(priority + lift, frames, metered, mark)
            if enters
            else Flow(priority + lift, frames, b"", cookie(self.slot))
            for frames, lift, enters in selections(end)
        ]
        return [meter, *flows]


def carrying(slot: int, ends: tuple[End, End], circuit: Circuit) -> list[Part]:
    """All of a circuit but its ingress: harmless to install ahead of use, or to leave a while."""
    transits = (Transit(slot, circuit.number, branch) for branch in circuit.branches())
    return [Junctions(slot, ends, circuit), *transits]
