"""Anything, in any order: requests, failures, faulty switches, a failing store and crashes.

For a long run: python -m tests.model.storm STEPS [FIRST_SEED]
"""

from __future__ import annotations

import logging
import random
import sys
from collections import Counter
from collections.abc import Callable, Coroutine
from contextlib import suppress

from ryu_tunable.connections.model.refusals import Refusal
from ryu_tunable.connections.model.request import HostEndpoint, PortEndpoint, Request
from ryu_tunable.dataplane.messages import TO_REFLECT_MAC
from ryu_tunable.dataplane.rules import ADD, DELETE, GROUP_IDS, Meter, Step
from ryu_tunable.network.ports import Port
from ryu_tunable.tasks import Future
from tests.model import promises, spelling
from tests.model.hosts import Host
from tests.model.networks import random_endpoints, random_wiring
from tests.model.rules import Flow, Group, Match
from tests.model.tables import Rejected, Tables
from tests.model.wiring import BFD, CUT, SILENT
from tests.model.world import MBIT, World

STEPS_PER_WORLD = 200
FOREIGN = Flow(1, Match(), (), cookie=7), Group(7, "all", ()), Meter(7, 1, 1)
RECONCILE_INTERVAL = 5.0
WEIGHTS = {
    "create": 25,
    "crowd": 8,
    "change": 12,
    "delete": 6,
    "inspect": 2,
    "set_link": 6,
    "set_risk": 4,
    "fail_link": 8,
    "mend_link": 9,
    "flap": 3,
    "toggle_eliminator": 2,
    "upset_switch": 7,
    "stop_switch": 3,
    "overload": 3,
    "calm_switch": 9,
    "tamper": 3,
    "toggle_store": 3,
    "crash": 4,
    "toggle_edge_port": 1,
    "move_cable": 1,
    "cable_edge_ports": 1,
    "move_host": 4,
    "forge_host": 2,
    "forget": 1,
    "settle": 2,
}
#: In a storm of shared connections, so that the links fill up and the spare runs short.
SHARING = {
    "create": 0.3,
    "set_risk": 3,
    "set_link": 0.5,
    "move_cable": 0.2,
    "cable_edge_ports": 0.2,
}
TROUBLES = "fail_link", "flap", "stop_switch", "upset_switch", "tamper", "toggle_store", "crash"
#: These may cost frames. A gentle storm has none of them, so it must cost none.
HARMS = "fail_link", "flap", "toggle_eliminator", "tamper", "toggle_edge_port", "move_cable"
HARMS += "stop_switch", "cable_edge_ports", "move_host"


