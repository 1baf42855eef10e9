"""Flows and groups taken apart, as the model runs them. Meters and steps are the core's own."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple, Union

from ryu_tunable.dataplane.rules import COOKIE, Meter
from ryu_tunable.network.addresses import Subnet

OUTPUT = "output"  # value: a port number, IN_PORT or CONTROLLER
GROUP = "group"  # value: a group id
PUSH_VLAN = "push"  # value: the tag's ethertype
POP_VLAN = "pop"
SET_VLAN = "set"  # value: the outer tag's VLAN id
SET_SOURCE_MAC = "set source"
UNKNOWN = "unknown"

ALL = "all"
FAST_FAILOVER = "fast-failover"


def _text(rule: Rule) -> str:
    from tests.model.spelling import write  # which imports this module

    return repr(write(rule))


class Action(NamedTuple):
    kind: str
    value: int = 0


class Match(NamedTuple):
    """None matches anything. Addresses are integers; under ARP they are its sender and target."""

    in_port: int | None = None
    vlan: int | None = None  # the outer tag's id, or UNTAGGED
    eth_type: int | None = None
    source_ip: int | Subnet | None = None
    target_ip: int | Subnet | None = None
    source_mac: int | None = None
    target_mac: int | None = None
    protocol: int | None = None
    icmp_type: int | None = None
    neighbour: int | None = None  # the address that is solicited or advertised
    other: bytes = b""  # fields that the model does not know


class Flow(NamedTuple):
    """The meter applies first, then the actions in order. No action means drop."""

    priority: int
    match: Match
    actions: tuple[Action, ...]
    meter: int | None = None
    cookie: int = COOKIE
    watched: bool = False  # the switch reports its removal
    table: int = 0

    @property
    def key(self) -> Hashable:
        return self.table, self.priority, self.match

    __repr__ = _text


class Bucket(NamedTuple):
    """An action *set*: pop, push, set, then group or output, whatever the order here."""

    actions: tuple[Action, ...]
    watch_port: int | None = None


class Group(NamedTuple):
    id: int
    kind: str
    buckets: tuple[Bucket, ...]

    @property
    def key(self) -> Hashable:
        return "group", self.id

    __repr__ = _text


Rule = Union[Flow, Group, Meter]
