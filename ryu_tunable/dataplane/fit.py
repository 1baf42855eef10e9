"""Fits rules to one switch: to what it can do, the ids that it has and the apps that share it."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Sequence

from ryu_tunable.dataplane import adoption
from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.actions import METERED, renumbered_actions, renumbered_buckets
from ryu_tunable.dataplane.messages import TablesRead
from ryu_tunable.dataplane.numbering import Ranges
from ryu_tunable.dataplane.other_apps import OtherApps, survey
from ryu_tunable.dataplane.rules import Flow, Group, Meter, Rule, references
from ryu_tunable.dataplane.traps import LISTENING_PRIORITY, PROBE_PRIORITY, listens_for_ipv6

#: What a packet counts for, where a port's meter cannot count packets.
KILOBITS_PER_PACKET = 2


class Unfit(Exception):
    """The switch has no way to hold these rules."""


class Fit:
    """It lasts for one session with the switch."""

    def __init__(self, abilities: Abilities, ranges: Ranges) -> None:
        self.abilities = abilities
        self.ranges = ranges
        self.meters, self.groups = ranges.ids(abilities)
        self.other_apps = OtherApps()
        #: Rules now come out otherwise than before, so all of them must be compared again.
        self.revised = False
        self._port_meters = True
        self._matches_ipv6 = True
        self._others_seen = hash(())
        self._revise()

    def _revise(self) -> None:
        abilities = self.abilities
        self.revised = True
        #: Rules go to the switch as they are written, which is the case to keep quick.
        self.as_written: bool = (
            self.meters.as_written
            and self.groups.as_written
            and self.ranges[2:] == Ranges()[2:]
            and abilities.kilobit_meters
            and abilities.packet_meters
            and abilities.meter_bursts
            and self._port_meters
            and self._matches_ipv6
            and not self.other_apps.forward_the_rest
        )

    @property
    def limits_routes(self) -> bool:
        abilities, numbered = self.abilities, self.meters.as_written and self.groups.as_written
        able = abilities.has_every_group and abilities.kilobit_meters and abilities.double_tags
        return not (able and numbered)

    def use_port_meters(self, used: bool) -> None:
        if used != self._port_meters:
            self._port_meters = used
            self._revise()

    def stop_listening_for_ipv6(self) -> None:
        self._matches_ipv6 = False
        self._revise()

    def observe(self, report: TablesRead) -> Sequence[Rule]:
        """Takes note of other apps' rules, and gives ours."""
        if (seen := hash(tuple(report.others))) != self._others_seen:
            before, self._others_seen = self.other_apps, seen
            priority = self.ranges.priority(PROBE_PRIORITY)
            self.other_apps = survey(report.others, report.rules, priority)
            if before != self.other_apps:
                self._revise()
        theirs = self.other_apps.uses
        if not theirs or (self.meters.as_written and self.groups.as_written):
            return report.rules
        # Nobody chose a range that was fitted to the switch, so another app may be in it.
        return [rule for rule in report.rules if rule.key not in theirs]

    def adopt(self, wanted: Sequence[Rule], found: Sequence[Rule]) -> None:
        adoption.adopt(wanted, found, self.meters, self.groups)
        self._revise()

    def keep_clear_of(self, found: Sequence[Rule], outdated: Container[Hashable]) -> None:
        """An id that is on the switch may carry traffic until its rule has been deleted."""
        for kind, ids in (Meter, self.meters), (Group, self.groups):
            if not ids.as_written:
                ids.occupy(r[0] for r in found if isinstance(r, kind) and r.key not in outdated)

    def release(self, keys: Iterable[Hashable]) -> None:
        """The rules with these keys have been sent their deletion."""
        for key in keys:
            if isinstance(key, tuple) and key[0] in ("meter", "group"):
                (self.meters if key[0] == "meter" else self.groups).release(key[1])

    def lack_of_meter(self) -> str | None:
        """Why no further connection can be policed here, as in "the switch has ..."."""
        if not (self.abilities.meters and self.abilities.kilobit_meters):
            return "no meters that count kbit/s" if self.abilities.meters else "no meters"
        return None if self.meters.free else f"no free meter id {_among(self.meters.owned)}"

    def give_ids(self, rules: Sequence[Rule]) -> None:
        """Raises Unfit, with no id given."""
        meters = [r for r in rules if isinstance(r, Meter) and not r.per_packet]
        new_meters = [meter.id for meter in meters if not self.meters.has(meter.id)]
        if len(new_meters) > self.meters.free or (meters and not self.abilities.kilobit_meters):
            raise Unfit(f"it has {self.lack_of_meter() or 'too few free meter ids'}")
        new_groups = [r.id for r in rules if isinstance(r, Group) and not self.groups.has(r.id)]
        used = [] if self.groups.as_written else [key for r in rules for key in references(r)]
        missing = {id for kind, id in used if kind == "group" and not self.groups.has(id)}
        if len(new_groups) > self.groups.free or missing.difference(new_groups):
            lack = (
                f"free group id {_among(self.groups.owned)}" if self.abilities.groups else "groups"
            )
            raise Unfit(f"it has no {lack}")
        for id in new_meters:
            self.meters.give(id)
        for id in new_groups:
            self.groups.give(id)
        for id in self._port_meters_of(rules):
            if self.meters.free and not self.meters.has(id):
                self.meters.give(id)

    def _port_meters_of(self, rules: Sequence[Rule]) -> list[int]:
        """Connections need meters and ports do not, so ports get at most half."""
        ids = [rule.id for rule in rules if isinstance(rule, Meter) and rule.per_packet]
        able = self._port_meters and (self.abilities.packet_meters or self.abilities.kilobit_meters)
        return ids if able and 2 * len(ids) <= len(self.meters.owned) else []

    def fitted(self, rules: Sequence[Rule]) -> list[Rule]:
        """The rules of one part, once they have their ids."""
        metered = set(filter(self.meters.has, self._port_meters_of(rules)))
        metered.update(r.id for r in rules if isinstance(r, Meter) and not r.per_packet)
        fitted: list[Rule] = []
        for rule in rules:
            if isinstance(rule, Group):
                buckets = renumbered_buckets(rule.buckets, self.groups.of)
                fitted.append(Group(self.groups.of(rule.id), rule.kind, buckets))
            elif isinstance(rule, Meter):
                fitted += [self._meter(rule)] if rule.id in metered else []
            elif not self._left_out(rule):
                fitted.append(self._flow(rule, metered))
        return fitted

    def _left_out(self, flow: Flow) -> bool:
        if self.other_apps.forward_the_rest:
            return flow.priority == LISTENING_PRIORITY
        return not self._matches_ipv6 and listens_for_ipv6(flow)

    def _meter(self, meter: Meter) -> Meter:
        id, rate, burst, per_packet = meter
        if per_packet and not self.abilities.packet_meters:
            rate, burst, per_packet = rate * KILOBITS_PER_PACKET, burst * KILOBITS_PER_PACKET, False
        return Meter(self.meters.of(id), rate, burst * self.abilities.meter_bursts, per_packet)

    def _flow(self, flow: Flow, metered: set[int]) -> Flow:
        instructions = renumbered_actions(flow.instructions, self.groups.of)
        if instructions.startswith(METERED):
            meter, instructions = int.from_bytes(instructions[4:8], "big"), instructions[8:]
            if meter in metered:
                instructions = METERED + self.meters.of(meter).to_bytes(4, "big") + instructions
        return Flow(self.ranges.priority(flow.priority), flow.match, instructions, *flow[3:])


def _among(ids: range) -> str:
    return f"from {ids[0]} to {ids[-1]}" if ids else "in the configured range"
