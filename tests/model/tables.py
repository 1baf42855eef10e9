"""One switch's flows, groups and meters, by the rules of OpenFlow 1.3 and Open vSwitch.

Where the specification leaves the outcome open, the model raises `Undefined`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.actions import CONTROLLER, IN_PORT
from ryu_tunable.dataplane.matches import ARP, ICMPV6, IPV4, IPV6, UNTAGGED
from ryu_tunable.dataplane.rules import ADD, DELETE, MODIFY, Meter, Step
from ryu_tunable.network.addresses import Subnet
from tests.model.frames import VLAN_TAGS, Frame, Tag
from tests.model.rules import (
    ALL,
    FAST_FAILOVER,
    GROUP,
    OUTPUT,
    POP_VLAN,
    PUSH_VLAN,
    SET_SOURCE_MAC,
    SET_VLAN,
    Action,
    Flow,
    Group,
    Match,
    Rule,
)

#: Open vSwitch parses one tag of a frame, and can hold two in all while it acts on it.
MOST_KNOWN_TAGS = 2


class Rejected(Exception):
    """The switch answers with an error, and changes nothing."""


class Undefined(AssertionError):
    """Switches differ here, so no rule may depend on it."""


class Outcome(NamedTuple):
    flow: Flow | None
    outputs: list[tuple[int, Frame]]  # by port number, or CONTROLLER


class Tables:
    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        self.groups: dict[int, Group] = {}
        self.meters: dict[int, Meter] = {}
        self._flows: dict[tuple, dict] = defaultdict(dict)  # by (in_port, vlan), then by key
        self.memo: dict = {}  # for what others derive from the rules; emptied by every step
        for rule in rules:
            self._store(rule)

    @property
    def flows(self) -> list[Flow]:
        return [flow for flows in self._flows.values() for flow in flows.values()]

    def __contains__(self, rule: Rule) -> bool:
        """Whether some rule has the same key."""
        if isinstance(rule, Flow):
            return rule.key in self._flows.get(rule.match[:2], ())
        return rule.id in (self.groups if isinstance(rule, Group) else self.meters)

    def rules(self) -> frozenset[Rule]:
        return frozenset([*self.flows, *self.groups.values(), *self.meters.values()])

    def apply(self, step: Step) -> list[Flow]:
        """Carry out one step, and return the flows that it removed."""
        verb, rule = step
        self.memo.clear()
        if verb == DELETE:
            return self._delete(rule)
        if isinstance(rule, Flow):
            assert verb == ADD, step
            self._check_flow(rule)
        else:
            exists = rule in self
            if exists != (verb == MODIFY):
                raise Rejected(f"{rule.key} {'exists' if exists else 'is unknown'}")
            if isinstance(rule, Group):
                self._check_group(rule)
            elif not (0 < rule.rate < 1 << 32 and 0 <= rule.burst < 1 << 32):
                raise Rejected("bad meter rate or burst")
        self._store(rule)
        return []

    def process(self, in_port: int, frame: Frame, live: Callable[[int], bool]) -> Outcome:
        """What leaves the switch when `frame` comes in. A table miss drops it."""
        tagged = bool(frame.tags) and frame.tags[0].ethertype in VLAN_TAGS
        flow = self._lookup(in_port, frame, tagged)
        outputs: list[tuple[int, Frame]] = []

        def run(actions: Iterable[Action], frame: Frame, known: int) -> None:
            for action in actions:
                kind, value = action
                if kind == GROUP:
                    for bucket in _buckets_to_run(self.groups[value], live):
                        run(_as_action_set(bucket.actions), frame, known)
                elif kind == SET_SOURCE_MAC:
                    frame = frame._replace(source_mac=value)
                elif kind != OUTPUT:
                    frame, known = _retag(frame, known, action)
                elif value == IN_PORT:
                    outputs.append((in_port, frame))
                elif value != in_port or value == CONTROLLER:
                    outputs.append((value, frame))

        if flow is not None:
            run(flow.actions, frame, int(tagged))
        return Outcome(flow, outputs)

    def _lookup(self, in_port: int, frame: Frame, tagged: bool) -> Flow | None:
        # VLAN id 0 in a tag is neither "no tag" nor any id that a rule can name.
        vlan = (frame.tags[0].value or -1) if tagged else UNTAGGED
        hidden = frame.tags[tagged:]
        if hidden:
            frame = frame._replace(eth_type=hidden[0].ethertype, source_ip=None, target_ip=None)
        hits = [
            flow
            for index in ((in_port, vlan), (in_port, None), (None, vlan), (None, None))
            for flow in self._flows.get(index, {}).values()
            if flow.table == 0 and _matches(flow.match, frame)
        ]
        if len(hits) > 1:
            top = max(flow.priority for flow in hits)
            hits = [flow for flow in hits if flow.priority == top]
            if len({(flow.actions, flow.meter) for flow in hits}) > 1:
                raise Undefined(f"flows of one priority overlap: {hits}")
        return hits[0] if hits else None

    def _store(self, rule: Rule) -> None:
        if isinstance(rule, Flow):
            self._flows[rule.match[:2]][rule.key] = rule
        elif isinstance(rule, Group):
            self.groups[rule.id] = rule
        else:
            self.meters[rule.id] = rule

    def _delete(self, rule: Rule) -> list[Flow]:
        if isinstance(rule, Flow):
            found = self._flows.get(rule.match[:2], {}).get(rule.key)
            doomed = [found] if found else []
        elif isinstance(rule, Group):
            if rule.id not in self.groups:
                return []
            if any(rule.id in _chained(group) for group in self.groups.values()):
                raise Rejected(f"another group points to group {rule.id:#x}")
            del self.groups[rule.id]
            doomed = [flow for flow in self.flows if (GROUP, rule.id) in flow.actions]
        else:
            self.meters.pop(rule.id, None)
            doomed = [flow for flow in self.flows if flow.meter == rule.id]
        for flow in doomed:
            index = flow.match[:2]
            del self._flows[index][flow.key]
            if not self._flows[index]:
                del self._flows[index]
        return doomed

    def _check_flow(self, flow: Flow) -> None:
        match = flow.match
        if flow.meter is not None and flow.meter not in self.meters:
            raise Rejected(f"meter {flow.meter:#x} is unknown")
        addressed = (match.source_ip, match.target_ip) != (None, None)
        if addressed and match.eth_type not in (ARP, IPV4, IPV6):
            raise Rejected("an address is matched without its ethertype")
        if (match.icmp_type and match.protocol != ICMPV6) or (
            match.neighbour and not match.icmp_type
        ):
            raise Rejected("a field of ICMPv6 is matched without its prerequisite")
        if not 0 <= (match.vlan or 0) < 4096 or not 0 <= flow.priority < 1 << 16:
            raise Rejected("bad VLAN id or priority")
        self._check_actions(flow.actions)
        known = 1 if match.vlan else 0
        for kind, _ in flow.actions:
            if kind in (POP_VLAN, SET_VLAN) and not known:
                raise Rejected(f"{kind} is inconsistent with the match")
            known += (kind == PUSH_VLAN) - (kind == POP_VLAN)
            if known > MOST_KNOWN_TAGS:
                raise Rejected("too many tags")

    def _check_group(self, group: Group) -> None:
        for bucket in group.buckets:
            self._check_actions(bucket.actions)
            if (bucket.watch_port is None) == (group.kind == FAST_FAILOVER):
                raise Rejected("fast-failover buckets, and no others, watch a port")
        ahead = list(_chained(group))
        while ahead:
            if (following := ahead.pop()) == group.id:
                raise Rejected("groups would form a loop")
            ahead += _chained(self.groups[following])

    def _check_actions(self, actions: Iterable[Action]) -> None:
        for kind, value in actions:
            if kind == GROUP and value not in self.groups:
                raise Rejected(f"group {value:#x} is unknown")
            if kind == SET_VLAN and not 0 < value < 4095:
                raise Rejected(f"VLAN id {value} is reserved or too large")
            if kind == PUSH_VLAN and value not in VLAN_TAGS:
                raise Rejected(f"{value:#x} is not the ethertype of a tag")


def check_within(abilities: Abilities, rule: Rule) -> None:
    """Rejects what a switch with these abilities does not have."""
    if isinstance(rule, Meter):
        unit = abilities.packet_meters if rule.per_packet else abilities.kilobit_meters
        numbered = 1 <= rule.id <= abilities.meters
        if not (unit and numbered) or (rule.burst and not abilities.meter_bursts):
            raise Rejected(f"the switch cannot have {rule}")
    elif isinstance(rule, Group):
        kind = abilities.all_groups if rule.kind == ALL else abilities.fast_failover
        if not kind or rule.id >= abilities.groups or (_chained(rule) and not abilities.chaining):
            raise Rejected(f"the switch cannot have {rule}")


def _covers(wanted: int | Subnet | None, address: int | None) -> bool:
    if wanted is None or isinstance(wanted, int):
        return wanted in (None, address)
    return address is not None and address & int(wanted.netmask) == int(wanted.network_address)


def _matches(match: Match, frame: Frame) -> bool:
    return (
        not match.other
        and match.eth_type in (None, frame.eth_type)
        and _covers(match.source_ip, frame.source_ip)
        and _covers(match.target_ip, frame.target_ip)
        and match.source_mac in (None, frame.source_mac)
        and match.target_mac in (None, frame.target_mac)
        and match.protocol in (None, frame.icmp_type and ICMPV6)
        and match.icmp_type in (None, frame.icmp_type)
        and match.neighbour in (None, frame.neighbour)
    )


def _chained(group: Group) -> set[int]:
    return {value for bucket in group.buckets for kind, value in bucket.actions if kind == GROUP}


def _buckets_to_run(group: Group, live: Callable[[int], bool]):
    if group.kind == ALL:
        return group.buckets
    assert group.kind == FAST_FAILOVER, group
    return [bucket for bucket in group.buckets if live(bucket.watch_port)][:1]


def _as_action_set(actions: Iterable[Action]) -> list[Action]:
    """The last action of each kind, in the fixed order. A group takes the place of an output."""
    last = {action.kind: action for action in actions}
    order = POP_VLAN, PUSH_VLAN, SET_VLAN, GROUP if GROUP in last else OUTPUT
    return [last[kind] for kind in order if kind in last]


def _retag(frame: Frame, known: int, action: Action) -> tuple[Frame, int]:
    """`known` counts the outer tags that the switch has parsed or pushed."""
    tags = frame.tags
    if action.kind == PUSH_VLAN and known < MOST_KNOWN_TAGS:
        pushed = Tag(action.value, tags[0].value if known else 0)
        return frame._replace(tags=(pushed, *tags)), known + 1
    if action.kind == POP_VLAN and known:
        return frame._replace(tags=tags[1:]), known - 1
    if action.kind == SET_VLAN and known:
        return frame._replace(tags=(Tag(tags[0].ethertype, action.value), *tags[1:])), known
    raise Undefined(f"{action} with {known} known tags, on {frame}")
