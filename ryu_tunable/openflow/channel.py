"""One switch's control channel: commands become messages, and replies are matched by xid."""

from __future__ import annotations

import logging
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from struct import unpack_from
from typing import Any, NamedTuple

from ryu_tunable.dataplane import messages, rules
from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.actions import CONTROLLER, push_vlan
from ryu_tunable.dataplane.matches import SERVICE_TAG
from ryu_tunable.dataplane.messages import Command, Report
from ryu_tunable.network.ports import Port, dpid_text
from ryu_tunable.openflow import decoding, encoding, frames, neighbours
from ryu_tunable.openflow.framework import ofproto as of

log = logging.getLogger(__name__)

#: Our xids, which the framework's counter is made to skip.
XIDS = range(0x7400_0000, 0x7500_0000)
#: For messages whose reply is of no use.
IDLE_XID = XIDS.start
#: The framework's `send` waits when this many writes are queued.
SEND_QUEUE = 16
PORTS_PER_PACKET_OUT = 1000
_TOO_MANY_TAGS = of.OFPET_BAD_ACTION, of.OFPBAC_BAD_TAG
_STALE = of.OFPET_ROLE_REQUEST_FAILED, of.OFPRRFC_STALE

_ALL_METERS = of.OFPMP_METER_CONFIG, encoding.one_or_all(of.OFPM_ALL)
_ALL_GROUPS = of.OFPMP_GROUP_DESC, b""


class _Reply(NamedTuple):
    body: bytes
    refusal: str | None = None


@dataclass
class _Reading:
    """Several multipart requests that are answered together."""

    bodies: dict[int, list[bytes]]
    left: int
    then: Callable[..., None]
    refusals: dict[int, str] = field(default_factory=dict)


@dataclass
class _Programming:
    token: int
    xids: range
    errors: dict[int, str] = field(default_factory=dict)


def is_backed_up(datapath: Any) -> bool:
    """A switch that does not read must not hold up the others."""
    waiting = datapath.send_q
    return waiting is not None and waiting.qsize() >= SEND_QUEUE // 2


def reserve_xids(datapath: Any) -> None:
    """Moves the counter that other apps' xids come from past ours, long before it gets there."""
    if XIDS.start - len(XIDS) <= datapath.xid < XIDS.stop:
        datapath.xid = XIDS.stop


