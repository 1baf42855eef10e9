"""What lies around the tables: ports, cables and their failures, hosts and eliminators."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from ryu_tunable.dataplane.abilities import Abilities
from ryu_tunable.dataplane.actions import CONTROLLER
from ryu_tunable.dataplane.matches import ARP, LLDP, SERVICE_TAG
from ryu_tunable.network.ports import ELIMINATOR_PORT_PREFIX, Port, PortStatus
from tests.model.frames import R_TAG, Frame, Tag
from tests.model.hosts import Host
from tests.model.rules import Flow
from tests.model.tables import Tables

PROBE_SOURCE = 0x0274_7500_0000
GIGABIT = 1_000_000_000
MOST_HOPS = 5_000

#: Ways for a cable to fail: the ports go down; only their LIVE bit drops; or they show nothing.
CUT, BFD, SILENT = "cut", "bfd", "silent"


class Eliminator:
    """Returns each frame. Outer label 2n inserts an R-TAG for stream n, and 2n+1 recovers it."""

    def __init__(self) -> None:
        self._sent: Counter[int] = Counter()

    def handle(self, frame: Frame, seen: set) -> Frame | None:
        """`seen` is the history, which in the model lasts for one frame's journey."""
        if not frame.tags:
            probe = (frame.eth_type, frame.source_mac) == (LLDP, PROBE_SOURCE)
            return frame._replace(source_mac=PROBE_SOURCE | 1) if probe else None
        outer, *inner = frame.tags
        stream, recover = divmod(outer.value, 2)
        if outer.ethertype != SERVICE_TAG or not 1 <= stream <= 2046:
            return None
        if not recover:
            self._sent[stream] += 1
            return frame._replace(tags=(outer, Tag(R_TAG, self._sent[stream] % 65_536), *inner))
        if not inner or inner[0].ethertype != R_TAG or (stream, inner[0]) in seen:
            return None
        seen.add((stream, inner[0]))
        return frame._replace(tags=(outer, *inner[1:]))


@dataclass
class Journey:
    """All that became of one frame."""

    delivered: list[tuple[Port, Frame]] = field(default_factory=list)  # out of edge ports
    punted: list[tuple[Port, Frame]] = field(default_factory=list)  # by the port they came in at
    crossings: Counter[Port] = field(default_factory=Counter)  # copies on cables, by sending end
    matched: list[tuple[int, Flow]] = field(default_factory=list)