class Storm:
    def __init__(self, seed: int) -> None:
        self.chance = chance = random.Random(seed)
        #: Spare runs short only where most connections share it, and the links are full.
        self._sharing = seed % 3 == 1
        self.world = world = World(
            random_wiring(chance, 7),
            seed=seed,
            routing_budget=60,
            reconcile_interval=RECONCILE_INTERVAL,
            default_backup="shared" if self._sharing else "dedicated",
        )
        self._schemes = ["1:1", "1:1", "1+1", "hybrid"] + self._sharing * 12 * ["1:1"]
        self.log: list[str] = []
        self.tally: Counter[str] = Counter()
        for dpid in world.wiring.names:
            for rule in FOREIGN:
                world.switches.tamper(dpid, Step(ADD, rule))
        self._denied: set[tuple[int, int]] = set()
        world.after_turn = lambda: self._denied.update(*world.core.allocations.denied.values())
        self._empty = world.switches.rules()
        self._gentle = seed % 4 == 3
        if self._gentle:
            world.switches.after_step = self._check_unbroken
        self._miswired = False  # and the core may not know yet
        self._hosts_astray = False  # likewise
        self._serial = 0
        self._under_way: list[Future] = []
        self._ever_failed: set[str] = set()
        #: What the replies have promised, by connection id, and the names that they refused.
        self._promised: dict[str, Request | None] = {}
        self._ever_stopped: set[int] = set()
        self._deleted: set[str] = set()
        self._refused: set[str] = set()
        self._changing: Counter[str] = Counter()

    def run(self, steps: int) -> None:
        # Each storm has its own mix: with every trouble at once, few requests would get through.
        weights = [
            weight
            * (self.chance.choice([0, 0.3, 1]) if action in TROUBLES else 1)
            * (not self._gentle or action not in HARMS)
            * (SHARING.get(action, 1) if self._sharing else action != "crowd")
            for action, weight in WEIGHTS.items()
        ]
        for _ in range(steps):
            (action,) = self.chance.choices(list(WEIGHTS), weights)
            getattr(self, action)()
            for _ in range(self.chance.choice([0, 1, 2, 4, 8, 16, 32])):
                self.world.turn()
            if self.chance.random() < 0.1:
                self.world.run(self.chance.uniform(0, 4))
            self._check_always()
        self.settle()
        self._tear_down()
        self.tally["backups denied"] = len(self._denied)

    def _note(self, *what: object) -> None:
        self.log.append(f"{self.world.now % 10_000:.3f} {' '.join(map(str, what))}")

    def _start(self, name: str, operation: Coroutine, then: Callable = lambda _: None) -> None:
        outcome = self.world.core.start(operation)
        self._under_way.append(outcome)
        number = len(self.log)

        def done() -> None:
            self._note(f"reply to {name} {number}:", repr(outcome.error) if outcome.error else "ok")
            self.tally[f"{name} {'refused' if outcome.error else 'done'}"] += 1
            self._under_way.remove(outcome)
            then(outcome)

        outcome.when_done(done)

    def _options(self) -> dict:
        chance, protection = self.chance, self.chance.choice(self._schemes)
        merges = [None] if protection == "1:1" else [None, None, "selector", "first-copy"]
        backups = [None, None, "shared", "shared", "dedicated"] if protection == "1:1" else [None]
        return {
            "bandwidth": chance.choice([1, 5, 10, 20, 35]) * MBIT,
            "survivability": chance.choice([0, 0, 0, 0.97, 0.99, 1]),
            "protection": protection,
            "backup": chance.choice(backups),
            "merge": chance.choice(merges),
            "objective": chance.choice(6 * ["most-survivable"] + 3 * ["cheapest"] + ["widest"]),
            "max_delay": chance.choice(6 * [None] + [2, 3, 6]),
            "priority": chance.randrange(3),
            "duration": chance.choice(7 * [None] + [chance.uniform(0.01, 20)]),
            "avoid_links": chance.choice(9 * [()] + [(self._link(),)]),
        }

    def _link(self) -> str:
        return self.chance.choice(list(self.world.wiring.cables))

    def _switch(self) -> int:
        return self.chance.choice(list(self.world.wiring.names))

    def _connection(self) -> str:
        return self.chance.choice([*self.world.core.allocations.connections] or ["none"])

    def create(self) -> None:
        requests = []
        for _ in range(self.chance.choice([1, 1, 1, 3])):
            self._serial += 1
            ends = random_endpoints(self.chance, self.world.wiring, self._serial)
            requests.append(Request(*ends, name=str(self._serial), **self._options()))
        self._create(requests)

    def crowd(self) -> None:
        """Shared connections that ask for little else, so that many are admitted."""
        chance = self.chance
        for _ in range(3):
            self._serial += 1
            switches = chance.sample(list(self.world.wiring.names), 2)
            ends = (PortEndpoint(dpid, 2, 2 * (self._serial % 2000) + 1) for dpid in switches)
            asked = chance.choice([10, 20, 35]) * MBIT, chance.choice([0, 0.98])
            name, priority = str(self._serial), chance.randrange(3)
            self._create([Request(*ends, *asked, name=name, priority=priority)])

    def _create(self, requests: list[Request]) -> None:
        key = self.chance.choice([None, str(self._serial)])
        self._note("create", requests)

        def then(outcome: Future) -> None:
            if outcome.error is None:
                for view in outcome.result()[0]:
                    self._promise(view.id, view.request)
            elif self.world.core.commits.error is None:
                self._refused.update(request.name for request in requests)

        self._start("create", self.world.core.admission.create(requests, key), then)

    def _promise(self, id: str, request: Request) -> None:
        if request.duration is not None:
            self._promised[id] = None
        elif self._promised.get(id, request) is not None:
            self._promised[id] = request

    def change(self) -> None:
        id, options = self._connection(), self._options()
        names = self.chance.sample(sorted(options), self.chance.randint(1, 3))
        fields = {name: options[name] for name in names}
        self._note("change", id, fields)
        self._changing[id] += 1
        if fields.get("duration"):
            self._promised[id] = None

        def then(outcome: Future) -> None:
            self._changing[id] -= 1
            if outcome.error is None:
                self._promise(id, outcome.result().request)
            elif self.world.core.commits.error is not None:
                self._promised[id] = None

        self._start("change", self.world.core.changes.change(id, fields), then)

    def delete(self) -> None:
        id = self._connection()
        self._note("delete", id)
        self._promised[id] = None
        self._start(
            "delete",
            self.world.core.release.delete(id),
            lambda outcome: outcome.error or self._deleted.add(id),
        )

    def inspect(self) -> None:
        id, inspection = self._connection(), self.world.core.inspection
        self._note("inspect", id)
        self._start("inspect", self.chance.choice([inspection.check, inspection.counters])(id))

    def set_link(self) -> None:
        chance, link = self.chance, self._link()
        name, values = chance.choice(
            [
                ("maintenance", [True, False, False]),
                ("capacity", [None, 20 * MBIT, 200 * MBIT]),
                ("failure_probability", [None, 0, 0.001, 0.05]),
                ("delay", [None, 0, 2.5]),
                ("weight", [None, 0, 5]),
            ]
        )
        fields = {name: chance.choice(values)}
        self._note("set link", link, fields)
        self._start("set link", self.world.core.network_edits.set_link(link, fields))

    def set_risk(self) -> None:
        chance, edits = self.chance, self.world.core.risk_edits
        name, probability = chance.choice("abc"), chance.choice([None, 0, 0.002, 0.02])
        links, dpid = [self._link() for _ in range(chance.randint(1, 3))], self._switch()
        edit, arguments = chance.choice(
            [
                *2 * [(edits.put_group, (name, links, probability))],
                (edits.delete_group, (name,)),
                (edits.set_switch, (dpid, {"failure_probability": probability})),
            ]
        )
        self._note(edit.__name__, *arguments)
        self._start("set risk", edit(*arguments))

    def fail_link(self, link: str | None = None) -> None:
        link, how = link or self._link(), self.chance.choice([CUT, CUT, BFD, SILENT])
        self._note("fail", link, how)
        self._ever_failed.add(link)
        self.world.fail(link, how)

    def mend_link(self, link: str | None = None) -> None:
        wiring = self.world.wiring
        failed = [id for id, ends in wiring.cables.items() if ends[0] in wiring.failures]
        if failed:
            link = link or self.chance.choice(failed)
            self._note("mend", link)
            if any(end.number <= wiring.edge_ports for end in wiring.cables[link]):
                # Connections may have been made on its ports meanwhile, so it is like a new one.
                self._miswired = wiring.may_loop = True
            self.world.mend(link)

    def flap(self) -> None:
        link = self._link()
        for _ in range(self.chance.randint(1, 3)):
            for action in self.fail_link, self.mend_link:
                action(link)
                self.world.run(self.chance.choice([0, 0.02, 0.3]))

    def toggle_eliminator(self) -> None:
        wiring = self.world.wiring
        if wiring.eliminators:
            port = self.chance.choice(list(wiring.eliminators))
            if not wiring.failures.pop(port, None):
                wiring.failures[port] = SILENT
            self._note("eliminator", port, wiring.failures.get(port, "back"))

    def toggle_edge_port(self) -> None:
        port = Port(self._switch(), self.chance.randint(1, 3))
        how = None if port in self.world.wiring.failures else CUT
        self._note("edge port", port, how)
        self.world.switches.fail_port(port, how)

    def move_cable(self) -> None:
        """Two cables swap their far ends."""
        wiring = self.world.wiring
        links = self.chance.sample(list(wiring.cables), 2)
        (a, b), (c, d) = (wiring.cables[link] for link in links)
        if a.switch != d.switch and c.switch != b.switch:
            self._note("swap", *links)
            self._miswired = True
            for link in links:
                self.fail_link(link)
                wiring.unplug(link)
            for ends in (a, d), (c, b):
                link = wiring.plug(*ends)
                self._ever_failed.add(link)
                self.mend_link(link)

    def _host(self) -> Host:
        """One that has connections, if any has."""
        hosts = list(self.world.wiring.hosts.values())
        connected = self.world.core.allocations.host_addresses()
        return self.chance.choice([host for host in hosts if host.ip in connected] or hosts)

    def _edge_port(self) -> Port:
        return Port(self._switch(), self.chance.choice([1, 1, 3]))

    def move_host(self) -> None:
        world, left = self.world, self._host()
        host = world.wiring.hosts[left.address] = left._replace(port=self._edge_port())
        how = self.chance.choice(["unplugs", "announces", "says nothing"])
        self._note("host", host.address, "moves to", host.port, "and", how)
        self._hosts_astray = True
        if how == "unplugs":
            world.switches.fail_port(left.port, CUT)
        if how != "says nothing":
            world.switches.send(host.port, host.asking_for(host.address))

    def forge_host(self) -> None:
        """In a gentle storm the owner always answers, so that no frame may go astray."""
        forger = self._host()._replace(port=self._edge_port())
        if self._gentle and not self.world.core.allocations.host_ends(forger.ip):
            return
        self._note("impostor", forger.address, "at", forger.port)
        self._hosts_astray = True
        self.world.wiring.impostors.append(forger)
        self.world.switches.send(forger.port, forger.asking_for(forger.address))

    def forget(self) -> None:
        network_edits = self.world.core.network_edits
        link = self.chance.choice([*self.world.core.inventory.links] or ["none"])
        forget, name = self.chance.choice(
            [(network_edits.forget_link, link), (network_edits.forget_switch, self._switch())]
        )
        self._note("forget", name)
        self._start("forget", forget(name))

    def upset_switch(self) -> None:
        dpid = self._switch()
        how = self.chance.choice(["away", "reconnects", "restarts", "silent", "rejects"])
        self._note("switch", dpid, how)
        switch = self.world.switches[dpid]
        if how == "away":
            self.world.disconnect(dpid)
        elif how == "silent":
            switch.silent = True
        elif how == "rejects":
            share = self.chance.choice([0.2, 1])
            # A full table still lets a rule be replaced; a harsh storm refuses even that.
            switch.rejects = lambda step: (
                not (self._gentle and step.rule in switch.tables) and self.chance.random() < share
            )
        else:
            self.world.switches.disconnect(dpid)
            if how == "restarts" and not self._gentle:
                switch.tables = Tables(FOREIGN)

    def stop_switch(self) -> None:
        dpid, hang = self._switch(), self.chance.random() < 0.5
        self._note("switch", dpid, "hangs" if hang else "stops")
        self._ever_stopped.add(dpid)
        self.world.stop(dpid, hang=hang)

    def overload(self) -> None:
        """No probe gets in at some ports for a while. That is no failure of anything."""
        world = self.world
        ports = [*world.wiring.peer, *world.wiring.eliminators]
        links = world.core.inventory.links
        # A link that is new to the controller has to show that it is the same cable.
        if all(link.verified or not link.up for link in links.values()):
            full = set(self.chance.sample(ports, min(3, len(ports))))
            # Both ways: with a disconnected switch, only frames that come back can be counted.
            world.wiring.overloaded = full | {world.wiring.peer.get(port, port) for port in full}
            self._note("overload", world.wiring.overloaded)
            world.run(self.chance.uniform(0.5, 3))
            world.wiring.overloaded = set()

    def cable_edge_ports(self) -> None:
        """A new cable joins two ports where connections may end."""
        wiring = self.world.wiring
        ends = [Port(dpid, 2) for dpid in self.chance.sample(list(wiring.names), 2)]
        if not any(end in wiring.peer for end in ends):
            self._note("cable", *ends)
            # It may join a connection's two ends, which is a loop until the core has found it.
            self._miswired = wiring.may_loop = True
            link = wiring.plug(*ends)
            self.fail_link(link)
            self.mend_link(link)

    def calm_switch(self, dpids=None) -> None:
        for dpid in dpids or {self._switch() for _ in range(4)}:
            self._note("switch", dpid, "is well")
            self.world.start(dpid)
            self.world.switches[dpid].rejects = lambda step: False

    def tamper(self) -> None:
        dpid = self._switch()
        ours = sorted(self.world.switches[dpid].tables.rules() - set(FOREIGN), key=repr)
        strays = Flow(5, Match(999, 5), ()), Group(GROUP_IDS[-1], "all", ())
        step = Step(ADD, self.chance.choice(strays))
        if ours and self.chance.random() < 0.7:
            step = Step(DELETE, self.chance.choice(ours))
        self._note("tamper", dpid, step)
        with suppress(Rejected):
            self.world.switches.tamper(dpid, step)

    def toggle_store(self) -> None:
        world = self.world
        world.store_error, world.disk_full = self.chance.choice(
            [("out of reach", False), (None, True), *3 * [(None, False)]]
        )
        self._note("store", world.store_error, "full:", world.disk_full)

    def crash(self) -> None:
        self._note("crash")
        self.tally["crashes"] += 1
        for id in +self._changing:
            self._promised[id] = None
        self._changing.clear()
        self._under_way.clear()
        self.world.crash(self.chance.choice([0, 0, 10]), commit_lands=self.chance.random() < 0.5)

    def settle(self) -> None:
        """Switches and store recover, but failed links stay as they are."""
        world = self.world
        self.calm_switch(world.wiring.names)
        self._note("settle")
        world.store_error, world.disk_full = None, False
        for port in list(world.wiring.failures):
            if port.number <= world.wiring.edge_ports:
                for end in port, world.wiring.peer.get(port, port):
                    world.switches.fail_port(end, None)
        world.wiring.impostors.clear()
        world.run_until(lambda: not self._under_way)
        if self._hosts_astray:
            world.run_until(lambda: all(promises.hosts_found(world, v) for v in world.views()))
        # A port's meter that was refused is tried again at the first read a whole interval later.
        refused = any(t.complaints.port_meter for t in world.core.reconciler.tables.values())
        world.run((1 + refused) * RECONCILE_INTERVAL + 2)
        world.settle()
        self._miswired = world.wiring.may_loop = False
        self._hosts_astray = any(promises.strays(world, view) for view in world.views())
        self._check_settled()

    def _check_always(self) -> None:
        world = self.world
        promises.check_allocations(world)
        connections = world.core.allocations.connections
        for id, request in self._promised.items():
            if request is not None:
                assert id in connections and connections[id].in_service, f"{id} is lost"
                assert self._changing[id] or connections[id].request == request, f"{id} changed"
        for id, connection in connections.items():
            if connection.in_service:
                assert id not in self._deleted, f"{id} was deleted, and is back"
                assert connection.request.name not in self._refused, f"{id} was refused"
        serving = [c.request for c in connections.values() if c.in_service]
        for request in self.chance.sample(serving, 0 if self._miswired else min(3, len(serving))):
            self._check_isolation(request)
        for dpid, switch in world.switches.switches.items():
            # One that cannot be given its reflecting rule again is as good as stopped.
            if dpid in world.away or switch.silent:
                macs = (flow.match.source_mac for flow in switch.tables.flows)
                self._ever_stopped.update([] if TO_REFLECT_MAC in macs else [dpid])
        for link in world.core.inventory.links.values():
            failed = link.id in self._ever_failed
            assert link.up or failed or self._suspect(link), f"{link.id} never failed"

    def _suspect(self, link) -> bool:
        """It may have gone with a switch: one that stopped or lost its rules, or was cut off."""
        switches = self.world.core.inventory.switches
        gone = {int(event.data["id"], 16) for event in self.world.told("switch.down")}
        gone |= self._ever_stopped
        return any(end.switch in gone or not switches[end.switch].up for end in link.ends)

    def _check_unbroken(self) -> None:
        for id, request in self._promised.items():
            if request is not None:
                for sample in promises.samples(self.world.wiring, request):
                    count, _ = promises.copies(self.world, sample)
                    assert count == 1, f"{count} copies for {id} at {self.world.switches.steps[-1]}"

    def _check_isolation(self, request: Request) -> None:
        """A VLAN id is asked for only once, so its frames have one place to go, at most once."""
        ends = request.source, request.target
        if self._hosts_astray and any(isinstance(end, HostEndpoint) for end in ends):
            return
        for end, sample in zip(ends, promises.samples(self.world.wiring, request)):
            if not isinstance(end, HostEndpoint) and end.vlan is not None:
                assert promises.copies(self.world, sample)[0] <= 1, f"duplicates: {request}"

    def _check_settled(self) -> None:
        world = self.world
        views = world.views()
        promises.check_traffic(world, [view for view in views if view.state != "down"])
        in_place = []
        for view in views:
            assert view.state in ("up", "degraded", "down"), view
            assert view.expires is None or view.expires > world.now - 1, view
            ends = (sample.entry for sample in promises.samples(world.wiring, view.request))
            if any(end in world.wiring.peer for end in ends):
                assert view.state == "down" and "endpoint port" in view.reason, view
            elif promises.strays(world, view):
                promises.check_left_behind(world, view)
            else:
                promises.check_truth(world, view)
                in_place.append(view)
            self.tally[view.state] += 1
            self.tally["shared"] += view.request.backup == "shared"
            self.tally["short of spare"] += "spare" in (view.reason or "")
        promises.check_single_failures(world, in_place)
        assert world.core.summary().connections == Counter(view.state for view in views)
        wanted = {dpid: set(rules) for dpid, rules in self._empty.items()}
        for connection in world.core.allocations.connections.values():
            for part in connection.active_parts():
                for dpid in part.switches():
                    wanted[dpid].update(map(spelling.read, part.rules_at(dpid)))
        for dpid, rules in world.switches.rules().items():
            assert rules == wanted[dpid], f"switch {dpid}: {rules ^ wanted[dpid]}"
        ids = [event.id for event in world.events]
        assert ids == list(range(ids[0], ids[0] + len(ids)))
        self.tally["settled"] += 1

    def _tear_down(self) -> None:
        world = self.world
        self._promised.clear()
        for view in world.views():
            with suppress(Refusal):
                world.delete(view)
        world.settle()
        promises.check_allocations(world)
        assert not world.core.allocations.connections and world.reserved() == {}
        assert world.switches.rules() == self._empty
        assert not [key for key in world.store if key[0] in ("connection", "unannounced")]


def weather(seed: int, steps: int = STEPS_PER_WORLD) -> Counter[str]:
    """Run one storm. A failure comes with the seed and the story that led to it."""
    storm = Storm(seed)
    try:
        storm.run(steps)
    except Exception as error:
        story = "\n".join(f"{number} {line}" for number, line in enumerate(storm.log, 1))
        raise AssertionError(f"{story}\nseed {seed}: {error!r}") from error
    return storm.tally


if __name__ == "__main__":
    logging.disable()
    steps, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    seeds = range(first, first + steps // STEPS_PER_WORLD)
    print(dict(sorted(sum(map(weather, seeds), Counter()).items())))
