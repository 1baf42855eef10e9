"""The networks of the topohub package, by name."""

from __future__ import annotations

import difflib
from functools import cache
from pathlib import Path
from typing import Any

import topohub

from ryu_tunable.files.errors import FileError
from ryu_tunable.files.nodelink import read_node_link
from ryu_tunable.files.records import Records
from ryu_tunable.files.topology import listed


@cache
def _keys() -> list[str]:
    data = Path(topohub.__file__).parent / "data"
    return sorted(
        path.relative_to(data).with_suffix("").as_posix() for path in data.rglob("*.json")
    )


def read_topohub(name: str) -> Records:
    """`name` is a key such as "sndlib/germany50", or its last part where that is unique."""
    wanted = name.removeprefix("topohub:")
    matches = [key for key in _keys() if key.lower() == wanted.lower()] or [
        key for key in _keys() if key.lower().endswith(f"/{wanted.lower()}")
    ]
    if not matches:
        raise FileError(f"no such file or topohub network{_suggestion(wanted)}")
    if len(matches) > 1:
        raise FileError(f"no such file, and in topohub it could be {listed(matches)}")
    records = read_node_link(topohub.get(matches[0]), "topohub")
    group, _, records.name = matches[0].partition("/")
    records.planar = group == "gabriel"
    if group == "sndlib" and any(
        _off_the_globe(node.fields["pos"]) for node in records.nodes or ()
    ):
        # These have places on a drawing, which topohub measured as if they were degrees.
        for link in records.links:
            del link.fields["dist"]
    if records.name[0].isdigit():
        records.name = matches[0]
    return records


def _off_the_globe(pos: Any) -> bool:
    return bool(abs(pos[0]) > 180 or abs(pos[1]) > 90)


def _suggestion(name: str) -> str:
    if Path(name).suffix:
        return ""
    keys = {key.rpartition("/")[2].lower(): key for key in _keys()}
    near = difflib.get_close_matches(name.rpartition("/")[2].lower()[:80], keys, cutoff=0.75)
    return f"; did you mean {' or '.join(keys[part] for part in near)}?" if near else ""
