"""One simulated switch: its control channels and its answer to each OpenFlow message."""

from __future__ import annotations

import socket
import struct
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from ryu_tunable.network.ports import Port, PortStatus
from tests.fake_switch import wire
from tests.fake_switch.raw_tables import RawTables
from tests.model.rules import OUTPUT
from tests.model.wiring import Wiring

_CHANGES = {wire.FLOW_MOD, wire.GROUP_MOD, wire.METER_MOD}
_DELETE = 2
_NO_ROOM = {
    wire.FLOW_MOD: wire.TABLE_FULL,
    wire.GROUP_MOD: wire.OUT_OF_GROUPS,
    wire.METER_MOD: wire.OUT_OF_METERS,
}


@dataclass(eq=False)
class Channel:
    switch: Switch
    controller_port: int
    socket: socket.socket
    received: bytes = b""
    unsent: bytearray = field(default_factory=bytearray)
    role: int = wire.EQUAL
    established: bool = False
    blocked: bool = False
    echo_sent: float | None = None
    echo_answered: float = field(default_factory=time.monotonic)


class Switch:
    def __init__(
        self,
        dpid: int,
        wiring: Wiring,
        transmit: Callable[[Port, bytes], None],
        pending: set[Channel],
    ) -> None:
        """Frames leave by `transmit`, and channels with something to send join `pending`."""
        self.dpid = dpid
        self.channels: dict[int, Channel] = {}  # by the controller's TCP port
        self.tables = RawTables(self._flow_removed)
        self.rejecting = False  # refuses every new rule
        self.refused_reads: set[int] = set()  # kinds of multipart request
        self.silent = False  # keeps its channels, and holds back all that it is sent
        self.away = False  # has no channel, and goes on forwarding
        self.changes = 0  # flow, group and meter messages received
        self.table_reads = 0
        self.errors: list[tuple[int, int]] = []
        self.slowest_echo = 0.0
        self.octets: dict[int, tuple[int, int]] = {}  # (sent, received) by port number
        self._wiring = wiring
        self._transmit = transmit
        self._pending = pending
        self._generation: int | None = None

    def send(self, channel: Channel, data: bytes) -> None:
        channel.unsent += data
        self._pending.add(channel)

    def notify(self, data: bytes, *, slaves_too: bool = False) -> None:
        for channel in self.channels.values():
            if (
                channel.established
                and not self.silent
                and (slaves_too or channel.role != wire.SLAVE)
            ):
                self.send(channel, data)

    def port_changed(self, status: PortStatus, reason: int = wire.PORT_MODIFIED) -> None:
        body = struct.pack("!B7x", reason) + wire.port_description(self.dpid, status)
        self.notify(wire.message(wire.PORT_STATUS, 0, body), slaves_too=True)

    def wipe(self) -> None:
        self.tables = RawTables(self._flow_removed)

    def receive(self, channel: Channel, more: bytes = b"") -> None:
        data, at = channel.received + more, 0
        while len(data) - at >= 8 and not self.silent:
            _, kind, length, xid = wire.HEADER.unpack_from(data, at)
            assert length >= 8, "the controller sent something that is not OpenFlow"
            if at + length > len(data):
                break
            request = data[at : (at := at + length)]
            try:
                if kind in _CHANGES:
                    self._change(channel, kind, request)
                else:
                    self._answer(channel, kind, xid, request)
            except wire.Refused as error:
                self.errors.append(error.args)
                body = struct.pack("!HH", *error.args) + request[:64]
                self.send(channel, wire.message(wire.ERROR, xid, body))
        channel.received = data[at:]

    def _change(self, channel: Channel, kind: int, request: bytes) -> None:
        self.changes += 1
        if channel.role == wire.SLAVE:
            raise wire.Refused(*wire.IS_SLAVE)
        if self.rejecting and request[25 if kind == wire.FLOW_MOD else 9] == 0:
            raise wire.Refused(*_NO_ROOM[kind])
        if kind != wire.FLOW_MOD and request[9] != _DELETE:
            wire.check_ability(self._wiring.abilities[self.dpid], kind, request)
        if kind == wire.FLOW_MOD:
            self.tables.flow_mod(request)
        elif kind == wire.GROUP_MOD:
            self.tables.group_mod(request)
        else:
            self.tables.meter_mod(request)

    def _answer(self, channel: Channel, kind: int, xid: int, request: bytes) -> None:
        def reply(body: bytes = b"") -> None:
            self.send(channel, wire.message(kind + 1, xid, body))

        if kind == wire.PACKET_OUT:
            if channel.role == wire.SLAVE:
                raise wire.Refused(*wire.IS_SLAVE)
            end = 24 + int.from_bytes(request[16:18], "big")
            for action in wire.read_actions(request, 24, end):
                assert action.kind == OUTPUT, f"a packet-out with {action} is not simulated"
                self._transmit(Port(self.dpid, action.value), request[end:])
        elif kind in (wire.BARRIER_REQUEST, wire.ECHO_REQUEST):
            reply(request[8:])
        elif kind == wire.MULTIPART_REQUEST:
            part = int.from_bytes(request[8:10], "big")
            self.send(channel, b"".join(wire.multipart(xid, part, self._entries(part, request))))
        elif kind == wire.ECHO_REPLY and channel.echo_sent is not None:
            channel.echo_answered = time.monotonic()
            self.slowest_echo = max(self.slowest_echo, channel.echo_answered - channel.echo_sent)
            channel.echo_sent = None
        elif kind == wire.HELLO:
            channel.established = True
        elif kind == wire.FEATURES_REQUEST:
            reply(struct.pack("!QIBB2xI4x", self.dpid, 0, 254, 0, 0x4F))
        elif kind == wire.GET_CONFIG_REQUEST:
            reply(bytes(4))
        elif kind == wire.ROLE_REQUEST:
            self._take_role(channel, *struct.unpack_from("!8xI4xQ", request))
            reply(struct.pack("!I4xQ", channel.role, self._generation or 0))
        elif kind not in (wire.SET_CONFIG, wire.SET_ASYNC, wire.ECHO_REPLY, wire.ERROR):
            raise wire.Refused(*wire.BAD_TYPE)

    def _take_role(self, channel: Channel, role: int, generation: int) -> None:
        if role in (wire.MASTER, wire.SLAVE):
            if self._generation is not None and (generation - self._generation) % 2**64 >= 2**63:
                raise wire.Refused(*wire.STALE_ROLE)
            self._generation = generation
        for other in self.channels.values():
            if role == other.role == wire.MASTER:
                other.role = wire.SLAVE
        if role != wire.UNCHANGED:
            channel.role = role

    def _entries(self, part: int, request: bytes) -> Iterable[bytes]:
        tables, wanted = self.tables, int.from_bytes(request[16:20], "big")
        if part in self.refused_reads:
            raise wire.Refused(*wire.BAD_MULTIPART)
        if part == wire.FLOW_STATS:
            self.table_reads += 1
            return tables.flow_stats(request)
        if part == wire.AGGREGATE_STATS:
            counts = [struct.unpack_from("!32xQQ", entry) for entry in tables.flow_stats(request)]
            totals = sum(c[0] for c in counts), sum(c[1] for c in counts), len(counts)
            return [struct.pack("!QQI4x", *totals)]
        if part == wire.GROUP_DESCRIPTIONS:
            return tables.groups.values()
        if part == wire.METER_CONFIG:
            return [m for number, m in tables.meters.items() if wanted in (number, wire.ALL_METERS)]
        if part == wire.METER_STATS:
            return tables.meter_stats(wanted)
        if part == wire.METER_FEATURES:
            return [wire.meter_features(self._wiring.abilities[self.dpid])]
        if part == wire.GROUP_FEATURES:
            return [wire.group_features(self._wiring.abilities[self.dpid])]
        if part == wire.PORT_STATS:
            return [
                struct.pack("!I20xQQ72x", number, *reversed(self.octets.get(number, (0, 0))))
                for number in self._wiring.speeds[self.dpid]
                if wanted in (number, wire.ANY)
            ]
        name = self._wiring.names[self.dpid]
        if part == wire.PORT_DESCRIPTIONS:
            ports = [PortStatus(wire.LOCAL, name, False, False, 0)]
            ports += self._wiring.statuses(self.dpid)
            return [wire.port_description(self.dpid, status) for status in ports]
        if part == wire.DESCRIPTION:
            return [struct.pack("!256s544x256s", b"simulated", name.encode())]
        raise wire.Refused(*wire.BAD_MULTIPART)

    def _flow_removed(self, entry: bytes) -> None:
        _, table, priority, _, _, _, cookie, _, _ = wire.FLOW_ENTRY_HEAD.unpack_from(entry)
        body = struct.pack("!QHBB28x", cookie, priority, 2, table)
        body += entry[wire.MATCH_AT : wire.match_end(entry)]
        self.notify(wire.message(wire.FLOW_REMOVED, 0, body))
