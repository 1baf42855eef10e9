"""Names, ports and addresses for a topology: what a lab builds, before any of it exists."""

from __future__ import annotations

import itertools
import string
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from typing import Any

from ryu_tunable.files import Link, Node, Topology
from ryu_tunable.lab.errors import LabError
from ryu_tunable.units import to_mbps

#: One ovs-vswitchd serves them all, and its main loop slows with every bridge.
MAX_SWITCHES = 250
_MAX_NUMBER = 65_000  # fits two bytes of an address, and an interface name
_MAX_PORT = 65_279  # the highest that Open vSwitch grants


@dataclass(frozen=True)
class Switch:
    name: str
    dpid: int
    node: Node

    @property
    def id(self) -> str:
        """As the REST API writes it."""
        return f"{self.dpid:016x}"

    @property
    def label(self) -> str:
        return self.node.label or self.node.id


@dataclass(frozen=True)
class End:
    switch: Switch
    port: int

    @property
    def interface(self) -> str:
        return f"{self.switch.name}-eth{self.port}"


@dataclass(frozen=True)
class Cable:
    ends: tuple[End, End]
    link: Link | None = None  # what the topology says of it

    @property
    def id(self) -> str:
        """The controller's id for it."""
        ends = sorted((end.switch.dpid, end.port) for end in self.ends)
        return "-".join(f"{dpid:x}:{port}" for dpid, port in ends)


@dataclass(frozen=True)
class Host:
    name: str
    ip: str
    mac: str
    end: End  # the switch's side of its cable
    ip6: str = ""

    @property
    def interface(self) -> str:
        return f"{self.name}-eth0"

    @property
    def endpoint(self) -> dict[str, Any]:
        """Its switch port, as the source or target of a request."""
        return {"switch": self.end.switch.id, "port": self.end.port}


class Wiring:
    """Bridge sN has dpid N. Host hN (10.0.0.N, fd00::N) is on port 1, hNb (10.1.0.N, fd00::1:N)
    on port 2, and so on.

    A dpid too large for an interface name gets the lowest N that is free.
    """

    def __init__(self, topology: Topology, hosts_per_switch: int = 1) -> None:
        if not 1 <= len(topology.nodes) <= MAX_SWITCHES:
            count = len(topology.nodes)
            raise LabError(f"a lab holds 1 to {MAX_SWITCHES} switches; this network has {count}")
        if not 0 <= hosts_per_switch <= len(string.ascii_lowercase):
            raise LabError(f"a switch holds 0 to 26 hosts, not {hosts_per_switch}")
        self.name = topology.name
        self._group_probabilities = topology.risk_groups
        self.switches: dict[str, Switch] = {}
        self.hosts: dict[str, Host] = {}
        self.cables: dict[str, Cable] = {}
        self._taken: set[End] = set()

        dpids = topology.dpids()
        spare = (n for n in itertools.count(1) if n not in dpids.values())
        by_id = {}
        for node in topology.nodes:
            dpid = dpids[node.id]
            if dpid == 0:
                raise LabError(f"Open vSwitch cannot give switch {node.id} the dpid 0")
            number = dpid if dpid <= _MAX_NUMBER else next(spare)
            by_id[node.id] = self.switches[f"s{number}"] = Switch(f"s{number}", dpid, node)
            for index in range(hosts_per_switch):
                self._add_host(by_id[node.id], number, index)

        # Ports that the file names are claimed first, so that no other cable takes them.
        claims = [
            (
                self._claim(by_id[link.source], link.source_port),
                self._claim(by_id[link.target], link.target_port),
            )
            for link in topology.links
        ]
        for link, (near, far) in zip(topology.links, claims):
            near = near or self._next_end(by_id[link.source])
            cable = Cable((near, far or self._next_end(by_id[link.target])), link)
            self.cables[cable.id] = cable

    def add_cable(self, one: Switch, other: Switch) -> Cable:
        cable = Cable((self._next_end(one), self._next_end(other)))
        self.cables[cable.id] = cable
        return cable

    def move_host(self, host: Host, switch: Switch) -> Host:
        self.hosts[host.name] = replace(host, end=self._next_end(switch))
        return self.hosts[host.name]

    def ends(self, switch: Switch) -> list[End]:
        """All that is plugged into a switch."""
        ends = [host.end for host in self.hosts.values()]
        ends += [end for cable in self.cables.values() for end in cable.ends]
        return [end for end in ends if end.switch == switch]

    def cables_at(self, switches: Container[Switch]) -> set[str]:
        return {c.id for c in self.cables.values() if any(e.switch in switches for e in c.ends)}

    def risk_groups(self) -> dict[str, list[str]]:
        """The ids of the cables in each of the topology's groups."""
        groups: dict[str, list[str]] = {}
        for cable in self.cables.values():
            for name in cable.link.risk_groups if cable.link else ():
                groups.setdefault(name, []).append(cable.id)
        return groups

    def network_file(self) -> dict[str, Any]:
        """The topology as node-link data, with each dpid and port spelled out."""
        nodes = [
            _stated(
                id=switch.name,
                label=switch.label,
                dpid=switch.dpid,
                longitude=switch.node.longitude,
                latitude=switch.node.latitude,
                failure_probability=switch.node.failure_probability,
            )
            for switch in self.switches.values()
        ]
        groups = [
            _stated(id=name, failure_probability=self._group_probabilities.get(name))
            for name in {**self._group_probabilities, **self.risk_groups()}
        ]
        return _stated(
            name=self.name,
            multigraph=True,
            nodes=nodes,
            links=list(self._links()),
            risk_groups=groups or None,
        )

    def _links(self) -> Iterable[dict[str, Any]]:
        for cable in self.cables.values():
            if (link := cable.link) is not None:
                near, far = cable.ends
                yield _stated(
                    source=near.switch.name,
                    target=far.switch.name,
                    source_port=near.port,
                    target_port=far.port,
                    capacity=None if link.capacity is None else to_mbps(link.capacity),
                    failure_probability=link.failure_probability,
                    weight=link.weight,
                    delay=link.delay,
                    risk_groups=list(link.risk_groups) or None,
                )

    def _add_host(self, switch: Switch, number: int, index: int) -> None:
        name = f"h{number}{string.ascii_lowercase[index] if index else ''}"
        high, low = divmod(number, 256)
        self.hosts[name] = Host(
            name,
            ip=f"10.{index}.{high}.{low}",
            mac=f"02:00:00:{index:02x}:{high:02x}:{low:02x}",
            end=self._next_end(switch),
            ip6=f"fd00::{index}:{number}" if index else f"fd00::{number}",
        )

    def _claim(self, switch: Switch, port: int | None) -> End | None:
        if port is None or not 1 <= port <= _MAX_PORT or End(switch, port) in self._taken:
            return None
        self._taken.add(End(switch, port))
        return End(switch, port)

    def _next_end(self, switch: Switch) -> End:
        return next(filter(None, (self._claim(switch, port) for port in itertools.count(1))))


def _stated(**fields: object) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}