class Wiring:
    """Switch N is named sN. Its first ports face the edge, and its cables follow in order.

    Port 1 of switch N, for N below 255, has the host 192.0.2.N, which is also 2001:db8::N.
    """

    def __init__(
        self,
        cables: Iterable[tuple[int, int]] = (),
        *,
        edge_ports: int = 3,
        eliminators: Iterable[int] = (),
        speed: int = GIGABIT,
    ) -> None:
        self.edge_ports = edge_ports
        self.speed = speed
        self.names: dict[int, str] = {}
        self.speeds: dict[int, dict[int, int]] = {}  # by switch, then by port number
        self.abilities: dict[int, Abilities] = defaultdict(Abilities)
        self.cables: dict[str, tuple[Port, Port]] = {}  # by link id
        self.peer: dict[Port, Port] = {}
        self.hosts: dict[str, Host] = {}
        self.impostors: list[Host] = []  # they answer for addresses that others have
        self.eliminators: dict[Port, Eliminator] = {}
        self.failures: dict[Port, str] = {}
        self.stopped: set[int] = set()  # switches that forward nothing, though their carriers stay
        self.overloaded: set[Port] = set()  # frames pour in at these, and crowd out every probe
        self.delays: dict[Port, float] = {}  # ms, for frames that leave by the port; else 1
        self.may_loop = False  # a frame that loops is then dropped, and is no fault
        self.mtu: dict[Port, int] = {}  # no limit unless one is given
        for a, b in cables:
            self.add_cable(a, b)
        for switch in eliminators:
            self.eliminators[self._add_port(switch)] = Eliminator()

    def add_switch(self, switch: int) -> None:
        if switch not in self.names:
            self.names[switch] = f"s{switch}"
            self.speeds[switch] = dict.fromkeys(range(1, self.edge_ports + 1), self.speed)
            if 0 < switch < 255:
                mac = self.add_host(f"192.0.2.{switch}", Port(switch, 1)).mac
                self.add_host(f"2001:db8::{switch}", Port(switch, 1), mac)

    def add_cable(self, a: int, b: int, speed: int | None = None) -> str:
        return self.plug(self._add_port(a, speed), self._add_port(b, speed))

    def unplug(self, link: str) -> None:
        for port in self.cables.pop(link):
            del self.peer[port]

    def plug(self, one: Port, other: Port) -> str:
        first, second = sorted((one, other))
        link = f"{first.switch:x}:{first.number}-{second.switch:x}:{second.number}"
        self.cables[link] = first, second
        self.peer[first], self.peer[second] = second, first
        return link

    def add_host(self, address: str, port: Port, mac: int | None = None) -> Host:
        self.hosts[address] = Host.at(address, port, mac)
        return self.hosts[address]

    def link(self, a: int, b: int, index: int = 0) -> str:
        """The id of the cable between two switches; `index` picks among parallel ones."""
        return [i for i, (x, y) in self.cables.items() if {x.switch, y.switch} == {a, b}][index]

    def fail(self, link: str, how: str | None) -> list[tuple[int, PortStatus]]:
        """Make a cable fail as CUT, BFD or SILENT; None mends it. Gives what switches notice."""
        return [news for port in self.cables[link] for news in self.fail_port(port, how)]

    def fail_port(self, port: Port, how: str | None) -> list[tuple[int, PortStatus]]:
        before = self.status(port)
        self.failures.pop(port, None)
        if how is not None:
            self.failures[port] = how
        return [(port.switch, after)] if (after := self.status(port)) != before else []

    def live(self, switch: int, number: int) -> bool:
        failure = self.failures.get((switch, number))
        return number in self.speeds[switch] and failure not in (CUT, BFD)

    def status(self, port: Port) -> PortStatus:
        name = f"{self.names[port.switch][:9]}-e{port.number}"
        if port in self.eliminators:
            name = f"{ELIMINATOR_PORT_PREFIX}{port.number}"
        up = self.failures.get(port) != CUT
        speed = self.speeds[port.switch][port.number]
        return PortStatus(port.number, name, up, self.live(*port), speed)

    def statuses(self, switch: int) -> list[PortStatus]:
        return [self.status(Port(switch, number)) for number in self.speeds[switch]]

    def carry(
        self, tables: Callable[[int], Tables], port: Port, frame: Frame, *, outward: bool = False
    ) -> Journey:
        """Follow a frame that comes in at `port`, or with `outward` is sent out of it."""
        journey = Journey()
        histories: dict[Port, set] = defaultdict(set)
        arriving: deque[tuple[Port, Frame]] = deque()

        def transmit(port: Port, frame: Frame) -> None:
            if port in self.failures or port.number not in self.speeds[port.switch]:
                return
            if port in self.mtu and len(frame.to_bytes()) - 14 > self.mtu[port]:
                return
            if port in self.peer:
                journey.crossings[port] += 1
                arriving.append((self.peer[port], frame))
            elif port not in self.eliminators:
                journey.delivered.append((port, frame))
            elif returned := self.eliminators[port].handle(frame, histories[port]):
                arriving.append((port, returned))

        if outward:
            transmit(port, frame)
        elif port not in self.failures:
            arriving.append((port, frame))
        while arriving and not (self.may_loop and len(journey.matched) > 200):
            assert len(journey.matched) < MOST_HOPS, f"a frame loops: {journey.matched[-12:]}"
            at, frame = arriving.popleft()
            if at.switch in self.stopped:
                continue
            flow, outputs = tables(at.switch).process(
                at.number, frame, partial(self.live, at.switch)
            )
            if flow is not None:
                journey.matched.append((at.switch, flow))
            for number, copy in outputs:
                if number == CONTROLLER:
                    journey.punted.append((at, copy))
                else:
                    transmit(Port(at.switch, number), copy)
        return journey

    def answers(self, journey: Journey) -> list[tuple[Port, Frame]]:
        """The ARP replies and advertisements that hosts send to what was delivered."""
        return [
            (port, reply)
            for port, frame in journey.delivered
            if frame.eth_type == ARP or frame.icmp_type
            for host in (*self.hosts.values(), *self.impostors)
            if host.port == port and (reply := host.answer(frame))
        ]

    def _add_port(self, switch: int, speed: int | None = None) -> Port:
        self.add_switch(switch)
        number = max(self.speeds[switch], default=0) + 1
        self.speeds[switch][number] = self.speed if speed is None else speed
        return Port(switch, number)
