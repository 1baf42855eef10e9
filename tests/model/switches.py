"""Switches that obey the core's commands and give its reports, each in its own time."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterator

from ryu_tunable.dataplane import messages
from ryu_tunable.dataplane.actions import CONTROLLER
from ryu_tunable.dataplane.matches import LLDP
from ryu_tunable.dataplane.messages import CHECK_ETHERTYPE, Command, Count, Report
from ryu_tunable.dataplane.rules import COOKIE, COOKIE_MASK, DELETE, GROUP_IDS, METER_IDS, Step
from ryu_tunable.network.ports import Port
from ryu_tunable.openflow.neighbours import question, read_host
from tests.model import spelling
from tests.model.frames import Frame
from tests.model.rules import Flow, Group, Rule
from tests.model.tables import Rejected, Tables, check_within
from tests.model.wiring import PROBE_SOURCE, Journey, Wiring

FRAME_OCTETS = 100
_PROBE = Frame(eth_type=LLDP, source_mac=PROBE_SOURCE, target_mac=0x0180_C200_000E)
_ECHO = _PROBE._replace(source_mac=messages.TO_REFLECT_MAC, target_mac=0x0180_C200_0003)


class ModelSwitch:
    def __init__(self) -> None:
        self.tables = Tables()
        self.connected = False
        self.rejection = "table full"
        self.read_refusal: str | None = None
        self.silent = False  # commands wait
        self.rejects: Callable[[Step], bool] = lambda step: False
        self.commands: deque[Iterator[None]] = deque()  # each pauses between its steps
        self.reports: deque[Report] = deque()
        self.packets: Counter = Counter()  # by rule key
        self.octets: dict[int, tuple[int, int]] = {}  # (sent, received) by port number
        self.heard: Counter[int] = Counter()  # more octets received: one for each probe


class ModelSwitches:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.switches = {dpid: ModelSwitch() for dpid in wiring.names}
        self.steps: list[tuple[int, Step]] = []  # all that were carried out
        self.mistakes: list[tuple[int, Step, str]] = []  # steps that no switch would take
        self.jitter: Callable[[], float] = lambda: 0.0  # seconds, on each timed message
        self.after_step: Callable[[], None] = lambda: None

    def __getitem__(self, dpid: int) -> ModelSwitch:
        return self.switches[dpid]

    def rules(self) -> dict[int, frozenset[Rule]]:
        return {dpid: switch.tables.rules() for dpid, switch in self.switches.items()}

    def connect(self, dpid: int) -> None:
        if not self[dpid].connected:
            self[dpid].connected = True
            name, ports = self.wiring.names[dpid], self.wiring.statuses(dpid)
            self._report(messages.Connected(dpid, name, ports, self.wiring.abilities[dpid]))

    def disconnect(self, dpid: int) -> None:
        """Commands that are still on their way are lost, even in mid-program."""
        self._report(messages.Disconnected(dpid))
        self[dpid].connected = False
        self[dpid].commands.clear()

    def fail(self, link: str, how: str | None) -> None:
        for port in self.wiring.cables[link]:
            self.fail_port(port, how)

    def fail_port(self, port: Port, how: str | None) -> None:
        for news in self.wiring.fail_port(port, how):
            self._report(messages.PortChanged(*news))

    def tamper(self, dpid: int, step: Step) -> None:
        """Change the tables, as the core does or behind its back."""
        for flow in self[dpid].tables.apply(step):
            self[dpid].packets.pop(flow.key, None)
            if flow.watched:
                self._report(messages.RuleRemoved(dpid))

    def submit(self, command: Command) -> None:
        if isinstance(command, messages.Disconnect):
            self.disconnect(command.switch)
        elif self[command.switch].connected:
            self[command.switch].commands.append(self._obey(command))

    def work(self, dpid: int, *, whole: bool = True) -> None:
        """Carry out the next command, or only its next step."""
        commands = self[dpid].commands
        for _ in commands[0]:
            if not whole:
                return
        commands.popleft()

    def trace(self, port: Port, frame: Frame, *, outward: bool = False) -> Journey:
        """Where a frame would go. Nothing is counted or reported."""
        return self.wiring.carry(lambda dpid: self[dpid].tables, port, frame, outward=outward)

    def send(self, port: Port, frame: Frame, *, outward: bool = False) -> Journey:
        journey = self.trace(port, frame, outward=outward)
        for dpid, flow in journey.matched:
            self[dpid].packets.update([flow.key, ("meter", flow.meter)])
        for at, punted in journey.punted:
            self._hand_up(at, punted)
        for at, reply in self.wiring.answers(journey):
            self.send(at, reply)
        return journey

    def _report(self, report: Report) -> None:
        if self[report.switch].connected:
            self[report.switch].reports.append(report)

    def _obey(self, command: Command) -> Iterator[None]:
        dpid, switch = command.switch, self[command.switch]
        if isinstance(command, messages.Program):
            errors = {}
            for index, (verb, rule) in enumerate(command.steps):
                if error := self._apply(dpid, Step(verb, spelling.read(rule))):
                    errors[index] = error
                yield
            self._report(messages.Programmed(dpid, command.token, errors))
        elif isinstance(command, messages.ReadTables):
            rules = sorted(switch.tables.rules(), key=tuple.__repr__)
            # Every other switch lists its rules in bytes of its own.
            ours, others = [], []
            for rule in () if switch.read_refusal else rules:
                owned = is_ours(rule, command.meters, command.groups)
                (ours if owned else others).append(spelling.write(rule, dialect=dpid % 2 == 0))
            self._report(
                messages.TablesRead(dpid, command.token, ours, others, switch.read_refusal)
            )
        elif isinstance(command, messages.ReadPorts):
            switch.heard.update(p.number for p in self._flooded() if p.switch == dpid)
            counted = {n: switch.octets.get(n, (0, 0)) for n in self.wiring.speeds[dpid]}
            octets = {n: (sent, got + switch.heard[n]) for n, (sent, got) in counted.items()}
            self._report(
                messages.PortsRead(dpid, command.token, octets, 2 * _channel(dpid) + self.jitter())
            )
        elif isinstance(command, messages.ReadCounters):
            self._report(self._counters(command))
        elif isinstance(command, messages.SendProbes):
            for number in command.ports:
                self._probe(Port(dpid, number))
        elif isinstance(command, messages.SendEcho):
            self._echo(Port(dpid, command.port), command.size)
        elif isinstance(command, messages.AskHost):
            asking = Frame.from_bytes(question(command.address))
            for number in command.ports:
                self.send(Port(dpid, number), asking, outward=True)
        else:
            self.send(Port(dpid, command.port), Frame.from_bytes(command.frame), outward=True)

    def _apply(self, dpid: int, step: Step) -> str | None:
        if step.verb != DELETE and self[dpid].rejects(step):
            return self[dpid].rejection
        try:
            if step.verb != DELETE:
                check_within(self.wiring.abilities[dpid], step.rule)
            self.tamper(dpid, step)
        except Rejected as error:
            self.mistakes.append((dpid, step, str(error)))
            return str(error)
        self.steps.append((dpid, step))
        self.after_step()
        return None

    def _counters(self, command: messages.ReadCounters) -> messages.CountersRead:
        switch = self[command.switch]
        packets = sum(
            switch.packets[flow.key]
            for flow in switch.tables.flows
            if is_ours(flow) and command.cookie in (None, flow.cookie)
        )
        meters = {
            meter.id: (_count(switch.packets[meter.key]), Count())
            for meter in switch.tables.meters.values()
            if command.meter in (None, meter.id)
        }
        return messages.CountersRead(command.switch, command.token, _count(packets), meters)

    def _flooded(self) -> list[Port]:
        wiring = self.wiring
        senders = ((port, wiring.peer.get(port, port)) for port in wiring.overloaded)
        return [
            p for p, s in senders if s not in wiring.failures and s.switch not in wiring.stopped
        ]

    def _arrives(self, origin: Port, size: int = 0) -> bool:
        """Whether a probe from this port gets as far as the tables at the other end."""
        wiring = self.wiring
        far = wiring.peer.get(origin, origin)
        if origin in wiring.failures or size > wiring.mtu.get(origin, size):
            return False
        self[far.switch].heard[far.number] += origin in wiring.peer or origin in wiring.eliminators
        return far not in wiring.overloaded and far.switch not in wiring.stopped

    def _echo(self, origin: Port, size: int) -> None:
        far = self.wiring.peer.get(origin)
        if far and self._arrives(origin, size):
            self._pass_echo(origin, far, _ECHO, size)

    def _pass_echo(self, origin: Port, at: Port, echo: Frame, size: int) -> None:
        tables = self[at.switch].tables
        if (at, echo) not in tables.memo:
            tables.memo[at, echo] = tables.process(at.number, echo, lambda port: True).outputs
        for number, frame in tables.memo[at, echo]:
            if number == CONTROLLER:
                reflected = frame.source_mac == messages.REFLECTED_MAC
                self._report(messages.EchoSeen(*at, origin, reflected, max(size, 80)))
            elif number == at.number and self._arrives(at, size):
                self._pass_echo(origin, self.wiring.peer[at], frame, size)

    def _probe(self, origin: Port) -> None:
        if not self._arrives(origin):
            return
        # Probes are most of the work, and take the same way until a rule at their far end changes.
        far = self.wiring.peer.get(origin, origin)
        memo = self[far.switch].tables.memo
        if (far, origin) not in memo:
            memo[far, origin] = journey = self.trace(origin, _PROBE, outward=True)
            assert len(journey.matched) <= 1, f"a probe from {origin} was forwarded"
        for at, frame in memo[far, origin].punted:
            seconds = _channel(origin.switch) + _channel(at.switch) + self.jitter()
            seconds += self.wiring.delays.get(origin, 1.0) / 1000
            marked = frame.source_mac != PROBE_SOURCE
            self._report(messages.ProbeSeen(*at, origin, marked, False, seconds))

    def _hand_up(self, at: Port, frame: Frame) -> None:
        if frame.eth_type == CHECK_ETHERTYPE:
            label = frame.tags[0].value if frame.tags else 0
            macs, full = (frame.source_mac, frame.target_mac), len(frame.payload) >= 1500
            self._report(messages.CheckSeen(*at, label, *macs, full))
        elif not frame.tags and (seen := read_host(at, frame.to_bytes())):
            self._report(seen)


def is_ours(rule: Rule, meters: range = METER_IDS, groups: range = GROUP_IDS) -> bool:
    if isinstance(rule, Flow):
        return rule.cookie & COOKIE_MASK == COOKIE
    return rule.id in (groups if isinstance(rule, Group) else meters)


def _count(packets: int) -> Count:
    return Count(packets, packets * FRAME_OCTETS)


def _channel(dpid: int) -> float:
    """The seconds between a switch and the controller, as timed messages report them."""
    return 0.003 * (dpid % 5)
