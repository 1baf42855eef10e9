"""A table with one link a row, as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from ryu_tunable.files.errors import FileError
from ryu_tunable.files.fields import meaning
from ryu_tunable.files.records import Record, Records
from ryu_tunable.files.topology import listed

DELIMITERS = ",;\t| "
HEADER_WITHIN = 50
_NUMERIC = ("capacity", "link_speed", "failure_probability", "weight", "delay", "length")
_NUMBER = re.compile(r"[0-9][0-9.,]*")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_edge_list(text: str) -> Records:
    for delimiter in DELIMITERS:
        rows = rows_of(text, delimiter)
        try:
            header = next((row for row in islice(rows, HEADER_WITHIN) if is_header(row[0])), None)
        except FileError:
            # Quotation marks make sense only with the right delimiter.
            continue
        if header:
            return table(*header, rows, delimiter)
    return _bare_pairs(text)


def rows_of(text: str, delimiter: str) -> Iterator[tuple[list[str], int]]:
    """The rows that are not blank, each with its first line."""
    # A blank last line is a row of its own, unless an open quotation has swallowed it.
    text += "\n\n"
    last = text.count("\n")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if row and reader.line_num == last:
                raise FileError("this quotation mark is never closed", line)
            if any(cells):
                yield cells, line
            line = reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"not valid CSV: {error}", line) from None


def _field(heading: str) -> str | None:
    known = meaning(heading)
    return known[0] if known else None


def is_header(cells: list[str]) -> bool:
    """One-letter headings need a further known one, since a and b are also names of nodes."""
    known = {_field(cell): cell for cell in cells if _field(cell)}
    if not {"source", "target"} <= known.keys():
        return False
    letters = (known["source"] + known["target"]).lower()
    return len(letters) > 2 or letters == "uv" or len(known) > 2


def table(
    header: list[str],
    header_line: int,
    rows: Iterator[tuple[list[str], int]],
    delimiter: str,
    what: str = "links",
) -> Records:
    records = Records("csv")
    columns = _columns(header, header_line, records.warnings)
    width = max(place for place, heading in enumerate(header, 1) if heading)
    for cells, line in rows:
        if cells == header or cells[0].startswith("#"):
            continue
        if any(cells[width:]):
            hint = "; put a decimal comma or a name with a comma in quotes" * (delimiter == ",")
            raise FileError(f"the row has more cells than the header's {width}{hint}", line)
        fields = {header[place]: cells[place] for place in columns if place < len(cells)}
        records.links.append(Record(dict(fields), line))
    if not records.links:
        raise FileError(f"the header has no {what} under it", header_line)
    records.decimal = decimal_mark(records.links, delimiter)
    return records


def _columns(header: list[str], line: int, warnings: list[str]) -> list[int]:
    """The place of the best column for each field."""
    best: dict[str, tuple[int, int]] = {}
    for place, heading in enumerate(header):
        if known := meaning(heading):
            name, rank, _ = known
            if name in best and best[name][0] == rank:
                raise FileError(f"two columns are called {heading!r}", line)
            best[name] = min(best.get(name, (rank, place)), (rank, place))
    places = sorted(place for _, place in best.values())
    if ignored := [repr(h[:40]) for place, h in enumerate(header) if h and place not in places]:
        warnings.append(f"ignored columns: {listed(ignored)}")
    return places


def decimal_mark(links: list[Record], delimiter: str) -> str | None:
    """The mark that the unambiguous numbers use, which then settles 1.500 and 1,500."""
    marks: set[str] = set()
    unsettled = None
    for link in links:
        for heading, cell in link.fields.items():
            if _field(heading) in _NUMERIC and (found := _NUMBER.search(str(cell))):
                number = found[0]
                mark = max(".,", key=number.rfind)
                if not _EITHER_WAY.fullmatch(number) or _field(heading) == "failure_probability":
                    marks.update(mark if number.count(mark) == 1 else "")
                elif mark == "." and unsettled is None:
                    unsettled = heading, number, link.line
    if len(marks) == 1:
        return marks.pop()
    if unsettled and (marks or delimiter == ";"):
        heading, number, line = unsettled
        choices = f"{number.replace('.', '')} or {number}0"
        raise FileError(f"{heading}: {number!r} is ambiguous in this file; write {choices}", line)
    return None


def _bare_pairs(text: str) -> Records:
    """Without a header only two columns are safe: a third could be a capacity or a weight."""
    first = next((row for row in text.split("\n", 100) if row.strip()[:1] not in ("", "#")), "")
    delimiter = next((mark for mark in DELIMITERS if mark in first), ",")
    records = Records("csv", warnings=["no header, so every row was read as source and target"])
    for cells, line in rows_of(text, delimiter):
        if cells[0].startswith("#"):
            continue
        if len(cells) < 2 or any(cells[2:]):
            raise FileError(
                "found no header; a table of links starts with one such as "
                "source,target,capacity,failure_probability",
                line,
            )
        records.links.append(Record({"source": cells[0], "target": cells[1]}, line))
    return records