class Channel:
    def __init__(
        self,
        datapath: Any,
        probes: frames.Probes,
        tell: Callable[[Report], None],
        outrank: Callable[[int], None],
    ) -> None:
        """`outrank` hears of a generation that the switch has seen, and that shuts ours out."""
        self.datapath = datapath
        self.switch: int = datapath.id
        #: The core has been told of the switch, and may command it.
        self.claimed = False
        self._probes = probes
        self._tell = tell
        self._outrank = outrank
        self._xid = XIDS.start
        self._unsent: list[bytes] = []
        self._readings: dict[int, _Reading] = {}
        self._programmings: dict[int, _Programming] = {}
        self._role_xid: int | None = None
        self._generation_xid: int | None = None
        self._generation: int | None = None
        self._abilities = Abilities()
        self._open_vswitch = False

    def awaits(self, kind: int, xid: int) -> bool:
        """Whether a reply is to us; an app may pick any xid by itself. For any thread to call."""
        if xid in self._programmings or xid in self._readings:
            return True
        if xid in (IDLE_XID, self._role_xid, self._generation_xid):
            return True
        return kind == of.OFPT_ERROR and any(xid in p.xids for p in [*self._programmings.values()])

    def _xids(self, count: int) -> range:
        if self._xid + count >= XIDS.stop:
            self._xid = XIDS.start
        self._xid += count
        return range(self._xid - count + 1, self._xid + 1)

    def drop(self) -> None:
        """Forgets all that is under way, so that no late reply is taken for a later question."""
        self._unsent.clear()
        self._readings.clear()
        self._programmings.clear()
        self._role_xid = self._generation_xid = None
        if self.claimed:
            self.claimed = False
            self._tell(messages.Disconnected(self.switch))

    def claim(self, generation: int | None) -> None:
        """With a generation, nothing more is sent until the switch accepts us as its master."""
        self.drop()
        self._generation = generation
        if generation is None:
            self._ask_features()
        else:
            (self._role_xid,) = self._xids(1)
            role = of.OFPCR_ROLE_MASTER
            self._unsent.append(encoding.role_request(role, generation, self._role_xid))

    def stand_by(self, generation: int) -> None:
        self._unsent.append(encoding.role_request(of.OFPCR_ROLE_SLAVE, generation, IDLE_XID))

    def _ask_features(self) -> None:
        kinds = of.OFPMP_DESC, of.OFPMP_METER_FEATURES, of.OFPMP_GROUP_FEATURES
        self._read(self._features_read, *((kind, b"") for kind in kinds))

    def _features_read(self, description: _Reply, meters: _Reply, groups: _Reply) -> None:
        self._open_vswitch = decoding.is_open_vswitch(description.body)

        def conclude(meter_list: _Reply, group_list: _Reply) -> None:
            """A switch that will not say what it has, but lists meters or groups, has them."""
            abilities = Abilities()
            if not meters.refusal or meter_list.refusal:
                abilities = decoding.with_meter_features(abilities, meters.body, self._open_vswitch)
            if not groups.refusal or group_list.refusal:
                abilities = decoding.with_group_features(abilities, groups.body)
            self._abilities = abilities
            # Last, so that no change of a port falls between this reply and the claim.
            self._read(self._described, (of.OFPMP_PORT_DESC, b""))

        if meters.refusal or groups.refusal:
            self._read(conclude, _ALL_METERS, _ALL_GROUPS)
        else:
            conclude(meters, groups)

    def _described(self, reply: _Reply) -> None:
        if reply.refusal:
            raise ValueError(f"it will not list its ports: {reply.refusal}")
        self.claimed = True
        ports = list(decoding.ports(reply.body))
        bridge = next((port.name for port in ports if port.number == of.OFPP_LOCAL), "")
        physical = [port for port in ports if port.number <= of.OFPP_MAX]
        name = bridge or dpid_text(self.switch)
        self._tell(messages.Connected(self.switch, name, physical, self._abilities))
        self._test_tags()

    def _test_tags(self) -> None:
        """Open vSwitch holds two tags of a frame. If `vlan-limit` has it parse two, a flow that
        pushes a third loses one, and this packet-out is refused.
        """
        if self._open_vswitch:
            push = push_vlan(SERVICE_TAG)
            self._unsent.append(encoding.packet_out([CONTROLLER], frames.TAG_TEST, IDLE_XID, push))

    def _read(self, then: Callable[..., None], *requests: tuple[int, bytes]) -> None:
        xids = self._xids(len(requests))
        reading = _Reading({xid: [] for xid in xids}, len(xids), then)
        for xid, (kind, body) in zip(xids, requests):
            self._readings[xid] = reading
            self._unsent.append(encoding.multipart_request(kind, body, xid))

    def command(self, command: Command) -> None:
        if isinstance(command, messages.Program):
            xids = self._xids(len(command.steps) + 1)
            self._programmings[xids[-1]] = _Programming(command.token, xids)
            counted = self._abilities.meter_counters
            self._unsent.append(encoding.program(command.steps, xids.start, IDLE_XID, counted))
        elif isinstance(command, messages.SendProbes):
            for port in command.ports:
                self._emit([port], self._probes.make(Port(self.switch, port), time.monotonic()))
        elif isinstance(command, messages.SendEcho):
            origin = Port(self.switch, command.port)
            echo = self._probes.make_echo(origin, time.monotonic(), command.size)
            self._emit([command.port], echo)
        elif isinstance(command, messages.AskHost):
            self._emit(command.ports, neighbours.question(command.address))
        elif isinstance(command, messages.SendFrame):
            self._emit([command.port], command.frame)
        elif isinstance(command, messages.Disconnect):
            self.close()
        else:
            self._ask(command)

    def _ask(self, ask: messages.ReadTables | messages.ReadPorts | messages.ReadCounters) -> None:
        read: Any
        if isinstance(ask, messages.ReadPorts):
            requests = [(of.OFPMP_PORT_STATS, encoding.one_or_all(of.OFPP_ANY))]
            read = partial(_ports_read, time.monotonic())
            # The limit can be changed at any time, and nothing tells of that.
            self._test_tags()
        elif isinstance(ask, messages.ReadTables):
            requests = [(of.OFPMP_FLOW, encoding.flows_with(0, 0))]
            requests += [_ALL_GROUPS] if self._abilities.groups else []
            requests += [_ALL_METERS] if self._abilities.meters else []
            read = partial(_tables_read, [kind for kind, _ in requests])
        else:
            read = _counters_read
            requests = [(of.OFPMP_METER, encoding.one_or_all(ask.meter or of.OFPM_ALL))]
            if ask.cookie is not None:
                requests.append((of.OFPMP_FLOW, encoding.flows_with(ask.cookie, 2**64 - 1)))
        self._read(lambda *replies: self._tell(read(ask, *replies)), *requests)

    def _emit(self, ports: Sequence[int], frame: bytes) -> None:
        for start in range(0, len(ports), PORTS_PER_PACKET_OUT):
            some = ports[start : start + PORTS_PER_PACKET_OUT]
            self._unsent.append(encoding.packet_out(some, frame, IDLE_XID))

    def flush(self) -> bool:
        """Whether all is sent."""
        reserve_xids(self.datapath)
        if self._unsent and self.datapath.send_q is not None:
            if is_backed_up(self.datapath):
                return False
            self.datapath.send(b"".join(self._unsent))
        self._unsent.clear()
        return True

    def close(self) -> None:
        """The framework's own `close` waits for the switch to close its half."""
        self.drop()
        with suppress(OSError):
            self.datapath.socket.shutdown(socket.SHUT_RDWR)

    def hear(self, kind: int, xid: int, body: bytes) -> None:
        if kind == of.OFPT_BARRIER_REPLY:
            if done := self._programmings.pop(xid, None):
                self._tell(messages.Programmed(self.switch, done.token, done.errors))
        elif kind == of.OFPT_MULTIPART_REPLY:
            more = unpack_from("!2xH", body)[0] & of.OFPMPF_REPLY_MORE
            self._collect(xid, body[8:], last=not more)
        elif kind == of.OFPT_ERROR:
            self._refused(xid, body)
        elif kind == of.OFPT_ROLE_REPLY and xid == self._role_xid:
            self._ask_features()
        elif kind == of.OFPT_ROLE_REPLY and xid == self._generation_xid:
            (seen,) = unpack_from("!8xQ", body)
            log.warning(
                "switch %s has seen generation %d, so this controller will lead anew, above it. "
                "If this repeats, a controller with another store is connected to the switch",
                dpid_text(self.switch),
                seen,
            )
            self._outrank(seen)
        elif kind == of.OFPT_PORT_STATUS and self.claimed:
            (status,) = decoding.ports(body[8:])
            if status.number <= of.OFPP_MAX:
                self._tell(messages.PortChanged(self.switch, status, body[0] == of.OFPPR_DELETE))
        elif kind == of.OFPT_FLOW_REMOVED and self.claimed:
            (cookie,) = unpack_from("!Q", body)
            if cookie & rules.COOKIE_MASK == rules.COOKIE:
                self._tell(messages.RuleRemoved(self.switch))

    def _collect(self, xid: int, body: bytes, last: bool) -> None:
        if reading := self._readings.get(xid):
            reading.bodies[xid].append(body)
            if last:
                del self._readings[xid]
                reading.left -= 1
                if not reading.left:
                    bodies = (b"".join(parts) for parts in reading.bodies.values())
                    reading.then(*map(_Reply, bodies, map(reading.refusals.get, reading.bodies)))

    def _refused(self, xid: int, body: bytes) -> None:
        reason, switch = decoding.error_text(body), dpid_text(self.switch)
        if unpack_from("!HH", body) == (of.OFPET_BAD_REQUEST, of.OFPBRC_IS_SLAVE):
            if self.claimed:
                log.warning("switch %s has another master", switch)
                self.claim(self._generation)
        elif xid == self._role_xid and unpack_from("!HH", body) == _STALE:
            # The refusal does not say which generation the switch has seen.
            (self._generation_xid,) = self._xids(1)
            self._unsent.append(
                encoding.role_request(of.OFPCR_ROLE_NOCHANGE, 0, self._generation_xid)
            )
        elif xid == self._role_xid:
            log.error("switch %s does not take this controller as its master: %s", switch, reason)
        elif xid == IDLE_XID and unpack_from("!HH", body) == _TOO_MANY_TAGS and self.claimed:
            self._tell(messages.TagsTested(self.switch, kept=False))
        elif xid in self._readings:
            log.debug("switch %s refused a read: %s", switch, reason)
            self._readings[xid].refusals[xid] = reason
            self._collect(xid, b"", last=True)
        for programming in self._programmings.values():
            if xid in programming.xids[:-1]:
                programming.errors[xid - programming.xids.start] = reason
                break


