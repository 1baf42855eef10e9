"""The whole controller as a state machine: reports and time in; commands, commits and jobs out."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Coroutine, Mapping
from functools import partial
from typing import Any, TypeVar

from ryu_tunable import files
from ryu_tunable.connections.context import Context
from ryu_tunable.connections.lifecycle.admission import Admission
from ryu_tunable.connections.lifecycle.changes import Amendments
from ryu_tunable.connections.lifecycle.endpoints import Endpoints
from ryu_tunable.connections.lifecycle.moves import Moves
from ryu_tunable.connections.lifecycle.on_demand import OnDemand
from ryu_tunable.connections.lifecycle.release import Release
from ryu_tunable.connections.lifecycle.repair import Repair
from ryu_tunable.connections.model.allocations import Allocations
from ryu_tunable.connections.model.policy import Policy
from ryu_tunable.connections.model.refusals import Refusal
from ryu_tunable.connections.model.views import Event, Summary
from ryu_tunable.connections.monitoring.inspection import Inspection
from ryu_tunable.connections.monitoring.topology import TopologyMonitor
from ryu_tunable.connections.monitoring.viewer import Viewer
from ryu_tunable.connections.planning.planner import Planner
from ryu_tunable.connections.records import documents
from ryu_tunable.connections.records.commits import Commit, CommitQueue
from ryu_tunable.connections.records.documents import Document, Key
from ryu_tunable.dataplane.messages import CheckSeen, Command, HostSeen, Report
from ryu_tunable.dataplane.reconciler import Reconciler
from ryu_tunable.network.file_matcher import FileMatcher
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.tasks import Future, Job, Scheduler

T = TypeVar("T")

TICK = 0.1
#: A longer gap between two calls is the controller's own absence: no one's silence or up-time.
LONGEST_STEP = 0.5
#: How often up-time is stored, and the probabilities that it moves are looked at again.
CHECKPOINT_INTERVAL = 60.0
#: During bulk work, rules and records go out at most this often. A write costs more than a rule.
GATHER_TIME = 0.1


class Core:
    """To drive it, repeat, by `next_due()` at the latest:

    1. `receive` each report, `committed` for the commit that has ended, and `start` operations such
       as `core.admission.create([request])`; resolve or fail the `outcome` of finished jobs;
    2. `advance(now)`;
    3. `take_commands`, `take_commit` (one is under way at a time), `take_jobs` and `take_events`.

    A Refusal goes to the operation's future. After any other exception the core is to be dropped,
    and a new one made from the store, exactly as after a crash.
    """

    def __init__(
        self,
        now: float,
        stored: Mapping[Key, Document],
        policy: Policy,
        topology: files.Topology | None = None,
    ) -> None:
        kinds: dict[str, dict[str, Document]] = defaultdict(dict)
        for (kind, id), document in stored.items():
            kinds[kind][id] = document
        scheduler = Scheduler(now, Refusal)
        events = (Event(int(id), **document) for id, document in kinds[documents.EVENT].items())
        commits = CommitQueue(scheduler, events)
        inventory = Inventory(
            FileMatcher(topology),
            policy.default_capacity,
            policy.default_failure_probability,
            policy.default_lifetime,
        )
        totals = Counter(rules_sent=0, rules_rejected=0, rules_mended=0, reroutes=0)
        reconciler = Reconciler(scheduler, policy.switch_timeout, policy.reconcile_interval, totals)
        context = Context(
            policy, scheduler, inventory, reconciler, commits, Allocations(commits), totals
        )
        self.context = context
        self._load(kinds)

        planner = Planner(context)
        self._moves = Moves(context)
        self._endpoints = Endpoints(context)
        self.viewer = viewer = Viewer(context)
        self._repair = repair = Repair(context, planner, self._moves, viewer)
        self.release = release = Release(context, viewer)
        self.admission = Admission(
            context,
            self._endpoints,
            planner,
            release,
            viewer,
            repair.take_on,
            kinds[documents.RECEIPT],
        )
        self.amendments = Amendments(
            context, planner, self._moves, repair, viewer, kinds[documents.SUBSCRIPTION]
        )
        self.inspection = Inspection(context)
        self._on_demand = OnDemand(context, self.admission, release)
        self._monitor = TopologyMonitor(context, repair)
        self._listened = 0.0
        self._gathering = False
        self._gather_until = now
        self._resume(kinds[documents.UNANNOUNCED])
        scheduler.spawn(self._keep_house())

    def _load(self, kinds: Mapping[str, Mapping[str, Document]]) -> None:
        context = self.context
        for id, document in kinds[documents.SWITCH].items():
            switch = documents.read_switch(id, document)
            context.inventory.switches[switch.id] = switch
        for id, document in kinds[documents.LINK].items():
            context.inventory.restore(documents.read_link(id, document), context.scheduler.now)
        connections = [
            documents.read_connection(*item) for item in kinds[documents.CONNECTION].items()
        ]
        for connection in sorted(connections, key=lambda connection: connection.serial):
            context.allocations.restore(connection)
            context.install(connection)

    def _resume(self, unannounced: Mapping[str, Document]) -> None:
        """Takes up whatever the last controller left half done."""
        connections = self.context.allocations.connections
        for connection in connections.values():
            if connection.in_service:
                self.viewer.restore(connection)
                for circuit in connection.previous:
                    self._moves.retire(connection.id, circuit)
            else:
                self.release.finish_later(connection)
        for key, document in unannounced.items():
            for id in document["ids"]:
                self.viewer.tell("created", connections[id])
            self.context.commits.put((documents.UNANNOUNCED, key), None)
        self._repair.review(connections)

    async def _keep_house(self) -> None:
        context = self.context
        checkpoint = context.scheduler.now + CHECKPOINT_INTERVAL
        while True:
            await context.scheduler.sleep(TICK)
            context.inventory.end_holds(context.scheduler.now)
            self.release.expire()
            if self._listened >= 1:
                context.inventory.count_uptime(self._listened)
                self._listened = 0.0
            if context.scheduler.now >= checkpoint:
                checkpoint = context.scheduler.now + CHECKPOINT_INTERVAL
                self.checkpoint()
                context.inventory.revise()
                context.capacity_freed.fire()

    def checkpoint(self) -> Future[str | None]:
        """Stores the up-time, which changes too often to be stored as it does."""
        commits, inventory = self.context.commits, self.context.inventory
        for link in inventory.links.values():
            commits.put((documents.LINK, link.id), partial(documents.write_link, link))
        return commits.hurry()

    def start(self, operation: Coroutine[Any, Any, T]) -> Future[T]:
        return self.context.scheduler.spawn(operation)

    def receive(self, report: Report) -> None:
        if isinstance(report, HostSeen):
            if self._endpoints.host_seen(report) and self.context.policy.on_demand:
                self._on_demand.packet(report)
        elif isinstance(report, CheckSeen):
            self.inspection.seen(report)
        else:
            self._monitor.receive(report)

    def committed(self, error: str | None = None) -> None:
        self.context.commits.committed(error)

    def advance(self, now: float, caught_up: bool = True) -> None:
        """`caught_up` is false while reports wait to be received: no switch is silent then."""
        context = self.context
        step = min(now - context.scheduler.now, LONGEST_STEP)
        self._listened += step
        context.reconciler.channels.wait(step if caught_up else 0.0)
        context.reconciler.start_reads(now)
        context.scheduler.run(now)
        self._gathering = context.scheduler.crowded and now < self._gather_until
        if not self._gathering:
            context.reconciler.flush()
            self._gather_until = now + GATHER_TIME if context.scheduler.crowded else now

    def next_due(self) -> float:
        context = self.context
        due = context.scheduler.next_due(), context.commits.next_due(), context.reconciler.next_read
        return context.scheduler.now if self._gathering else min(due)

    def take_commands(self) -> list[Command]:
        channels = self.context.reconciler.channels
        commands, channels.outbox = channels.outbox, []
        return commands

    def take_commit(self) -> Commit | None:
        return None if self._gathering else self.context.commits.take()

    def take_jobs(self) -> list[Job]:
        jobs, self.context.scheduler.jobs = self.context.scheduler.jobs, []
        return jobs

    def take_events(self) -> list[Event]:
        events, self.context.commits.published = self.context.commits.published, []
        return events

    def summary(self) -> Summary:
        context = self.context
        switches, links = context.inventory.switches, context.inventory.links
        workers = (
            context.reconciler,
            context.allocations,
            context.commits,
            self._repair,
            self._monitor,
        )
        return Summary(
            len(switches),
            sum(switch.ready for switch in switches.values()),
            len(links),
            sum(link.up for link in links.values()),
            self.viewer.states(),
            not self._moves.lingering and not any(worker.busy() for worker in workers),
            dict(context.totals),
        )
