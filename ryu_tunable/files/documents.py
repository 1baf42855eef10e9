"""JSON and YAML as plain values that remember their lines, within limits on depth and size."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ryu_tunable.files.errors import FileError
from ryu_tunable.files.records import MAX_DEPTH, TOO_DEEP

_MAX_ALIASED_VALUES = 1_000_000
_JSON_STRUCTURE = re.compile(r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[\[\]{}\n]')


class Mapping(dict[str, Any]):
    line: int | None = None


class Sequence(list[Any]):
    line: int | None = None


class Scalar(str):
    line: int | None = None


def line_of(value: object) -> int | None:
    return value.line if isinstance(value, (Mapping, Sequence, Scalar)) else None


def parse_json(text: str) -> object:
    lines = iter(_object_lines(text))
    try:
        return json.loads(text, object_pairs_hook=lambda pairs: _mapping(pairs, next(lines, None)))
    except json.JSONDecodeError as error:
        raise FileError(
            f"not valid JSON: {error.msg} (column {error.colno})", error.lineno
        ) from None
    except FileError:
        raise
    except ValueError:
        raise FileError("a number has too many digits") from None


def _object_lines(text: str) -> list[int]:
    """The line on which each object opens, in the order in which the decoder completes them."""
    line = 1
    opened: list[int] = []
    completed = []
    for match in _JSON_STRUCTURE.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token in "[{":
            opened.append(line)
            if len(opened) > MAX_DEPTH:
                raise FileError(TOO_DEEP, line)
        elif token in "]}" and opened:
            start = opened.pop()
            if token == "}":
                completed.append(start)
    return completed


def _mapping(pairs: Iterable[tuple[object, object]], line: int | None) -> Mapping:
    mapping = Mapping()
    mapping.line = line
    for key, value in pairs:
        if not isinstance(key, str):
            raise FileError("a key must be text", line_of(key) or line)
        if key in mapping:
            raise FileError(f"the key {key[:80]!r} is given twice", line_of(key) or line)
        mapping[key] = value
    return mapping


def parse_yaml(text: str) -> object:
    """Every scalar but null stays text, so that a node may be called NO, 010 or 1:30."""
    import yaml

    # Text pasted from a web page has no-break spaces, which YAML does not count as spaces.
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return _YamlValues(events).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        hint = "; indent with spaces, not tabs" if re.search(r"^ *\t", text, re.MULTILINE) else ""
        raise FileError(f"not valid YAML: {error.problem}{hint}", line) from None
    except yaml.YAMLError as error:
        raise FileError(f"not valid YAML: {str(error).splitlines()[0]}") from None


class _YamlValues:
    """Builds values from the parser's events, so that limits apply before the work is done."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[object, int]] = {}
        self._size = 0
        self._aliased = 0

    def document(self) -> object:
        found = None
        for event in self._events:
            if type(event).__name__ == "DocumentStartEvent":
                value = self._value(next(self._events), 0)
                if value is not None and found is not None:
                    raise FileError("the file holds a second document", event.start_mark.line + 1)
                found = found if value is None else value
        return found

    def _value(self, event: Any, depth: int) -> object:
        kind, line = type(event).__name__, event.start_mark.line + 1
        if depth > MAX_DEPTH:
            raise FileError(TOO_DEEP, line)
        if kind == "AliasEvent":
            return self._alias(event.anchor, line)
        before = self._size
        self._size += 1
        value: Mapping | Sequence | Scalar | None
        if kind == "ScalarEvent":
            null = not event.style and event.value in ("", "~", "null")
            value = None if null else Scalar(event.value)
            self._size += len(event.value) // 100
        elif kind == "SequenceStartEvent":
            value = Sequence(self._children(depth))
        else:
            children = self._children(depth)
            value = _merged(_mapping(zip(children, children), line))
        if value is not None:
            value.line = line
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _children(self, depth: int) -> Iterator[object]:
        for event in self._events:
            if type(event).__name__.endswith("EndEvent"):
                return
            yield self._value(event, depth + 1)

    def _alias(self, anchor: str, line: int) -> object:
        if anchor not in self._anchors:
            raise FileError(f"the alias *{anchor} names no earlier, complete value", line)
        value, size = self._anchors[anchor]
        self._size += size
        self._aliased += size
        if self._aliased > _MAX_ALIASED_VALUES:
            raise FileError(f"aliases repeat more than {_MAX_ALIASED_VALUES:,} values", line)
        return value


def _merged(mapping: Mapping) -> Mapping:
    bases = mapping.pop("<<", [])
    for base in bases if isinstance(bases, list) else [bases]:
        if not isinstance(base, dict):
            raise FileError("<< must name a mapping", mapping.line)
        for key, value in base.items():
            mapping.setdefault(key, value)
    return mapping
