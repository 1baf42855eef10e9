"""All that the core says to switches (commands) and hears from them (reports).

A switch carries out its commands in order. A command with a `token` is answered by one report with
the same token, unless the channel is lost first.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Union

from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.rules import Rule, Step
from ryu_tunable.network.ports import Port, PortStatus

#: The ethertype of path-check frames (IEEE 802 local experimental).
CHECK_ETHERTYPE = 0x88B5
#: The source addresses of a probe: as it is sent, as an eliminator returns it, when it asks the
#: next switch to reflect it, and as that switch returns it. They are locally administered.
PROBE_MAC, MARKED_MAC, TO_REFLECT_MAC, REFLECTED_MAC = range(0x0274_7500_0000, 0x0274_7500_0004)
#: The most that a host sends in one packet, unless it is set up for jumbo frames.
FULL_SIZE = 1500
TAG_SIZE, R_TAG_SIZE = 4, 6


class Program(NamedTuple):
    """Apply the steps in order, then confirm with `Programmed`. With no steps, a sign of life."""

    switch: int
    token: int
    steps: Sequence[Step]


class ReadTables(NamedTuple):
    """Answer with `TablesRead`. The ids are those that are ours on this switch."""

    switch: int
    token: int
    meters: range
    groups: range


class ReadPorts(NamedTuple):
    """Answer with `PortsRead`."""

    switch: int
    token: int


class ReadCounters(NamedTuple):
    """Answer with `CountersRead` for the flows with this cookie and this meter (None: all ours)."""

    switch: int
    token: int
    cookie: int | None
    meter: int | None


class SendProbes(NamedTuple):
    """Send an untagged LLDP probe out of each port."""

    switch: int
    ports: Sequence[int]


class SendEcho(NamedTuple):
    """Send a probe that the next switch is to reflect, padded to an MTU of `size`."""

    switch: int
    port: int
    size: int = 0


class AskHost(NamedTuple):
    """Ask for the address out of each port, by ARP or by neighbour solicitation."""

    switch: int
    ports: Sequence[int]
    address: str


class SendFrame(NamedTuple):
    switch: int
    port: int
    frame: bytes


class Disconnect(NamedTuple):
    """Close the control channel, so that the switch opens a new one."""

    switch: int


Command = Union[
    Program,
    ReadTables,
    ReadPorts,
    ReadCounters,
    SendProbes,
    SendEcho,
    AskHost,
    SendFrame,
    Disconnect,
]


class Connected(NamedTuple):
    switch: int
    name: str
    ports: Sequence[PortStatus]
    abilities: Abilities = Abilities()


class Contested(NamedTuple):
    """The addresses that claim this dpid, the served one first. Empty once only one does."""

    switch: int
    addresses: tuple[str, ...]


class TagsTested(NamedTuple):
    """Whether a frame with two tags still had both after the switch had pushed a third."""

    switch: int
    kept: bool


class Disconnected(NamedTuple):
    switch: int


class PortChanged(NamedTuple):
    switch: int
    status: PortStatus
    removed: bool = False


class Programmed(NamedTuple):
    """`errors` gives the switch's reason for each step that it rejected, by index."""

    switch: int
    token: int
    errors: Mapping[int, str]


class TablesRead(NamedTuple):
    """The rules in our cookie and id ranges, and all `others`, in the switch's own bytes.

    After a `refusal` nothing is known of the tables.
    """

    switch: int
    token: int
    rules: Sequence[Rule]
    others: Sequence[Rule] = ()
    refusal: str | None = None


class PortsRead(NamedTuple):
    """Bytes (sent, received) by port number."""

    switch: int
    token: int
    octets: Mapping[int, tuple[int, int]]
    seconds: float = 0.0  # that the question and the answer took


class Count(NamedTuple):
    packets: int = 0
    octets: int = 0


class CountersRead(NamedTuple):
    """The flows' sum, and for each meter what it was (offered, what it dropped)."""

    switch: int
    token: int
    flows: Count
    meters: Mapping[int, tuple[Count, Count]]


class RuleRemoved(NamedTuple):
    """A `watched` flow was deleted."""

    switch: int


class ProbeSeen(NamedTuple):
    """A genuine probe came in. An eliminator returns it `marked`; a `late` one proves little."""

    switch: int
    port: int
    origin: Port
    marked: bool = False
    late: bool = False
    seconds: float = 0.0  # from the controller and back to it


class EchoSeen(NamedTuple):
    """A `SendEcho` from `origin` came in: `reflected`, or handed up by the far switch."""

    switch: int
    port: int
    origin: Port
    reflected: bool
    size: int


class HostSeen(NamedTuple):
    """An untagged ARP or IP frame from `address` for `target` came to the controller.

    An answer or an advertisement has the unspecified address as its target. Only a neighbour
    solicitation has a link-local `address`.
    """

    switch: int
    port: int
    address: str
    mac: str
    target: str
    frame: bytes


class CheckSeen(NamedTuple):
    """A frame of `CHECK_ETHERTYPE` came to the controller; `label` is its outer tag."""

    switch: int
    port: int
    label: int
    source_mac: int
    target_mac: int
    full_size: bool = False


Report = Union[
    Connected,
    Contested,
    TagsTested,
    Disconnected,
    PortChanged,
    Programmed,
    TablesRead,
    PortsRead,
    CountersRead,
    RuleRemoved,
    ProbeSeen,
    EchoSeen,
    HostSeen,
    CheckSeen,
]
