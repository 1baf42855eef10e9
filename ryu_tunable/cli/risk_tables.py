"""Risk groups, as tables for people."""

from __future__ import annotations

from collections.abc import Mapping

from ryu_tunable.cli.output import fields, say, table
from ryu_tunable.cli.remote import Document
from ryu_tunable.units import format_probability

Cables = Mapping[str, str]


def _links(item: Document, cables: Cables) -> str:
    return ", ".join(f"{id} ({cables.get(id, 'gone')})" for id in item["links"]) or "none"


def _chance(item: Document) -> str:
    return format_probability(item["failure_probability"])


def groups(reply: Document, cables: Cables) -> None:
    if found := reply["risk_groups"]:
        rows = [[g["name"], _chance(g), g["source"], _links(g, cables)] for g in found]
        table(["name", "p(fail)", "source", "links"], rows, right=["p(fail)"])
    else:
        say("No risk groups. Make one with `ryu-tunable risk-group set duct s1-s2 s1-s3 -p 1%`.")
    if found := reply["suspected"]:
        say("")
        rows = [[g["id"], _chance(g), g["failures"], _links(g, cables)] for g in found]
        figures = ["p(fail)", "failures"]
        table(["suspected", *figures, "links"], rows, right=figures)
        say("These failed together. Routing ignores them until `ryu-tunable risk-group accept ID`.")


def group(item: Document, cables: Cables) -> None:
    fields(
        [
            ("name", item["name"]),
            ("failure probability", f"{_chance(item)} ({item['source']})"),
            ("links", _links(item, cables)),
        ]
    )