def _tables_read(kinds: Sequence[int], ask: messages.ReadTables, *replies: _Reply) -> Report:
    if refusal := next(filter(None, (reply.refusal for reply in replies)), None):
        return messages.TablesRead(ask.switch, ask.token, (), (), refusal)
    bodies = {kind: reply.body for kind, reply in zip(kinds, replies)}
    flows = decoding.flows(bodies[of.OFPMP_FLOW])
    ours: list[rules.Rule] = [*flows[0]]
    others: list[rules.Rule] = [*flows[1]]
    for group in decoding.groups(bodies.get(of.OFPMP_GROUP_DESC, b"")):
        (ours if group.id in ask.groups else others).append(group)
    for meter in decoding.meters(bodies.get(of.OFPMP_METER_CONFIG, b"")):
        (ours if meter.id in ask.meters else others).append(meter)
    return messages.TablesRead(ask.switch, ask.token, ours, others)


def _ports_read(asked: float, ask: messages.ReadPorts, reply: _Reply) -> Report:
    return messages.PortsRead(
        ask.switch, ask.token, decoding.port_octets(reply.body), time.monotonic() - asked
    )


def _counters_read(ask: messages.ReadCounters, meters: _Reply, *flows: _Reply) -> Report:
    """A switch refuses to count for a meter that it does not have."""
    counted = decoding.flow_count(b"".join(reply.body for reply in flows))
    return messages.CountersRead(ask.switch, ask.token, counted, decoding.meter_counts(meters.body))
