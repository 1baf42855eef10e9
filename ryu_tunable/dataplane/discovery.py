"""When to probe which port, and what the probes that come back, or do not, mean."""

from __future__ import annotations

from collections.abc import Callable, Collection

from ryu_tunable.dataplane.messages import PortsRead, ProbeSeen, ReadPorts, SendProbes
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.dataplane.traps import traps_owner
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import Port
from ryu_tunable.tasks import Scheduler

#: After one missed probe, this many more are sent this far apart before the link is called down.
RETRIES = 4
RETRY_INTERVAL = 0.2
#: In a large network the interval stretches, to stay under this many probes a second.
PROBES_PER_SECOND = 1000
ROUNDS_PER_PORT_READ = 2


class Discovery:
    """Silence is counted in probes, not seconds, and only while both switches answer. So neither
    a busy controller nor a lost control channel can pass for a link failure.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        inventory: Inventory,
        reconciler: Reconciler,
        interval: float,
        may_be_eliminator: Callable[[Port], bool],
        is_endpoint: Callable[[Port], bool],
    ) -> None:
        self._scheduler = scheduler
        self._inventory = inventory
        self._reconciler = reconciler
        self._interval = interval
        self._may_be_eliminator = may_be_eliminator
        self._is_endpoint = is_endpoint
        self._heard: dict[Port, tuple[Port, float]] = {}
        self._unanswered: set[Port] = set()
        self._suspects: set[Port] = set()
        self._probed: dict[int, int] = {}
        self._probed_in_all = 0

    def busy(self) -> bool:
        return bool(self._suspects)

    def watch(self, switch: int) -> None:
        self._scheduler.spawn(self._watch(switch, self._reconciler.session(switch)))

    def probe(self, dpid: int, numbers: Collection[int]) -> list[Port]:
        switch = self._inventory.switches[dpid]
        ports = [Port(dpid, number) for number in numbers if not switch.port_fault(number)]
        ports = [port for port in ports if not self._is_endpoint(port)]
        if ports and switch.ready:
            self._reconciler.channels.send(SendProbes(dpid, [port.number for port in ports]))
        return ports

    def forget_probes(self, link: Link) -> None:
        """A link that went down has to be crossed afresh, both ways."""
        for port in link.ends:
            if port in self._heard and self._heard[port][0] == link.far_end(port):
                del self._heard[port]

    def seen(self, report: ProbeSeen) -> None:
        origin, arrival = report.origin, Port(report.switch, report.port)
        switches = self._inventory.switches
        if origin.switch not in switches or switches[origin.switch].ports is None:
            return
        if self._is_endpoint(origin) or self._is_endpoint(arrival):
            return
        if report.late:
            if self._listener(origin) == arrival.switch:
                self._unanswered.discard(origin)
        elif report.marked:
            switch = switches[arrival.switch]
            if origin == arrival and self._may_be_eliminator(arrival):
                self._unanswered.discard(origin)
                if switch.eliminator is None and not switch.port_fault(arrival.number):
                    self._inventory.set_eliminator(arrival.switch, arrival.number)
        elif origin.switch != arrival.switch:
            self._crossed(origin, arrival)

    def _crossed(self, origin: Port, arrival: Port) -> None:
        now = self._scheduler.now
        link = self._inventory.link_at(origin)
        if link and link.far_end(origin) == arrival:
            self._unanswered.discard(origin)
        news = origin not in self._heard
        self._heard[origin] = arrival, now
        back, when = self._heard.get(arrival, (None, now))
        if back == origin and now - when <= 3 * self._period():
            self._unanswered -= {origin, arrival} if news else {origin}
            self._inventory.confirm(origin, arrival, now)
        elif news:
            self.probe(arrival.switch, [arrival.number])

    def _period(self) -> float:
        return max(self._interval, self._probed_in_all / PROBES_PER_SECOND)

    def _listener(self, port: Port) -> int | None:
        """The switch that should hear this port's probes, if they are expected to arrive."""
        link = self._inventory.link_at(port)
        if link and link.up:
            return link.far_end(port).switch
        switch = self._inventory.switches.get(port.switch)
        return port.switch if switch and switch.eliminator == port.number else None

    async def _watch(self, dpid: int, session: object) -> None:
        previous: tuple[float, PortsRead] | None = None
        rounds = 0
        while session is not None and self._reconciler.session(dpid) is session:
            ports = self.probe(dpid, self._inventory.switches[dpid].ports or ())
            self._probed_in_all += len(ports) - self._probed.get(dpid, 0)
            self._probed[dpid] = len(ports)
            # Any one answer clears a suspect, though this round's probe may still be on its way.
            ports = [p for p in ports if p not in self._suspects and self._listener(p) is not None]
            self._unanswered.update(ports)
            started = self._scheduler.now
            await self._scheduler.sleep(RETRY_INTERVAL)
            if self._unanswered.intersection(ports):
                # If the probe is only stuck in a queue, retries would make that queue longer.
                await self._reconciler.channels.ping(dpid)
            for port in ports:
                if port in self._unanswered and port not in self._suspects:
                    self._suspects.add(port)
                    self._scheduler.spawn(self._pursue(port))
            # This also finds out a switch that has stopped answering.
            if rounds % ROUNDS_PER_PORT_READ == 0:
                counters = await self._reconciler.channels.ask(dpid, ReadPorts, PortsRead)
                if counters and previous:
                    self._measure(previous[1], counters, self._scheduler.now - previous[0])
                previous = (self._scheduler.now, counters) if counters else None
            rounds += 1
            await self._scheduler.sleep(started + self._period() - self._scheduler.now)

    def _measure(self, before: PortsRead, after: PortsRead, seconds: float) -> None:
        for link in self._inventory.links_of(after.switch):
            port = link.ends[0]
            if port.switch == after.switch and link.up and seconds > 0:
                old, new = before.octets.get(port.number), after.octets.get(port.number)
                if old and new:
                    link.load = 8 * max(0, new[0] - old[0], new[1] - old[1]) / seconds

    async def _pursue(self, port: Port) -> None:
        silent = await self._stays_silent(port)
        self._suspects.discard(port)
        if silent:
            link = self._inventory.link_at(port)
            if link and link.up:
                self._inventory.fail(link, self._scheduler.now, "probes missed")
            else:
                self._inventory.set_eliminator(port.switch, None)

    async def _stays_silent(self, port: Port) -> bool:
        listener = self._listener(port)
        if listener is None:
            return False
        reconciler = self._reconciler
        sessions = [(switch, reconciler.session(switch)) for switch in (port.switch, listener)]

        def suspect() -> bool:
            steady = all(was and reconciler.session(switch) is was for switch, was in sessions)
            steady = steady and not reconciler.fault(traps_owner(listener))
            return steady and port in self._unanswered and self._listener(port) == listener

        for retries_left in range(RETRIES, 0, -1):
            if retries_left == 2 and suspect():
                # The fault may lie with the rule that should catch the probe.
                await reconciler.reconcile(listener)
            if not suspect():
                return False
            self.probe(port.switch, [port.number])
            await reconciler.channels.ping(port.switch)
            await self._scheduler.sleep(RETRY_INTERVAL)
            await reconciler.channels.ping(listener)
        return suspect()
