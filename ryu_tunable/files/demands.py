"""Demands from a file of their own: a table, a matrix, or another network file that has some."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path

from ryu_tunable.files import edgelist
from ryu_tunable.files.assembly import assemble
from ryu_tunable.files.catalogue import read_topohub
from ryu_tunable.files.errors import FileError
from ryu_tunable.files.fields import Fields, as_name, meaning
from ryu_tunable.files.formats import read_records
from ryu_tunable.files.nodelink import read_node_link
from ryu_tunable.files.records import Record, Records
from ryu_tunable.files.text import decode, read_bytes
from ryu_tunable.files.topology import Demand, Topology, counted

_AMOUNT = re.compile(r"(demand[ _]?value|demand|traffic|volume|rate|value|load)(?![a-z])", re.I)
_UNIT_ALONE = re.compile(r"[kmgt](bps|bit/s|b/s)", re.I)
_Rows = Iterator[tuple[list[str], int]]


def load_demands(
    source: str | Path, network: Topology, *, encoding: str | None = None
) -> tuple[list[Demand], list[str]]:
    """Demands between the nodes of `network`, and warnings. Raises FileError."""
    path = Path(os.path.expanduser(source))
    find = cache(lambda name: network.find(name).id)
    try:
        if os.path.lexists(path):
            text, warning = decode(read_bytes(path), encoding)
            records = read_records(text, path.suffix.lower(), partial(_table, find), _document)
        else:
            records, warning = read_topohub(str(source)), None
        warnings = [warning] if warning else []
        if records.links or records.nodes:
            demands = _of_network(assemble(records, path.stem), network, find)
        else:
            warnings += records.warnings
            demands = [_demand(Fields(each, records.decimal), find) for each in records.demands]
        if looped := sum(each.source == each.target and each.bandwidth > 0 for each in demands):
            warnings.append(f"dropped {counted(looped, 'demand')} from a node to itself")
        demands = [each for each in demands if each.bandwidth and each.source != each.target]
        if not demands:
            raise FileError("it has no demands")
        return demands, warnings
    except FileError as error:
        raise FileError(error.cause, error.line, str(source)) from None


def _of_network(other: Topology, network: Topology, find: Callable[[str], str]) -> list[Demand]:
    """Its nodes are matched by name, since two files seldom number them alike."""
    theirs, ours = other.names(), {name: id for id, name in network.names().items()}

    def node(id: str) -> str:
        try:
            return ours.get(theirs[id]) or find(theirs[id])
        except ValueError as error:
            raise FileError(str(error)) from None

    return [Demand(node(each.source), node(each.target), each.bandwidth) for each in other.demands]


def _demand(fields: Fields, find: Callable[[str], str]) -> Demand:
    ends = []
    for which in "source", "target":
        if (name := fields.name(which)) is None:
            raise FileError(f"the {which} is missing", fields.line)
        try:
            ends.append(find(name))
        except ValueError as error:
            raise FileError(str(error), fields.line) from None
    if (bandwidth := fields.bandwidth("capacity")) is None:
        raise FileError("the demand has no bandwidth", fields.line)
    return Demand(ends[0], ends[1], bandwidth)


def _document(document: object, format: str) -> Records:
    """It may be a list of demands, or have a section of them and no network."""
    if isinstance(document, list):
        document = {"demands": document}
    if isinstance(document, dict) and not {"links", "edges"} & {str(k).lower() for k in document}:
        document = {**document, "links": []}
    records = read_node_link(document, format)
    for record in records.demands:
        record.fields = {_heading(name): value for name, value in record.fields.items()}
    return records


def _heading(heading: str) -> str:
    """In a table of links these would not be its capacity, but here they are the bandwidth."""
    if _UNIT_ALONE.fullmatch(heading):
        return f"bandwidth ({heading})"
    found = _AMOUNT.match(heading)
    renamed = "bandwidth" + heading[found.end() :] if found else heading
    return renamed if meaning(renamed) else heading


def _table(find: Callable[[str], str], text: str) -> Records:
    for delimiter in edgelist.DELIMITERS:
        rows = edgelist.rows_of(text, delimiter)
        try:
            top = list(islice(rows, edgelist.HEADER_WITHIN))
        except FileError:
            continue
        records = _under_header(top, rows, delimiter) or _without_header(top, rows, find)
        if records:
            records.decimal = edgelist.decimal_mark(records.demands, delimiter)
            return records
    raise FileError("found no header; a table of demands starts with source,target,bandwidth")


def _under_header(top: list[tuple[list[str], int]], rest: _Rows, delimiter: str) -> Records | None:
    for place, (cells, line) in enumerate(top):
        header = list(map(_heading, cells))
        if edgelist.is_header(header):
            if "capacity" not in {known[0] for known in map(meaning, header) if known}:
                raise FileError("the header has no column called bandwidth or demand", line)
            rows = (row for row in chain(top[place + 1 :], rest) if row[0] != cells)
            table = edgelist.table(header, line, rows, delimiter, "demands")
            return Records("csv", demands=table.links, warnings=table.warnings)
    return None


def _without_header(
    top: list[tuple[list[str], int]], rest: _Rows, find: Callable[[str], str]
) -> Records | None:
    """A matrix with the targets in its first row, or rows of source, target and bandwidth."""

    def is_node(cell: str) -> bool:
        try:
            return bool(find(as_name(cell) or ""))
        except ValueError:
            return False

    def heads_matrix(cells: list[str]) -> bool:
        # Three full cells could be a demand between nodes that have numbers for names.
        known = sum(map(is_node, cells[1:]))
        return (len(cells) > 3 or not cells[0]) and not is_node(cells[0]) and known > 1

    rows = (row for row in chain(top, rest) if not row[0][0].startswith("#"))
    for cells, line in islice(rows, len(top)):
        if heads_matrix(cells := _trimmed(cells)):
            return Records("csv", demands=list(_matrix(cells, rows)))
        if len(cells) >= 3 and any(map(is_node, cells[:2])):
            return _triples(chain([(cells, line)], rows))
    return None


def _triples(rows: _Rows) -> Records:
    records = Records("csv")
    for row, line in rows:
        if any(row[3:]):
            raise FileError("without a header, a row is a source, a target and a bandwidth", line)
        records.demands.append(Record(dict(zip(("source", "target", "bandwidth"), row)), line))
    return records


def _matrix(targets: list[str], rows: _Rows) -> Iterator[Record]:
    for cells, line in rows:
        if any(cells[len(targets) :]):
            raise FileError("the row has more cells than the matrix has columns", line)
        for target, cell in zip(targets[1:], cells[1:]):
            if cell not in ("", "-"):
                yield Record({"source": cells[0], "target": target, "bandwidth": cell}, line)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max(place for place, cell in enumerate(cells, 1) if cell)]
