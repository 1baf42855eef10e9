"""All control channels, and the tap that takes our messages from the framework as they arrive."""

from __future__ import annotations

import logging
import struct
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from ryu_tunable.dataplane.matches import port_of
from ryu_tunable.dataplane.messages import CheckSeen, Command, Contested, Report, TagsTested
from ryu_tunable.network.ports import Port, dpid_text
from ryu_tunable.openflow import frames
from ryu_tunable.openflow.channel import IDLE_XID, XIDS, Channel, reserve_xids
from ryu_tunable.openflow.framework import ofproto as of
from ryu_tunable.openflow.framework import parser, parsers
from ryu_tunable.openflow.handshakes import Handshakes
from ryu_tunable.service.engine import Engine

log = logging.getLogger(__name__)

#: With more than this waiting for the engine, hosts' frames are dropped; probes never are.
BUSY_BACKLOG = 2000

_REPLIES = of.OFPT_BARRIER_REPLY, of.OFPT_MULTIPART_REPLY, of.OFPT_ERROR, of.OFPT_ROLE_REPLY
_NOTICES = of.OFPT_PORT_STATUS, of.OFPT_FLOW_REMOVED
_MALFORMED = struct.error, ValueError, IndexError


class Switchboard:
    """Runs on the engine's thread, but for `_tap` and what it calls."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._probes = frames.Probes()
        self._channels: dict[int, Channel] = {}
        self._unflushed: set[Channel] = set()
        self._reports: list[Report] = []
        self._handshakes = Handshakes(self._contested)
        self._leading = False
        self._generation: int | None = None
        parsers.register_msg_parser(of.OFP_VERSION)(self._tap)

    def _tap(self, datapath: Any, version: int, kind: int, length: int, xid: int, data: Any) -> Any:
        """Stands before the framework's parser, which goes on serving other apps.

        Our own replies and probes skip the parser and the apps' blocking queue. So a large table
        never delays an echo reply, and no other app sees a probe and floods it.
        """
        self._handshakes.heard[datapath] = time.monotonic()
        channel = self._channel(datapath) if kind in _REPLIES and xid in XIDS else None
        if channel and channel.awaits(kind, xid):
            # A refused probe may be the only sign that a switch has taken another master.
            if xid != IDLE_XID or kind == of.OFPT_ERROR:
                self._engine.post(partial(self._hear, datapath, kind, xid, bytes(data[8:])))
            return None
        if kind == of.OFPT_FEATURES_REPLY:
            reserve_xids(datapath)
            if not self._handshakes.admits(datapath, bytes(data)):
                return None
        elif datapath.id is None and kind in (of.OFPT_PACKET_IN, *_NOTICES):
            datapath = self._handshakes.main_channel(datapath)
            if datapath is None or datapath.id is None:
                return None
        if kind in _NOTICES:
            self._engine.post(partial(self._hear, datapath, kind, xid, bytes(data[8:])))
        elif kind == of.OFPT_PACKET_IN and self._packet_in(datapath, bytes(data)):
            return None
        return parser.msg_parser(datapath, version, kind, length, xid, data)

    def _packet_in(self, datapath: Any, data: bytes) -> bool:
        """Whether the frame was for us alone."""
        (size,) = struct.unpack_from("!H", data, 26)
        port = port_of(data[24 : 24 + size])
        frame = data[24 + (size + 7 & ~7) + 2 :]
        if port is None or port > of.OFPP_MAX:
            if (kept := frames.tags_kept(frame)) is not None:
                self._engine.post(partial(self._pass_on, datapath, TagsTested(datapath.id, kept)))
            return kept is not None
        report: Report | None = None
        if probe := frames.is_probe(frame):
            report = self._probes.read(Port(datapath.id, port), frame, time.monotonic())
        elif self._engine.backlog() < BUSY_BACKLOG:
            report = frames.read(Port(datapath.id, port), frame)
        if report:
            self._engine.post(partial(self._pass_on, datapath, report))
        return probe or isinstance(report, CheckSeen) or frames.is_for_us_alone(frame)

    def _contested(self, datapath: Any, addresses: tuple[str, ...]) -> None:
        if datapath.id is not None:
            self._engine.post(partial(self._pass_on, datapath, Contested(datapath.id, addresses)))

    def _channel(self, datapath: Any) -> Channel | None:
        channel = self._channels.get(datapath.id)
        return channel if channel and channel.datapath is datapath else None

    def _pass_on(self, datapath: Any, report: Report) -> None:
        if (channel := self._channel(datapath)) and channel.claimed:
            self._engine.receive(report)

    def _hear(self, datapath: Any, kind: int, xid: int, body: bytes) -> None:
        if channel := self._channel(datapath):
            try:
                channel.hear(kind, xid, body)
            except _MALFORMED as error:
                log.error(
                    "switch %s sent a malformed message: %s", dpid_text(channel.switch), error
                )
                channel.close()
            self._unflushed.add(channel)
            self._deliver()

    def _deliver(self) -> None:
        while self._reports:
            self._engine.receive(self._reports.pop(0))

    def opened(self, datapath: Any) -> None:
        """`Handshakes` lets a newer channel through only once the older one is dead."""
        if former := self._channels.get(datapath.id):
            former.close()
        log.debug("switch %s connected", dpid_text(datapath.id))
        channel = self._channels[datapath.id] = Channel(
            datapath, self._probes, self._reports.append, self._engine.store.outrank
        )
        self._take_role([channel])

    def closed(self, datapath: Any) -> None:
        self._handshakes.closed(datapath)
        if channel := self._channel(datapath):
            log.debug("switch %s disconnected", dpid_text(channel.switch))
            del self._channels[channel.switch]
            channel.drop()
            self._deliver()

    def connected(self) -> int:
        return len(self._channels)

    def lead(self, generation: int | None) -> None:
        self._leading, self._generation = True, generation
        self._take_role(list(self._channels.values()))

    def follow(self, generation: int | None) -> None:
        if self._leading or generation != self._generation:
            self._leading, self._generation = False, generation
            self._take_role(list(self._channels.values()))

    def _take_role(self, channels: Sequence[Channel]) -> None:
        for channel in channels:
            if self._leading:
                channel.claim(self._generation)
                self._unflushed.add(channel)
            else:
                channel.drop()
                if self._generation is not None:
                    channel.stand_by(self._generation)
                    channel.flush()
        self._deliver()

    def send(self, commands: Sequence[Command]) -> None:
        for command in commands:
            channel = self._channels.get(command.switch)
            if channel and channel.claimed:
                channel.command(command)
                self._unflushed.add(channel)
        self._unflushed = {channel for channel in self._unflushed if not channel.flush()}
        self._deliver()
