"""The whole controller as a state machine: reports and time in; commands, commits and jobs out."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Coroutine, Mapping
from functools import partial
from typing import Any, TypeVar

from ryu_tunable import files
from ryu_tunable.connections import records
from ryu_tunable.connections.admission import Admission
from ryu_tunable.connections.amendments import Amendments
from ryu_tunable.connections.book import Book
from ryu_tunable.connections.context import Context
from ryu_tunable.connections.endpoints import Endpoints
from ryu_tunable.connections.inspection import Inspection
from ryu_tunable.connections.journal import Commit, Journal
from ryu_tunable.connections.moves import Moves
from ryu_tunable.connections.on_demand import OnDemand
from ryu_tunable.connections.planner import Planner
from ryu_tunable.connections.policy import Policy
from ryu_tunable.connections.records import Document, Key
from ryu_tunable.connections.refusals import Refusal
from ryu_tunable.connections.release import Release
from ryu_tunable.connections.repair import Repair
from ryu_tunable.connections.reports import Reports
from ryu_tunable.connections.views import Event, Summary
from ryu_tunable.connections.watch import Watch
from ryu_tunable.dataplane.fabric import Fabric
from ryu_tunable.dataplane.messages import CheckSeen, Command, HostSeen, Report
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.survey import Survey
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
        events = (Event(int(id), **document) for id, document in kinds[records.EVENT].items())
        journal = Journal(scheduler, events)
        inventory = Inventory(
            Survey(topology),
            policy.default_capacity,
            policy.default_failure_probability,
            policy.default_lifetime,
        )
        totals = Counter(rules_sent=0, rules_rejected=0, rules_mended=0, reroutes=0)
        fabric = Fabric(scheduler, policy.switch_timeout, policy.reconcile_interval, totals)
        context = Context(policy, scheduler, inventory, fabric, journal, Book(journal), totals)
        self.context = context
        self._load(kinds)

        planner = Planner(context)
        self._moves = Moves(context)
        self._endpoints = Endpoints(context)
        self.reports = reports = Reports(context)
        self._repair = repair = Repair(context, planner, self._moves, reports)
        self.release = release = Release(context, reports)
        self.admission = Admission(
            context,
            self._endpoints,
            planner,
            release,
            reports,
            repair.take_on,
            kinds[records.RECEIPT],
        )
        self.amendments = Amendments(
            context, planner, self._moves, repair, reports, kinds[records.SUBSCRIPTION]
        )
        self.inspection = Inspection(context)
        self._on_demand = OnDemand(context, self.admission, release)
        self._watch = Watch(context, repair)
        self._listened = 0.0
        self._gathering = False
        self._gather_until = now
        self._resume(kinds[records.UNANNOUNCED])
        scheduler.spawn(self._keep_house())

    def _load(self, kinds: Mapping[str, Mapping[str, Document]]) -> None:
        context = self.context
        for id, document in kinds[records.SWITCH].items():
            switch = records.read_switch(id, document)
            context.inventory.switches[switch.id] = switch
        for id, document in kinds[records.LINK].items():
            context.inventory.restore(records.read_link(id, document), context.scheduler.now)
        connections = [records.read_connection(*item) for item in kinds[records.CONNECTION].items()]
        for connection in sorted(connections, key=lambda connection: connection.serial):
            context.book.restore(connection)
            context.install(connection)

    def _resume(self, unannounced: Mapping[str, Document]) -> None:
        """Takes up whatever the last controller left half done."""
        connections = self.context.book.connections
        for connection in connections.values():
            if connection.in_service:
                self.reports.restore(connection)
                for layout in connection.standby:
                    self._moves.retire(connection.id, layout)
            else:
                self.release.finish_later(connection)
        for key, document in unannounced.items():
            for id in document["ids"]:
                self.reports.tell("created", connections[id])
            self.context.journal.put((records.UNANNOUNCED, key), None)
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
                context.relief.fire()

    def checkpoint(self) -> Future[str | None]:
        """Stores the up-time, which changes too often to be stored as it does."""
        journal, inventory = self.context.journal, self.context.inventory
        for link in inventory.links.values():
            journal.put((records.LINK, link.id), partial(records.write_link, link))
        return journal.hurry()

    def start(self, operation: Coroutine[Any, Any, T]) -> Future[T]:
        return self.context.scheduler.spawn(operation)

    def receive(self, report: Report) -> None:
        if isinstance(report, HostSeen):
            if self._endpoints.host_seen(report) and self.context.policy.on_demand:
                self._on_demand.packet(report)
        elif isinstance(report, CheckSeen):
            self.inspection.seen(report)
        else:
            self._watch.receive(report)

    def committed(self, error: str | None = None) -> None:
        self.context.journal.committed(error)

    def advance(self, now: float, caught_up: bool = True) -> None:
        """`caught_up` is false while reports wait to be received: no switch is silent then."""
        context = self.context
        step = min(now - context.scheduler.now, LONGEST_STEP)
        self._listened += step
        context.fabric.channels.wait(step if caught_up else 0.0)
        context.fabric.start_reads(now)
        context.scheduler.run(now)
        self._gathering = context.scheduler.crowded and now < self._gather_until
        if not self._gathering:
            context.fabric.flush()
            self._gather_until = now + GATHER_TIME if context.scheduler.crowded else now

    def next_due(self) -> float:
        context = self.context
        due = context.scheduler.next_due(), context.journal.next_due(), context.fabric.next_read
        return context.scheduler.now if self._gathering else min(due)

    def take_commands(self) -> list[Command]:
        channels = self.context.fabric.channels
        commands, channels.outbox = channels.outbox, []
        return commands

    def take_commit(self) -> Commit | None:
        return None if self._gathering else self.context.journal.take()

    def take_jobs(self) -> list[Job]:
        jobs, self.context.scheduler.jobs = self.context.scheduler.jobs, []
        return jobs

    def take_events(self) -> list[Event]:
        events, self.context.journal.published = self.context.journal.published, []
        return events

    def summary(self) -> Summary:
        context = self.context
        switches, links = context.inventory.switches, context.inventory.links
        workers = context.fabric, context.book, context.journal, self._repair, self._watch
        return Summary(
            len(switches),
            sum(switch.ready for switch in switches.values()),
            len(links),
            sum(link.up for link in links.values()),
            self.reports.states(),
            not self._moves.lingering and not any(worker.busy() for worker in workers),
            dict(context.totals),
        )
