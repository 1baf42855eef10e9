"""The names that files give to the fields of nodes and links, and how the values are read."""

from __future__ import annotations

import difflib
import re
import reprlib
import unicodedata
from collections.abc import Callable, Container, Iterable
from functools import lru_cache
from typing import TypeVar

from ryu_tunable.files.errors import FileError
from ryu_tunable.files.records import Record
from ryu_tunable.units import parse_bandwidth, parse_delay, parse_number, parse_probability

T = TypeVar("T")

# Where a record has two spellings of a field, the earlier one here wins.
_SPELLINGS = {
    "id": "id",
    "label": "label name",
    "longitude": "longitude lon lng long",
    "latitude": "latitude lat",
    "pos": "pos",
    "x": "x",
    "y": "y",
    "dpid": "dpid datapathid",
    "source": "source src from sourcenode fromnode node1 nodea sitea aend origin start u a",
    "target": "target dst to targetnode tonode node2 nodeb siteb bend zend destination dest end "
    "v b",
    "capacity": "capacity bandwidth bw cap speed linkcapacity linkbandwidth",
    "failure_probability": "failureprobability failureprob failprob pfail probability prob p",
    "weight": "weight cost metric",
    "delay": "delay latency",
    "risk_groups": "riskgroups riskgroup srlg srlgs sharedriskgroups sharedriskgroup "
    "sharedrisklinkgroups sharedrisklinkgroup",
    "length": "length distance dist",
    "source_port": "sourceport srcport fromport port1",
    "target_port": "targetport dstport toport port2",
    "link_speed_raw": "linkspeedraw",
    "link_speed": "linkspeed",
    "link_speed_units": "linkspeedunits",
    "link_label": "linklabel",
}
_FIELDS = {
    spelling: (name, rank)
    for name, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_UNIT = re.compile(
    r"(.+?)(?: *[(\[] *(?:in )?(.+?) *[)\]]"
    r"|[ _-]+(?:in[ _])?([kmgt]?(?:bps|b/s|bits?(?:/s)?)|ms|km|pct|percent)| *(%))",
    re.IGNORECASE,
)
_BLANKS = frozenset(("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", "n/a", "#n/a", "na", "null"))
_HEX_DPID = re.compile(r"0x[0-9a-f]{1,16}|[0-9a-f]{16}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
_CONTROL = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_BETWEEN_NAMES = re.compile(r"[,;|\n]")
_QUOTED = re.compile(r""""([^"]*)"|'([^']*)'|([^,\s][^,]*)""")
# The second is how NetworkX marks a list of one in GML.
_NO_NAMES = _BLANKS | {"none", "_networkx_list_start"}
_MAX_NAME = 256
_MAX_PORT = 0xFFFFFF00


@lru_cache(maxsize=1024)
def meaning(heading: str) -> tuple[str, int, str] | None:
    """The field, the spelling's rank and the unit, for a heading such as "Capacity (Gbps)"."""
    if len(heading) > 80:
        return None
    heading, unit = " ".join(heading.split()), ""
    if match := _UNIT.fullmatch(heading):
        heading, unit = match[1], match[2] or match[3] or match[4]
    known = _FIELDS.get(_squeezed(heading))
    return known and (*known, "%" if unit.lower() in ("pct", "percent") else unit)


def names_risk_groups(heading: str) -> bool:
    known = meaning(heading)
    return known is not None and known[0] == "risk_groups"


def misspellings(records: Iterable[Record]) -> list[str]:
    """Warnings for unknown fields that look like known ones. Files carry many others."""
    lines: dict[str, int | None] = {}
    for record in records:
        for heading in record.fields:
            if len(lines) < 200 and len(heading) < 30 and meaning(heading) is None:
                lines.setdefault(heading, record.line)
    warnings = []
    for heading, line in lines.items():
        if near := difflib.get_close_matches(heading.lower(), _SPELLINGS, n=1, cutoff=0.82):
            cause = f"the field {heading!r} is ignored; did you mean {near[0]!r}?"
            warnings.append(str(FileError(cause, line)))
    return warnings


class Fields:
    """A record's values by field. A bad one raises FileError with the line and the heading."""

    def __init__(
        self, record: Record, decimal: str | None = None, defaults: Fields | None = None
    ) -> None:
        self.line = record.line
        self._decimal = decimal
        self._defaults = defaults
        self._found: dict[str, tuple[int, str, str, object]] = {}
        for heading, value in record.fields.items():
            if value is not None and (known := meaning(heading)):
                name, rank, unit = known
                if name not in self._found or rank < self._found[name][0]:
                    self._found[name] = rank, heading, unit, value

    def raw(self, name: str) -> object:
        return self._found[name][3] if name in self._found else None

    def name(self, name: str) -> str | None:
        try:
            return as_name(self.raw(name))
        except ValueError as error:
            raise FileError(f"{name}: {error}", self.line) from None

    def names(self, name: str, known: Container[str] = ()) -> list[str]:
        """From a list, or from text that lists them, unless that text is itself a `known` name."""

        def parse(value: object, unit: str) -> list[str]:
            if isinstance(value, str) and " ".join(value.split()) not in known:
                value = _listed_in(value.strip())
            found = filter(None, map(as_name, value if isinstance(value, list) else [value]))
            return [one for one in found if one in known or one.lower() not in _NO_NAMES]

        return self._read(name, parse) or []

    def number(self, name: str, low: float = 0, high: float = 1e15) -> float | None:
        def parse(value: object, unit: str) -> float:
            number = parse_number(value, decimal=self._decimal)
            if not low <= number <= high:
                raise ValueError(f"{number:g} is not from {low:g} to {high:g}")
            return number

        return self._read(name, parse)

    def degrees(self, name: str, limit: int) -> float | None:
        def parse(value: object, unit: str) -> float:
            # No angle runs into the thousands, so either mark is a decimal mark.
            angle = parse_number(value, decimal="," if "," in str(value) else ".")
            if abs(angle) > limit:
                raise ValueError(f"{angle:g} is not from -{limit} to {limit} degrees")
            return angle

        return self._read(name, parse)

    def bandwidth(self, name: str, bare: str = "") -> int | None:
        return self._read(
            name, lambda v, unit: parse_bandwidth(_with(v, unit or bare), decimal=self._decimal)
        )

    def probability(self, name: str) -> float | None:
        return self._read(name, lambda v, u: parse_probability(_with(v, u if u == "%" else "")))

    def milliseconds(self, name: str) -> float | None:
        def parse(value: object, unit: str) -> float:
            return parse_delay(_with(value, unit), decimal=self._decimal)

        return self._read(name, parse)

    def kilometres(self, name: str) -> float | None:
        def parse(value: object, unit: str) -> float:
            text = str(_with(value, unit or "km")).strip().lower()
            for suffix, size in (("km", 1), ("miles", 1.609344), ("mi", 1.609344), ("m", 0.001)):
                if text.endswith(suffix):
                    length = parse_number(text.removesuffix(suffix), decimal=self._decimal) * size
                    if 0 <= length < 1e15:
                        return length
            raise ValueError(f"{reprlib.repr(value)} is not a length in km, m or mi")

        return self._read(name, parse)

    def port(self, name: str) -> int | None:
        def parse(value: object, unit: str) -> int:
            number = parse_number(value)
            if not (number.is_integer() and 1 <= number <= _MAX_PORT):
                raise ValueError(f"{number:g} is not a port number, which starts at 1")
            return int(number)

        return self._read(name, parse)

    def dpid(self) -> int | None:
        def parse(value: object, unit: str) -> int:
            text = (as_name(value) or "").lower().replace(":", "")
            if not isinstance(value, int) and _HEX_DPID.fullmatch(text):
                return int(text, 16)
            if text.isdecimal() and int(text) < 2**64:
                return int(text)
            raise ValueError(f"{reprlib.repr(value)} is neither an integer nor 16 hex digits")

        return self._read("dpid", parse)

    def _read(self, name: str, parse: Callable[[object, str], T]) -> T | None:
        value = self.raw(name)
        if value is None or (isinstance(value, str) and value.strip().lower() in _BLANKS):
            return self._defaults._read(name, parse) if self._defaults else None
        _, heading, unit, _ = self._found[name]
        try:
            return parse(value, unit)
        except ValueError as error:
            raise FileError(f"{heading.strip()}: {error}", self.line) from None


def as_name(value: object) -> str | None:
    """One spelling for a name, so that stray spaces and decomposed accents make no new node."""
    if value is None:
        return None
    if isinstance(value, list) and all(isinstance(part, (int, float, str)) for part in value):
        # NetworkX writes a tuple, such as a grid's node, as a list.
        value = f"({', '.join(map(str, value))})"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, (int, float, str)):
        raise ValueError(f"{reprlib.repr(value)} is not a name")
    name = " ".join(str(value).translate(_INVISIBLE).split())
    if len(name) > _MAX_NAME:
        raise ValueError(f"{reprlib.repr(name)} is longer than {_MAX_NAME} characters")
    if _CONTROL.search(name):
        raise ValueError(f"{reprlib.repr(name)} has a control character")
    return unicodedata.normalize("NFC", name) or None


def likeness(name: str) -> str:
    """The same for names that a person would read as one."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _listed_in(text: str) -> list[str]:
    if text[:1] + text[-1:] in ("[]", "()", "{}"):
        # A list as Python or JSON writes it, in one cell of a table.
        return ["".join(parts) for parts in _QUOTED.findall(text[1:-1])]
    numbers = text.split()
    return numbers if all(map(str.isdecimal, numbers)) else _BETWEEN_NAMES.split(text)


def _squeezed(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.lower()))


def _with(value: object, unit: str) -> object:
    """A bare number takes the unit of its heading."""
    bare = isinstance(value, (int, float, str)) and str(value).rstrip(" .")[-1:].isdigit()
    return f"{value} {unit}" if unit and bare else value
