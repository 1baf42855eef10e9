"""The demo's story: three connections across GÉANT, one cut, and what the receivers saw."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from dataclasses import dataclass
from typing import Any, Protocol

from ryu_tunable.files import Topology, load
from ryu_tunable.lab.errors import LabError
from ryu_tunable.lab.lab import Lab
from ryu_tunable.lab.traffic import Report

SOURCE, TARGET = "sk1.sk", "pt1.pt"
#: SNDlib gives no capacities. One narrow link into Lisbon makes the trade-off real.
NARROW = {"pt1.pt", "uk1.uk"}
CAPACITY, NARROW_CAPACITY, FAILURE_PROBABILITY = 1000, 100, 0.01
BANDWIDTH, SURVIVABILITY, RATE = 150, 0.99, 1000
VLANS = {"1:1": 101, "1+1": 102, "hybrid": 103}
#: Close together, so that their backups can take the same links.
SHARERS = ("de1.de", "nl1.nl"), ("nl1.nl", "be1.be"), ("de1.de", "fr1.fr")
FIRST_SHARER_VLAN = 104


class Narrator(Protocol):
    def step(self, title: str) -> None: ...
    def detail(self, label: str, text: str) -> None: ...


@dataclass(frozen=True)
class Outcome:
    """One architecture. Bandwidths are Mbit/s, and frames are summed over both directions."""

    protection: str
    merge: str | None
    reserved: float  # summed over the links
    reserved_on_common_link: float
    sent: int
    lost: int
    duplicates: int
    longest_gap_ms: float


@dataclass(frozen=True)
class Result:
    framework: str
    switches: int
    links: int
    cut: str
    outcomes: list[Outcome]
    reserved_after_teardown: float
    #: By kind of backup, the Mbit/s that the connections of `SHARERS` reserved over all links.
    reserved_by_backup: dict[str, float]


def tell(narrator: Narrator, controller: str = "auto") -> Result:
    """Raises `LabError` if the network does not do as the story says."""
    narrator.step("Start GÉANT in Mininet, on Open vSwitch")
    started = time.monotonic()
    with Lab(_geant(), controller=controller, wait=False) as lab:
        datapath = "kernel" if lab.ovs.datapath == "system" else "userspace"
        took = time.monotonic() - started
        narrator.detail(
            "network", f"{len(lab.switches)} switches, {datapath} datapath, {took:.1f} s"
        )
        for note in lab.notes:
            narrator.detail("note", note)
        return _Story(lab, narrator).tell()


def _geant() -> Topology:
    geant = load("sndlib/geant")
    names = geant.names()
    links = []
    for link in geant.links:
        narrow = {names[link.source], names[link.target]} == NARROW
        capacity = (NARROW_CAPACITY if narrow else CAPACITY) * 10**6
        links.append(
            dataclasses.replace(
                link, capacity=capacity, failure_probability=FAILURE_PROBABILITY, weight=link.delay
            )
        )
    return dataclasses.replace(geant, links=tuple(links))


class _Story:
    def __init__(self, lab: Lab, narrator: Narrator) -> None:
        self.lab = lab
        self.step, self.detail = narrator.step, narrator.detail
        self.hosts = self._hosts_at((SOURCE, TARGET))

    def tell(self) -> Result:
        health = self._discover()
        idle = self.lab.tables()
        self._ask_too_much()
        connections, reserved = self._connect()
        link = self._link_to_cut(connections)
        reports = self._cut_under_traffic(link, connections)
        self._repair(connections[0])
        sharers, by_backup = self._share_backups()
        left = self._tear_down([*connections, *sharers], idle)
        outcomes = [
            Outcome(
                connection["protection"],
                connection["merge"],
                sum(held.values()),
                held[connection["route"]["common_links"][0]],
                report.sent,
                report.lost,
                report.duplicates,
                round(report.longest_gap * 1000, 1),
            )
            for connection, held, report in zip(connections, reserved, reports)
        ]
        network = health["framework"], health["switches"], health["links"]
        return Result(*network, link, outcomes, left, by_backup)

    def _discover(self) -> Any:
        self.step("Let the controller find the links")
        self.lab.wait_settled(timeout=90)
        health = self.lab.api.get("/health")
        launcher = "ryu-manager" if health["framework"] == "ryu" else "ryu-tunable serve"
        self.detail("controller", f"{launcher}, at {self.lab.controller.url}/tunable/")
        self.detail("by LLDP", f"{health['links_up']} of {len(self.lab.cables)} links")
        self.detail(
            "capacities",
            f"{CAPACITY:,} Mbit/s, but {NARROW_CAPACITY} between London (uk) and Lisbon (pt)",
        )
        self.detail("risk", f"each link fails with probability {FAILURE_PROBABILITY}")
        return health

    def _ask_too_much(self) -> None:
        self.step(f"Ask for {BANDWIDTH} Mbit/s from Bratislava (sk) to Lisbon, fully protected")
        reply = self.lab.api.request("POST", "/connections", self._request("1:1", 1))
        if reply.status != 409:
            raise LabError(f"expected a refusal, and got {reply.status}: {reply.body}")
        offers = reply.body["alternatives"]
        self.detail(
            "409 Conflict",
            f"either {offers['bandwidth']:g} Mbit/s at survivability 1, "
            f"or {BANDWIDTH} at {offers['survivability']:g}",
        )

    def _connect(self) -> tuple[list[Any], list[dict[str, float]]]:
        """The connections, and what each added to the ledger, by link."""
        self.step(f"Settle for survivability {SURVIVABILITY}, once with each kind of protection")
        connections, reserved = [], []
        for protection in VLANS:
            before, started = self._ledger(), time.monotonic()
            connection = self.lab.api.post("/connections", self._request(protection, SURVIVABILITY))
            took = (time.monotonic() - started) * 1000
            connections.append(connection)
            reserved.append({id: held - before[id] for id, held in self._ledger().items()})
            self.detail("201 Created", f"{protection}, confirmed by every switch in {took:.0f} ms")
        route = connections[0]["route"]
        self.detail("working path", self._path(route["paths"][0]))
        self.detail("backup path", self._path(route["paths"][1]))
        self.detail("common link", ", ".join(map(self._link, route["common_links"])))
        return connections, reserved

    def _link_to_cut(self, connections: list[Any]) -> str:
        """In the middle of the working path, and protected in every connection."""
        routes = [connection["route"] for connection in connections]
        links: list[str] = [
            link
            for link in routes[0]["links"][0]
            if all(sum(link in path for path in route["links"]) == 1 for route in routes)
        ]
        if not links:
            raise LabError("the three routes have no protected link in common")
        return links[len(links) // 2]

    def _cut_under_traffic(self, link: str, connections: list[Any]) -> list[Report]:
        # A selector hears of a distant cut from the controller, which then moves every route.
        alone = all(connection["merge"] != "selector" for connection in connections)
        frozen = ", with the controller frozen" if alone else ""
        self.step(f"Cut a link in mid-path, under traffic{frozen}")
        self.detail("traffic", f"{RATE:,} numbered frames a second, each way")
        self.detail("cut", self._link(link))
        if not alone:
            return self._measure(link, list(VLANS))
        self.lab.controller.freeze()
        reports = [self._measure(link, [protection])[0] for protection in VLANS]
        self.lab.controller.resume()
        return reports

    def _measure(self, link: str, protections: list[str]) -> list[Report]:
        if self.lab.failed:
            self.lab.restore()
            time.sleep(0.2)
        one, other = self.hosts
        with contextlib.ExitStack() as running:
            flows = [
                running.enter_context(self.lab.traffic(one, other, rate=RATE, vlan=VLANS[each]))
                for each in protections
            ]
            time.sleep(0.4)
            self.lab.cut(link)
            time.sleep(0.6)
        for protection, flow in zip(protections, flows):
            if not flow.report.flowing:
                raise LabError(f"{protection} did not survive the cut: {flow.report}")
            self.detail(protection, f"{flow.report.lost} of {flow.report.sent:,} frames lost")
        return [flow.report for flow in flows]

    def _repair(self, connection: Any) -> None:
        self.step("Let the controller protect the connections anew")
        self.lab.wait_settled()
        repaired = self.lab.api.get(f"/connections/{connection['id']}")
        self.detail("state", repaired["state"])
        self.detail("working path", self._path(repaired["route"]["paths"][0]))
        self.detail("backup path", self._path(repaired["route"]["paths"][1]))

    def _share_backups(self) -> tuple[list[Any], dict[str, float]]:
        self.step("Let three more connections share their backups' bandwidth")
        api, others = self.lab.api, sum(self._ledger().values())
        connections = [
            api.post("/connections", self._request("1:1", 1, ends, vlan))
            for vlan, ends in enumerate(SHARERS, FIRST_SHARER_VLAN)
        ]
        reserved = {"dedicated": sum(self._ledger().values()) - others}
        for connection in connections:
            changed = api.patch(f"/connections/{connection['id']}", {"backup": "shared"})
            if changed["route"]["survivability"] < 1:
                raise LabError("sharing a backup cost a connection its protection")
        self.lab.wait_settled()
        reserved["shared"] = sum(self._ledger().values()) - others
        self.detail("between", ", ".join(f"{one[:2]} - {other[:2]}" for one, other in SHARERS))
        for backup, total in reserved.items():
            self.detail(backup, f"{total:,g} Mbit/s over all links, at survivability 1")
        return connections, reserved

    def _tear_down(self, connections: list[Any], idle: dict[str, list[str]]) -> float:
        self.step("Tear down")
        before = sum(self._ledger().values())
        for connection in connections:
            self.lab.api.delete(f"/connections/{connection['id']}")
        left = sum(self._ledger().values())
        self.detail("reserved", f"{before:,g} Mbit/s over all links before, {left:g} after")
        self.lab.wait_settled()
        tables = self.lab.tables()
        if left or any(set(tables[bridge]) - set(idle[bridge]) for bridge in tables):
            raise LabError("teardown left bandwidth or rules behind")
        self.detail("switches", "no flow, group or meter is left behind")
        return left

    def _hosts_at(self, switches: tuple[str, str]) -> list[str]:
        return [f"h{self.lab.switch(name).dpid}" for name in switches]

    def _request(
        self,
        protection: str,
        survivability: float,
        ends: tuple[str, str] = (SOURCE, TARGET),
        vlan: int | None = None,
    ) -> dict[str, Any]:
        source, target = (
            {**self.lab.host(host).endpoint, "vlan": vlan or VLANS[protection]}
            for host in self._hosts_at(ends)
        )
        return {
            "source": source,
            "target": target,
            "bandwidth": BANDWIDTH,
            "survivability": survivability,
            "protection": protection,
        }

    def _ledger(self) -> dict[str, float]:
        return {id: link["reserved"] for id, link in self.lab.api.links().items()}

    def _path(self, switches: list[str]) -> str:
        return " - ".join(self.lab.switch(switch).label[:2] for switch in switches)

    def _link(self, link: str) -> str:
        return self._path([end.switch.id for end in self.lab.cable(link).ends])
