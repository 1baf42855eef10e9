"""What a switch has refused lately. Warnings are made from this."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ryu_tunable.dataplane.rules import DELETE, Rule, Step

#: A rolled-back request is not tried again, so nothing else would show that its cause has gone.
REMEMBERED = 60.0


class Rejection(NamedTuple):
    rule: Rule
    reason: str
    time: float


@dataclass
class Complaints:
    #: Why its tables could not be read, the last time that they were asked for.
    read: str | None = None
    #: The first rule of its latest refusal.
    rule: Rejection | None = None
    #: It rejected a port's meter, so its ports go without.
    port_meter: Rejection | None = None
    #: The addresses of all that claim its dpid, starting with the one that is served.
    claimants: tuple[str, ...] = ()

    def accepted(self, steps: Iterable[Step]) -> None:
        kinds = {type(rule) for verb, rule in steps if verb != DELETE}
        if self.rule and type(self.rule.rule) in kinds:
            self.rule = None

    def forget_old(self, now: float) -> None:
        if self.rule and now - self.rule.time >= REMEMBERED:
            self.rule = None
