"""A simulated switch's rules, kept as the bytes that it would report, so that millions fit."""

from __future__ import annotations

import struct
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from tests.fake_switch import wire
from tests.model.rules import Flow
from tests.model.tables import Tables

_ADD, _MODIFY, _DELETE = range(3)
_DELETE_FLOWS, _DELETE_FLOW_STRICT = 3, 4
_MATCHES_LLDP = b"\x80\0\x0a\x02\x88\xcc"
_TO_CONTROLLER = b"\0\0\0\x10\xff\xff\xff\xfd"
FRAME_OCTETS = 100


class RawTables:
    def __init__(self, removed: Callable[[bytes], None]) -> None:
        """`removed` is told of each deleted flow that asked for it."""
        self._removed = removed
        self.flows: dict[bytes, bytes] = {}  # by table, priority and match
        self.groups: dict[int, bytes] = {}
        self.meters: dict[int, bytes] = {}
        self.probe_flows: dict[bytes, int] = {}  # the cookies of those that hand LLDP up
        self._users: dict[tuple[int, int], set[bytes]] = defaultdict(set)
        self._packets: Counter[bytes | int] = Counter()  # by flow key or meter id
        self._decoded: Tables | None = None
        self._keys: dict[Flow, bytes] = {}

    def __len__(self) -> int:
        return len(self.flows) + len(self.groups) + len(self.meters)

    def decoded(self) -> Tables:
        """The same rules in the table model. Only frames that are forwarded pay for this."""
        if self._decoded is None:
            self._keys = {wire.read_flow(entry): key for key, entry in self.flows.items()}
            groups = map(wire.read_group, self.groups.values())
            meters = map(wire.read_meter, self.meters.values())
            self._decoded = Tables([*self._keys, *groups, *meters])
        return self._decoded

    def count(self, flow: Flow) -> None:
        self._packets[self._keys[flow]] += 1
        if flow.meter is not None:
            self._packets[flow.meter] += 1

    def replace_output(self, old: int, new: int) -> None:
        self._decoded = None
        actions = [struct.pack("!HHI", 0, 16, port) for port in (old, new)]
        self.flows = {key: entry.replace(*actions) for key, entry in self.flows.items()}

    def flow_mod(self, data: bytes) -> None:
        self._decoded = None
        cookie, mask, table, command, idle, hard, priority, out_port, out_group, flags = (
            wire.FLOW_MOD_HEAD.unpack_from(data)
        )
        key = data[24:25] + data[30:32] + data[wire.MATCH_AT : wire.match_end(data)]
        if command == _ADD:
            head = wire.FLOW_ENTRY_HEAD.pack(
                len(data), table, priority, idle, hard, flags, cookie, 0, 0
            )
            self._add_flow(key, head + data[wire.MATCH_AT :], cookie)
        elif command not in (_DELETE_FLOWS, _DELETE_FLOW_STRICT):
            raise wire.Refused(*wire.BAD_FLOW_COMMAND)
        elif (out_port, out_group) != (wire.ANY, wire.ANY):
            return  # these filter by action, and their default of 0 matches no flow
        elif command == _DELETE_FLOWS:
            for key in list(self._select(table, cookie, mask, set(wire.match_fields(data)))):
                self._remove_flow(key)
        elif key in self.flows and not (_cookie(self.flows[key]) ^ cookie) & mask:
            self._remove_flow(key)

    def group_mod(self, data: bytes) -> None:
        command, group = struct.unpack_from("!8xH2xI", data)
        # Only a scan for the id's bytes is cheap enough to run on every deletion.
        pointer = struct.pack("!HHI", 22, 8, group)
        if command == _DELETE and any(pointer in entry for entry in self.groups.values()):
            raise wire.Refused(*wire.CHAINED_GROUP)
        errors = wire.GROUP_EXISTS, wire.UNKNOWN_GROUP
        self._change(wire.GROUP_MOD, self.groups, data, wire.ALL_GROUPS, *errors)

    def meter_mod(self, data: bytes) -> None:
        errors = wire.METER_EXISTS, wire.UNKNOWN_METER
        self._change(wire.METER_MOD, self.meters, data, wire.ALL_METERS, *errors)

    def flow_stats(self, request: bytes) -> Iterator[bytes]:
        table, cookie, mask = struct.unpack_from("!16xB15xQQ", request)
        for key in self._select(table, cookie, mask, set(wire.match_fields(request))):
            entry = self.flows[key]
            if packets := self._packets.get(key):
                counts = struct.pack("!QQ", packets, packets * FRAME_OCTETS)
                entry = entry[:32] + counts + entry[wire.MATCH_AT :]
            yield entry

    def meter_stats(self, wanted: int) -> Iterator[bytes]:
        for meter in self.meters:
            if wanted in (meter, wire.ALL_METERS):
                flows = len(self._users.get((wire.METER_MOD, meter), ()))
                packets = self._packets[meter]
                yield struct.pack("!IH6xIQQ24x", meter, 56, flows, packets, packets * FRAME_OCTETS)

    def _select(self, table: int, cookie: int, mask: int, fields: set[bytes]) -> Iterator[bytes]:
        for key, entry in self.flows.items():
            if (
                table in (wire.ALL_TABLES, key[0])
                and not (_cookie(entry) ^ cookie) & mask
                and (not fields or fields <= set(wire.match_fields(entry)))
            ):
                yield key

    def _add_flow(self, key: bytes, entry: bytes, cookie: int) -> None:
        needs = wire.references(entry)
        for kind, number in needs:
            if kind == wire.GROUP_MOD and number not in self.groups:
                raise wire.Refused(*wire.BAD_OUT_GROUP)
            if kind == wire.METER_MOD and number not in self.meters:
                raise wire.Refused(*wire.UNKNOWN_METER)
        if key in self.flows:
            self._forget_flow(key)
        self.flows[key] = entry
        for need in needs:
            self._users[need].add(key)
        if _MATCHES_LLDP in key and _TO_CONTROLLER in entry:
            self.probe_flows[key] = cookie

    def _forget_flow(self, key: bytes) -> bytes:
        entry = self.flows.pop(key)
        self.probe_flows.pop(key, None)
        for need in wire.references(entry):
            self._users[need].discard(key)
        return entry

    def _remove_flow(self, key: bytes) -> None:
        entry = self._forget_flow(key)
        self._packets.pop(key, None)
        if entry[19] & wire.SEND_FLOW_REMOVED:
            self._removed(entry)

    def _change(self, kind, entries, data, everything, exists, unknown) -> None:
        """Groups and meters differ only in their error codes."""
        self._decoded = None
        command, number = struct.unpack_from("!8xH2xI", data)
        if command == _DELETE:
            for doomed in list(entries) if number == everything else [number]:
                entries.pop(doomed, None)
                self._packets.pop(doomed, None)
                for key in list(self._users[kind, doomed]):
                    self._remove_flow(key)
                del self._users[kind, doomed]
        elif (number in entries) != (command == _MODIFY):
            raise wire.Refused(*(unknown if command == _MODIFY else exists))
        else:
            entries[number] = struct.pack("!H", len(data) - 8) + data[10:]


def _cookie(entry: bytes) -> int:
    return int.from_bytes(entry[24:32], "big")
