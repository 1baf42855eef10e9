"""Format 1 of the stored documents. A change here needs a new store format and a migration."""

from __future__ import annotations

import sys
from typing import Any

from ryu_tunable.connections.model.connection import INSTALLING, LIVE, Connection
from ryu_tunable.connections.model.request import Endpoint, HostEndpoint, PortEndpoint, Request
from ryu_tunable.dataplane.circuit import Branch, Circuit, Eliminator, End, Segment
from ryu_tunable.network.link import Link, LinkSettings
from ryu_tunable.network.ports import Port
from ryu_tunable.network.statistics import Outage, Statistics
from ryu_tunable.network.switch import Switch

Key = tuple[str, str]
Document = dict[str, Any]

CONNECTION = "connection"
LINK = "link"
SWITCH = "switch"
EVENT = "event"
RECEIPT = "receipt"
SUBSCRIPTION = "subscription"
#: Connections that are stored but whose creation no event has told yet.
UNANNOUNCED = "unannounced"


def _write_endpoint(endpoint: Endpoint) -> Document:
    if isinstance(endpoint, HostEndpoint):
        return {"host": endpoint.address}
    return {"switch": endpoint.switch, "port": endpoint.port, "vlan": endpoint.vlan}


def _read_endpoint(document: Document) -> Endpoint:
    return HostEndpoint(document["host"]) if "host" in document else PortEndpoint(**document)


def _write_circuit(circuit: Circuit) -> Document:
    segments = [
        {
            "kind": segment.kind,
            "branches": [branch._asdict() for branch in segment.branches],
            "eliminators": [list(eliminator) for eliminator in segment.eliminators],
            "on_backup": segment.on_backup,
        }
        for segment in circuit.segments
    ]
    return {"number": circuit.number, "optimal": circuit.optimal, "segments": segments}


def _read_branch(document: Document) -> Branch:
    branch = Branch(**{name: tuple(values) for name, values in document.items()})
    return branch._replace(links=tuple(map(sys.intern, branch.links)))


def _read_circuit(document: Document) -> Circuit:
    segments = tuple(
        Segment(
            segment["kind"],
            tuple(map(_read_branch, segment["branches"])),
            tuple(Eliminator(*eliminator) for eliminator in segment["eliminators"]),
            segment["on_backup"],
        )
        for segment in document["segments"]
    )
    return Circuit(segments, document["optimal"], document["number"])


def write_connection(connection: Connection) -> Document:
    request = connection.request
    return {
        "serial": connection.serial,
        "slot": connection.slot,
        "request": {
            **vars(request),
            "source": _write_endpoint(request.source),
            "target": _write_endpoint(request.target),
        },
        "ends": [end._asdict() for end in connection.ends],
        "bandwidth": connection.bandwidth,
        "layout": _write_circuit(connection.circuit),
        "retired": [_write_circuit(circuit) for circuit in connection.circuits()[1:]],
        "created": connection.created,
        "expires": connection.expires,
        # Once it is stored, whoever leads next completes it.
        "phase": LIVE if connection.phase == INSTALLING else connection.phase,
        "on_demand": connection.on_demand,
        "displaced": connection.displaced,
    }


def read_connection(id: str, document: Document) -> Connection:
    asked = document["request"]
    request = Request(
        **{
            **asked,
            "source": _read_endpoint(asked["source"]),
            "target": _read_endpoint(asked["target"]),
            "avoid_links": tuple(asked["avoid_links"]),
            "avoid_switches": tuple(asked["avoid_switches"]),
        }
    )
    source, target = (End(**end) for end in document["ends"])
    return Connection(
        id,
        document["serial"],
        document["slot"],
        request,
        (source, target),
        document["bandwidth"],
        _read_circuit(document["layout"]),
        document["created"],
        document["expires"],
        document["phase"],
        document["on_demand"],
        document["displaced"],
        # Traffic may still enter one of these, until the ingress switches say otherwise.
        previous=tuple(map(_read_circuit, document["retired"])),
    )


def write_link(link: Link) -> Document:
    statistics, settings = link.statistics, link.unsaved or link
    return {
        "ends": [list(end) for end in link.ends],
        "speed": link.speed,
        "up": link.up,
        "operator": settings.operator._asdict(),
        "maintenance": settings.maintenance,
        "statistics": {**vars(statistics), "outages": [list(o) for o in statistics.outages]},
    }


def read_link(id: str, document: Document) -> Link:
    one, other = (Port(*end) for end in document["ends"])
    outages = [Outage(*outage) for outage in document["statistics"]["outages"]]
    return Link(
        sys.intern(id),
        (one, other),
        document["speed"],
        document["up"],
        LinkSettings(**document["operator"]),
        maintenance=document["maintenance"],
        statistics=Statistics(**{**document["statistics"], "outages": outages}),
    )


def write_switch(switch: Switch) -> Document:
    return {"name": switch.name, "eliminator": switch.eliminator}


def read_switch(id: str, document: Document) -> Switch:
    return Switch(int(id, 16), document["name"], document["eliminator"])
