"""Reads one switch's tables again and again, decoding only the entries that are new."""

from __future__ import annotations

from array import array

from ryu_tunable.dataplane.messages import ReadTables, TablesRead
from ryu_tunable.dataplane.rules import Rule
from ryu_tunable.openflow import decoding


class TableReader:
    def __init__(self) -> None:
        #: The hash of each entry of the last reading, and that of its rule: 16 bytes a rule.
        self._entries, self._rules = array("q"), array("q")

    def read(self, ask: ReadTables, flows: bytes, groups: bytes, meters: bytes) -> TablesRead:
        if ask.checksum is not None and ask.checksum == self._checksum(flows, groups, meters):
            return TablesRead(ask.switch, ask.token, None)
        found: list[Rule] = [*decoding.flows(flows), *decoding.groups(groups)]
        return TablesRead(ask.switch, ask.token, [*found, *decoding.meters(meters)])

    def _checksum(self, flows: bytes, groups: bytes, meters: bytes) -> int:
        known = dict(zip(self._entries, self._rules))
        self._entries, self._rules = entries, rules = array("q"), array("q")
        kinds = (flows, decoding.flows), (groups, decoding.groups), (meters, decoding.meters)
        for kind, (body, decode) in enumerate(kinds):
            for entry in decoding.items(body, 0):
                # A flow's age and counters are left out.
                key = hash((kind, entry) if kind else entry[:4] + entry[12:32] + entry[48:])
                entries.append(key)
                rules.append(known[key] if key in known else sum(map(hash, decode(entry))))
        return sum(rules)
