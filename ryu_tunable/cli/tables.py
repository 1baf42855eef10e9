"""The API's replies, as tables for people."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from ryu_tunable.cli.output import fields, say, table
from ryu_tunable.cli.remote import Document
from ryu_tunable.units import format_bandwidth, format_probability

Names = Mapping[str, str]


def _rate(mbps: float) -> str:
    return format_bandwidth(round(mbps * 1e6))


def _time(text: str | None) -> str | None:
    return text and f"{text[:10]} {text[11:19]} UTC"


def _span(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    for unit, size in ("d", 86_400), ("h", 3_600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


def _end(end: Document, names: Names) -> str:
    if "host" in end:
        return str(end["host"])
    vlan = f":{end['vlan']}" if "vlan" in end else ""
    return f"{names.get(end['switch'], end['switch'])}:{end['port']}{vlan}"


def _state(item: Document) -> str:
    return f"{item['state']} ({item['reason']})" if item["reason"] else str(item["state"])


def _protection(item: Document) -> str:
    return str(item["protection"]) + (f", {item['merge']}" if item["merge"] else "")


def connections(found: Sequence[Document], names: Names) -> None:
    if not found:
        return say("No connections. Make one with `ryu-tunable connect s1:1 s2:1 --bandwidth 10`.")
    return table(
        ["id", "name", "source", "target", "bandwidth", "survivability", "protection", "state"],
        [
            [
                item["id"],
                item["name"],
                _end(item["source"], names),
                _end(item["target"], names),
                _rate(item["bandwidth"]),
                format_probability(item["route"]["survivability"]),
                _protection(item),
                item["state"],
            ]
            for item in found
        ],
        right=["bandwidth", "survivability"],
    )


def connection(item: Document, names: Names) -> None:
    """A connection, or a plan, which has no id."""
    route = item["route"]
    working, backup = (" > ".join(names.get(s, s) for s in path) for path in route["paths"])
    survivability = format_probability(route["survivability"])
    if item["survivability"]:
        survivability += f" (asked for {format_probability(item['survivability'])})"
    avoided = [*item["avoid"]["links"], *(names.get(s, s) for s in item["avoid"]["switches"])]
    rows = [
        ("id", item.get("id")),
        ("name", item["name"]),
        ("state", _state(item) if "id" in item else "planned; nothing is reserved"),
        ("source", _end(item["source"], names)),
        ("target", _end(item["target"], names)),
        ("bandwidth", _rate(item["bandwidth"])),
        ("survivability", survivability),
        ("protection", _protection(item)),
        ("objective", item["objective"] + ("" if route["optimal"] else " (not proved best)")),
        ("working", working),
        ("backup", backup),
        ("common links", ", ".join(route["common_links"]) or "none"),
        ("avoids", ", ".join(avoided)),
        ("priority", item["priority"]),
        ("expires", _time(item.get("expires"))),
    ]
    fields((name, value) for name, value in rows if value)


def counters(reply: Document) -> None:
    kinds = ["offered", "policed", "delivered"]
    rows = [
        [way, *(f"{counts[k]['packets']:,} frames, {counts[k]['bytes']:,} bytes" for k in kinds)]
        for way, counts in reply.items()
    ]
    table(["direction", *kinds], rows, right=kinds)


def check(reply: Document, names: Names) -> None:
    def result(path: Document) -> str:
        words = ["arrived"] if path["ok"] else []
        if hop := path["died_at"]:
            a, b = (names.get(hop[end], hop[end]) for end in ("source", "target"))
            words.append(f"died on {hop['link']}, from {a} to {b}")
        return ": ".join(filter(None, [*words, path["reason"]]))

    rows = [[path["path"], path["direction"], result(path)] for path in reply["paths"]]
    table(["path", "direction", "probe"], rows)


def _link_state(item: Document) -> str:
    if item["maintenance"]:
        return "drained" if item["up"] else "drained, down"
    return ("up" if item["usable"] else "up, held") if item["up"] else "down"


def _cable(item: Document, names: Names) -> str:
    return " - ".join(_end(end, names) for end in item["ends"])


def links(found: Sequence[Document], names: Names) -> None:
    if not found:
        return say("No links. `ryu-tunable switches` shows which switches have connected.")
    figures = ["capacity", "reserved", "load", "p(fail)", "failures"]
    return table(
        ["id", "ends", "state", *figures],
        [
            [
                item["id"],
                _cable(item, names),
                _link_state(item),
                _rate(item["capacity"]),
                _rate(item["reserved"]),
                f"{item['utilization']:.0%}",
                format_probability(item["failure_probability"]),
                item["failures"],
            ]
            for item in found
        ],
        right=figures,
    )


def link(item: Document, names: Names) -> None:
    probability = format_probability(item["failure_probability"])
    fields(
        [
            ("id", item["id"]),
            ("ends", _cable(item, names)),
            ("state", _link_state(item)),
            ("capacity", _rate(item["capacity"])),
            ("reserved", _rate(item["reserved"])),
            ("connections", item["connections"]),
            ("load", f"{item['utilization']:.1%}"),
            ("failure probability", f"{probability} ({item['probability_source']})"),
            ("weight", f"{item['weight']:g}"),
            ("MTU", item["mtu"]),
            ("failures", item["failures"]),
            ("up-time", _span(item["uptime"])),
            ("mean time to repair", _span(item["mean_time_to_repair"])),
        ]
    )
    if item["outages"]:
        say("")
        rows = [[_time(o["start"]), _time(o["end"]), o["cause"]] for o in item["outages"]]
        table(["outage from", "until", "cause"], rows)


def switches(found: Sequence[Document]) -> None:
    if not found:
        return say("No switches. Point one here: ovs-vsctl set-controller BRIDGE tcp:HOST:6653")

    def edge_ports(item: Document, in_use: bool) -> str | None:
        ports = [p for p in item["ports"] if p["role"] == "edge" and p["in_use"] == in_use]
        return " ".join(str(port["port"]) for port in ports) or None

    def lacks(item: Document) -> str | None:
        has = item.get("abilities") or {}
        return " ".join(name for name, value in has.items() if value is False) or None

    return table(
        ["id", "name", "label", "connected", "eliminator", "free ports", "ports in use", "lacks"],
        [
            [
                item["id"],
                item["name"],
                item["label"],
                "yes" if item["connected"] else "no" if item["up"] else "no, down",
                "yes" if item["eliminator"] else "no",
                edge_ports(item, False),
                edge_ports(item, True),
                lacks(item),
            ]
            for item in found
        ],
    )


def hosts(found: Sequence[Document], names: Names) -> None:
    if not found:
        return say("No hosts yet. One is listed when it seeks another, or a connection seeks it.")
    rows = [[h["address"], h["mac"], _end(h, names), _time(h["seen"])] for h in found]
    return table(["address", "mac", "port", "last seen"], rows)


def status(health: Document) -> None:
    states = ", ".join(f"{n} {state}" for state, n in health["connections"].items() if n)
    warnings = health.get("warnings")
    rows = [
        ("role", health["role"]),
        ("leader", health["leader"] or "none just now"),
        ("version", f"{health['version']} on {health['framework']}"),
        ("store", "ok" if health["store_ok"] else "unavailable"),
        ("switches", f"{health['switches_connected']} of {health['switches']} connected"),
    ]
    if health["role"] == "leader":  # no other knows
        rows += [
            ("links", f"{health['links_up']} of {health['links']} up"),
            ("connections", states or "none"),
            ("warnings", f"{warnings}; see `ryu-tunable warnings`" if warnings else "none"),
            ("settled", "yes" if health["settled"] else "no"),
        ]
    fields(rows)


def event(item: Document) -> None:
    if item["type"] == "reset":
        return say("(some events were missed)")
    details = dict(item["data"])
    subject = details.pop("id")
    pairs = (
        f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in details.items() if v is not None
    )
    return say(
        f"{item['id']}  {_time(item['timestamp'])}  {item['type']}  {subject}  {' '.join(pairs)}"
    )
