"""When to probe which port, and what the probes that come back mean."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ryu_tunable.dataplane.delays import DelayGauge
from ryu_tunable.dataplane.echoes import Echoes
from ryu_tunable.dataplane.messages import PortsRead, ProbeSeen, ReadPorts, SendProbes
from ryu_tunable.dataplane.mtu import MtuGauge
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.dataplane.silence import RETRY_INTERVAL, Silence
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import Port
from ryu_tunable.tasks import Scheduler

#: In a large network the interval stretches, to stay under this many probes a second.
PROBES_PER_SECOND = 1000
ROUNDS_PER_PORT_READ = 2
#: Ports where connections end are probed in a switch's first rounds, and then only now and again.
FIRST_ROUNDS = 2
ROUNDS_PER_ENDPOINT_PROBE = 30


@dataclass
class Discovery:
    _scheduler: Scheduler
    _inventory: Inventory
    _reconciler: Reconciler
    _interval: float
    _may_be_eliminator: Callable[[Port], bool]
    _is_endpoint: Callable[[Port], bool]

    def __post_init__(self) -> None:
        scheduler, inventory, reconciler = self._scheduler, self._inventory, self._reconciler
        self.echoes = Echoes(scheduler, inventory, reconciler.channels)
        self.silence = Silence(
            scheduler, inventory, reconciler, self.echoes, self._may_be_eliminator
        )
        self._unanswered = self.silence.unanswered
        self._delays = DelayGauge(inventory)
        self._heard: dict[Port, tuple[Port, float]] = {}
        self._probed: dict[int, int] = {}
        self._probed_in_all = 0
        scheduler.spawn(MtuGauge(scheduler, inventory, self.echoes).run())

    def watch(self, dpid: int) -> None:
        self._scheduler.spawn(self._watch(dpid, self._reconciler.session(dpid)))

    def probe(self, dpid: int, numbers: Collection[int]) -> list[Port]:
        switch = self._inventory.switches[dpid]
        ports = [Port(dpid, number) for number in numbers if not switch.port_fault(number)]
        if ports and switch.ready:
            self._reconciler.channels.send(SendProbes(dpid, [port.number for port in ports]))
        return ports

    def forget_probes(self, link: Link) -> None:
        """A link that went down has to be crossed afresh, both ways."""
        self._delays.forget(link)
        for port in link.ends:
            if port in self._heard and self._heard[port][0] == link.far_end(port):
                del self._heard[port]

    def seen(self, report: ProbeSeen) -> None:
        origin, arrival = report.origin, Port(report.switch, report.port)
        switches = self._inventory.switches
        if origin.switch not in switches or switches[origin.switch].ports is None:
            return
        if report.late:
            if self.silence.listener(origin) == arrival:
                self._unanswered.discard(origin)
        elif report.marked:
            switch = switches[arrival.switch]
            if origin == arrival and self._may_be_eliminator(arrival):
                self._unanswered.discard(origin)
                if switch.eliminator is None and not switch.port_fault(arrival.number):
                    self._inventory.set_eliminator(arrival.switch, arrival.number)
        elif origin.switch != arrival.switch:
            self._delays.probe_crossed(origin, report.seconds)
            self._crossed(origin, arrival)

    def _crossed(self, origin: Port, arrival: Port) -> None:
        now = self._scheduler.now
        link = self._inventory.link_at(origin)
        if link and link.far_end(origin) == arrival:
            self._unanswered.discard(origin)
        news = self._heard.get(origin, (None,))[0] != arrival
        self._heard[origin] = arrival, now
        back, when = self._heard.get(arrival, (None, now))
        if back == origin and now - when <= 3 * self._period():
            self._unanswered -= {origin, arrival} if news else {origin}
            self._inventory.confirm(origin, arrival, now)
            for near, far in (origin, arrival), (arrival, origin):
                if not self._inventory.switches[far.switch].reflects:
                    self.echoes.send(near)
        elif news or self._is_endpoint(arrival):
            self.probe(arrival.switch, [arrival.number])

    def _is_regular(self, port: Port) -> bool:
        return not self._is_endpoint(port) or self._inventory.link_at(port) is not None

    def _period(self) -> float:
        return max(self._interval, self._probed_in_all / PROBES_PER_SECOND)

    async def _watch(self, dpid: int, session: object) -> None:
        previous: tuple[float, PortsRead] | None = None
        rounds = 0
        while session is not None and self._reconciler.session(dpid) is session:
            numbers = self._inventory.switches[dpid].ports or {}
            regular = [number for number in numbers if self._is_regular(Port(dpid, number))]
            everywhere = rounds < FIRST_ROUNDS or rounds % ROUNDS_PER_ENDPOINT_PROBE == 0
            ports = self.probe(dpid, numbers if everywhere else regular)
            count = min(len(ports), len(regular))
            self._probed_in_all += count - self._probed.get(dpid, 0)
            self._probed[dpid] = count
            self._look_for_returns(dpid)
            # Any one answer clears a suspect, though this round's probe may still be on its way.
            ports = [
                p for p in ports if p not in self.silence.suspects and self.silence.listener(p)
            ]
            self._unanswered.update(ports)
            started = self._scheduler.now
            await self._scheduler.sleep(RETRY_INTERVAL)
            if self._unanswered.intersection(ports):
                # If the probe is only stuck in a queue, retries would make that queue longer.
                await self._reconciler.channels.ping(dpid)
            for port in ports:
                if port in self._unanswered:
                    self.silence.missed(port)
            # This also finds out a switch that has stopped answering.
            if rounds % ROUNDS_PER_PORT_READ == 0 or rounds < FIRST_ROUNDS:
                counters = await self._reconciler.channels.ask(dpid, ReadPorts, PortsRead)
                if counters:
                    self._delays.switch_answered(dpid, counters.seconds)
                if counters and previous:
                    self._measure(previous[1], counters, self._scheduler.now - previous[0])
                previous = (self._scheduler.now, counters) if counters else None
            rounds += 1
            await self._scheduler.sleep(started + self._period() - self._scheduler.now)

    def _look_for_returns(self, dpid: int) -> None:
        """A link, or the switch beyond it, may come back while that switch has no controller."""
        for link in self._inventory.links_of(dpid):
            if not link.up:
                near = link.end_at(dpid)
                link.unanswered += not link.down_at_ports and self._inventory.watched(link)
                if link.verified and link.far_end(near).switch in self._inventory.absent:
                    self.echoes.send(near)

    def _measure(self, before: PortsRead, after: PortsRead, seconds: float) -> None:
        for link in self._inventory.links_of(after.switch):
            port = link.ends[0]
            if port.switch == after.switch and link.up and seconds > 0:
                old, new = before.octets.get(port.number), after.octets.get(port.number)
                if old and new:
                    link.load = 8 * max(0, new[0] - old[0], new[1] - old[1]) / seconds
