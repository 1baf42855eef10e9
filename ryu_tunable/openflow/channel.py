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
from typing import Any

from ryu_tunable.dataplane import messages, rules
from ryu_tunable.dataplane.messages import Command, Report
from ryu_tunable.network.ports import Port, dpid_text
from ryu_tunable.openflow import decoding, encoding, frames, neighbours
from ryu_tunable.openflow.framework import ofproto as of

log = logging.getLogger(__name__)

#: Our xids, apart from those of other apps. The first is for messages whose reply is of no use.
XIDS = range(0x7400_0000, 0x7500_0000)
#: The framework's `send` waits when this many writes are queued.
SEND_QUEUE = 16
PORTS_PER_PACKET_OUT = 1000
_STALE = of.OFPET_ROLE_REQUEST_FAILED, of.OFPRRFC_STALE


@dataclass
class _Reading:
    """Several multipart requests that make one report."""

    bodies: dict[int, list[bytes]]
    left: int
    report: Callable[..., Report]


@dataclass
class _Programming:
    token: int
    xids: range
    errors: dict[int, str] = field(default_factory=dict)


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
        if XIDS.start - len(XIDS) <= datapath.xid < XIDS.stop:
            datapath.xid = XIDS.stop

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
            self._read(self._described, (of.OFPMP_PORT_DESC, b""))
        else:
            (self._role_xid,) = self._xids(1)
            role = of.OFPCR_ROLE_MASTER
            self._unsent.append(encoding.role_request(role, generation, self._role_xid))

    def stand_by(self, generation: int) -> None:
        self._unsent.append(encoding.role_request(of.OFPCR_ROLE_SLAVE, generation, XIDS.start))

    def _described(self, body: bytes) -> Report:
        self.claimed = True
        ports = list(decoding.ports(body))
        bridge = next((port.name for port in ports if port.number == of.OFPP_LOCAL), "")
        physical = [port for port in ports if port.number <= of.OFPP_MAX]
        return messages.Connected(self.switch, bridge or dpid_text(self.switch), physical)

    def _read(self, report: Callable[..., Report], *requests: tuple[int, bytes]) -> None:
        xids = self._xids(len(requests))
        reading = _Reading({xid: [] for xid in xids}, len(xids), report)
        for xid, (kind, body) in zip(xids, requests):
            self._readings[xid] = reading
            self._unsent.append(encoding.multipart_request(kind, body, xid))

    def command(self, command: Command) -> None:
        if isinstance(command, messages.Program):
            xids = self._xids(len(command.steps) + 1)
            self._programmings[xids[-1]] = _Programming(command.token, xids)
            self._unsent.append(encoding.program(command.steps, xids.start, XIDS.start))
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
        if isinstance(ask, messages.ReadPorts):
            ports = of.OFPMP_PORT_STATS, encoding.one_or_all(of.OFPP_ANY)
            self._read(partial(_ports_read, ask), ports)
        elif isinstance(ask, messages.ReadTables):
            flows = of.OFPMP_FLOW, encoding.flows_with(rules.COOKIE, rules.COOKIE_MASK)
            meters = of.OFPMP_METER_CONFIG, encoding.one_or_all(of.OFPM_ALL)
            self._read(partial(_tables_read, ask), flows, (of.OFPMP_GROUP_DESC, b""), meters)
        else:
            requests = [(of.OFPMP_METER, encoding.one_or_all(ask.meter or of.OFPM_ALL))]
            if ask.cookie is not None:
                requests.append((of.OFPMP_FLOW, encoding.flows_with(ask.cookie, 2**64 - 1)))
            self._read(partial(_counters_read, ask), *requests)

    def _emit(self, ports: Sequence[int], frame: bytes) -> None:
        for start in range(0, len(ports), PORTS_PER_PACKET_OUT):
            some = ports[start : start + PORTS_PER_PACKET_OUT]
            self._unsent.append(encoding.packet_out(some, frame, XIDS.start))

    def flush(self) -> bool:
        """Whether all is sent. A switch that does not read must not hold up the others."""
        waiting = self.datapath.send_q
        if self._unsent and waiting is not None:
            if waiting.qsize() >= SEND_QUEUE // 2:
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
            self._read(self._described, (of.OFPMP_PORT_DESC, b""))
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
                    self._tell(reading.report(*map(b"".join, reading.bodies.values())))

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
        elif xid in self._readings:
            # Asking for a meter that is not there, say.
            log.debug("switch %s refused a read: %s", switch, reason)
            self._collect(xid, b"", last=True)
        for programming in self._programmings.values():
            if xid in programming.xids[:-1]:
                programming.errors[xid - programming.xids.start] = reason
                break


def _tables_read(ask: messages.ReadTables, flows: bytes, groups: bytes, meters: bytes) -> Report:
    found: list[rules.Rule] = [*decoding.flows(flows), *decoding.groups(groups)]
    return messages.TablesRead(ask.switch, ask.token, [*found, *decoding.meters(meters)])


def _ports_read(ask: messages.ReadPorts, body: bytes) -> Report:
    return messages.PortsRead(ask.switch, ask.token, decoding.port_octets(body))


def _counters_read(ask: messages.ReadCounters, meters: bytes, flows: bytes = b"") -> Report:
    counts = decoding.flow_count(flows), decoding.meter_counts(meters)
    return messages.CountersRead(ask.switch, ask.token, *counts)
