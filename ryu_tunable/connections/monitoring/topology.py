"""Follows the switches' reports into the inventory, and on to the store, events and repair."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial

from ryu_tunable.connections.context import Context
from ryu_tunable.connections.lifecycle.endpoints import is_eliminator
from ryu_tunable.connections.lifecycle.repair import Repair
from ryu_tunable.connections.records import documents
from ryu_tunable.dataplane import messages
from ryu_tunable.dataplane.discovery import Discovery
from ryu_tunable.dataplane.traps import PortTraps, traps_owner
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import Port, dpid_text
from ryu_tunable.network.switch import Switch
from ryu_tunable.units import to_mbps

#: After a start, requests and reroutes wait this long for the stored network to report in.
GRACE = 3.0
PROBE_TIME = 1.0


class TopologyMonitor:
    def __init__(self, context: Context, repair: Repair) -> None:
        self._context = context
        self._repair = repair
        self._discovery = Discovery(
            context.scheduler,
            context.inventory,
            context.reconciler,
            context.policy.probe_interval,
            partial(is_eliminator, context),
            context.allocations.is_endpoint,
        )
        context.inventory.on_link = self._link_changed
        context.inventory.on_switch = self._switch_changed
        context.reconciler.on_ready = self._ready
        context.reconciler.on_faults = self._review
        context.scheduler.spawn(self._await_discovery())

    def busy(self) -> bool:
        context = self._context
        return not context.discovered.done or self._discovery.busy() or bool(context.inventory.held)

    async def _await_discovery(self) -> None:
        context, inventory = self._context, self._context.inventory
        deadline = context.scheduler.now + GRACE
        while context.scheduler.now < deadline:
            connected = all(switch.ready for switch in inventory.switches.values())
            if connected and all(link.observed or not link.up for link in inventory.links.values()):
                break
            reading = context.reconciler.catching_up()
            await context.scheduler.sleep(0.02)
            if reading:
                # Large tables take longer than the grace, and their links are probed only after.
                deadline = max(deadline, context.scheduler.now + PROBE_TIME)
        context.discovered.resolve(None)

    def receive(self, report: messages.Report) -> None:
        context, dpid, now = self._context, report.switch, self._context.scheduler.now
        if isinstance(report, messages.Connected):
            context.reconciler.connect(dpid)
            context.inventory.connect(dpid, report.name, report.ports, now)
            self._store_switch(context.inventory.switches[dpid])
            self._want_traps(dpid)
        elif dpid not in context.reconciler.channels:
            return
        elif isinstance(report, messages.ProbeSeen):
            self._discovery.seen(report)
        elif isinstance(report, messages.Disconnected):
            context.reconciler.disconnect(dpid)
        elif isinstance(report, messages.PortChanged):
            self._port_changed(report)
        elif isinstance(report, messages.RuleRemoved):
            context.reconciler.reconcile(dpid)
        elif not isinstance(report, (messages.HostSeen, messages.CheckSeen)):
            context.reconciler.channels.answered(report)

    def _port_changed(self, report: messages.PortChanged) -> None:
        context, port = self._context, Port(report.switch, report.status.number)
        context.inventory.port_changed(
            port.switch, report.status, report.removed, context.scheduler.now
        )
        self._want_traps(port.switch)
        context.reconciler.flush()
        if context.inventory.switches[port.switch].port_fault(port.number):
            context.hosts.forget_port(port)
        self._discovery.probe(port.switch, [port.number])
        self._repair.review(context.allocations.ending_at(port))

    def _want_traps(self, dpid: int) -> None:
        ports = frozenset(self._context.inventory.switches[dpid].ports or ())
        traps = PortTraps(dpid, ports, ipv4=bool(self._context.policy.on_demand))
        self._context.reconciler.want(traps_owner(dpid), [traps])

    def _ready(self, dpid: int, ready: bool) -> None:
        context = self._context
        context.inventory.set_ready(dpid, ready)
        if ready:
            self._discovery.watch(dpid)
            for number in context.inventory.switches[dpid].ports or ():
                self._repair.review(context.allocations.ending_at(Port(dpid, number)))

    def _review(self, owners: Iterable[Hashable]) -> None:
        self._repair.review(owner for owner in owners if isinstance(owner, str))

    def _store_switch(self, switch: Switch) -> None:
        key = documents.SWITCH, dpid_text(switch.id)
        self._context.commits.put(key, partial(documents.write_switch, switch))

    def _switch_changed(self, switch: Switch, change: str) -> None:
        context, id = self._context, dpid_text(switch.id)
        if change == "removed":
            context.commits.put((documents.SWITCH, id), None)
            context.reconciler.want(traps_owner(switch.id), ())
        elif change == "changed":
            self._store_switch(switch)
            self._review(context.reconciler.owners_at(switch.id))
        data = {"id": id, "name": switch.name, "eliminator": switch.eliminator is not None}
        context.commits.tell(f"switch.{change}", data)
        if switch.ready:
            context.capacity_freed.fire()

    def _link_changed(self, link: Link, change: str) -> None:
        context = self._context
        if change != "observed":
            write = None if change == "removed" else partial(documents.write_link, link)
            context.commits.put((documents.LINK, link.id), write)
            self._repair.review(sorted(context.allocations.ledger.holders.get(link.id, ())))
        if change == "down":
            self._discovery.forget_probes(link)
        elif link.up:
            context.allocations.count_labels(link.id)
            for end in link.ends:
                context.hosts.forget_port(end)
            context.capacity_freed.fire()
        if change not in ("observed", "ports"):
            data = {
                "id": link.id,
                "up": link.up,
                "usable": context.inventory.usable(link),
                "maintenance": link.maintenance,
                "capacity": to_mbps(link.capacity),
                "failures": link.statistics.failures,
            }
            context.commits.tell(f"link.{change}", data)
