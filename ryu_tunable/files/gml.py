"""GML, as the Topology Zoo, NetworkX, igraph and yEd write it."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ryu_tunable.files.errors import FileError
from ryu_tunable.files.fields import Fields, names_risk_groups
from ryu_tunable.files.records import MAX_DEPTH, TOO_DEEP, Record, Records

_TOKEN = re.compile(r'#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_CHARACTER = re.compile(r"&#?\w{1,10};")


@dataclass
class _Block:
    line: int
    pairs: list[tuple[str, str | _Block]] = field(default_factory=list)

    def blocks(self, name: str) -> list[_Block]:
        return [v for key, v in self.pairs if isinstance(v, _Block) and key.lower() == name]

    def record(self) -> Record:
        """A repeated key is how GML writes a list."""
        values: dict[str, list[str]] = {}
        for key, value in self.pairs:
            if isinstance(value, str):
                values.setdefault(key, []).append(value)
        return Record({key: v[0] if len(v) == 1 else v for key, v in values.items()}, self.line)


def read_gml(text: str) -> Records:
    graphs = _parse(text).blocks("graph")
    if len(graphs) != 1:
        cause = f"expected one `graph [ ... ]`, found {len(graphs)}"
        raise FileError(cause, graphs[1].line if graphs else None)
    (graph,) = graphs
    about = graph.record()
    return Records(
        "gml",
        name=Fields(about).name("label"),
        nodes=[_node(block) for block in graph.blocks("node")],
        links=[block.record() for block in graph.blocks("edge")],
        risk_groups=[
            Record({"id": name, "failure_probability": probability}, block.line)
            for key, block in graph.pairs
            if isinstance(block, _Block) and names_risk_groups(key)
            for name, probability in block.record().fields.items()
        ],
        directed=about.fields.get("directed") == "1",
    )


def _node(block: _Block) -> Record:
    record = block.record()
    for graphics in block.blocks("graphics"):
        drawn = graphics.record().fields
        record.fields.update({axis: drawn[axis] for axis in "xy" if axis in drawn})
    return record


def _parse(text: str) -> _Block:
    stack = [_Block(1)]
    tokens = _tokens(text)
    for key, line in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise FileError(f"expected a GML key, found {key[:40]!r}", line)
        value, _ = next(tokens, ("]", line))
        if value == "]":
            raise FileError(f"{key[:40]!r} has no value", line)
        if value == "[":
            block = _Block(line)
            stack[-1].pairs.append((key, block))
            stack.append(block)
            if len(stack) > MAX_DEPTH:
                raise FileError(TOO_DEEP, line)
        else:
            stack[-1].pairs.append((key, _unquoted(value, line)))
    if len(stack) > 1:
        raise FileError("this [ is never closed; is the file cut short?", stack[-1].line)
    return stack[0]


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line, counted = 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if match[0][0] != "#":
            yield match[0], line


def _unquoted(value: str, line: int) -> str:
    if value[0] != '"':
        return value
    if len(value) < 2 or value[-1] != '"':
        raise FileError("this quotation mark is never closed", line)
    # Only with the semicolon: the Zoo has labels such as "AT&T" and "R&D".
    return _CHARACTER.sub(lambda match: html.unescape(match[0]), value[1:-1])
