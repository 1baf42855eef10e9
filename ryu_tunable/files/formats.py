"""Tells a file's format, from its content first and its name second."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from ryu_tunable.files.assembly import assemble
from ryu_tunable.files.catalogue import read_topohub
from ryu_tunable.files.documents import parse_json, parse_yaml
from ryu_tunable.files.edgelist import read_edge_list
from ryu_tunable.files.elements import parse_xml
from ryu_tunable.files.errors import FileError
from ryu_tunable.files.gml import read_gml
from ryu_tunable.files.graphml import read_graphml
from ryu_tunable.files.nodelink import read_node_link
from ryu_tunable.files.records import Records
from ryu_tunable.files.sndlib import read_sndlib_native, read_sndlib_xml
from ryu_tunable.files.text import decode, read_bytes
from ryu_tunable.files.topology import Topology

_XML = re.compile(r"<[?!\w]")
_SNDLIB = re.compile(r"^[ \t]*(\?SNDlib|NODES[ \t]*\()", re.MULTILINE | re.IGNORECASE)
_GML = re.compile(r"^[ \t]*graph\s{0,80}\[", re.MULTILINE | re.IGNORECASE)
_YAML = re.compile(r"^(links|edges|nodes|switches|demands) *:( |$)", re.MULTILINE | re.IGNORECASE)


def load(source: str | Path, *, encoding: str | None = None, directed: bool = False) -> Topology:
    """Read a network from a file or, where there is no such file, from topohub.

    Links are two-way cables unless `directed` is set. Raises FileError.
    """
    path = Path(os.path.expanduser(source))
    try:
        if not os.path.lexists(path):
            records = read_topohub(str(source))
        else:
            text, warning = decode(read_bytes(path), encoding)
            records = read_records(text, path.suffix.lower())
            if warning:
                records.warnings.insert(0, warning)
        return assemble(records, path.stem, directed=directed)
    except FileError as error:
        raise FileError(error.cause, error.line, str(source)) from None


def read_records(
    text: str,
    suffix: str,
    table: Callable[[str], Records] = read_edge_list,
    document: Callable[[object, str], Records] = read_node_link,
) -> Records:
    """`table` reads what is in no other format, and `document` what JSON or YAML holds."""
    start = text.lstrip()[:100]
    if not start:
        raise FileError("the file is empty")
    if _XML.match(start):
        return _read_xml(text)
    if suffix in (".yaml", ".yml"):
        return document(parse_yaml(text), "yaml")
    if suffix in (".csv", ".tsv"):
        return table(text)
    if start[0] in "{[":
        return document(parse_json(text), "json")
    if _SNDLIB.search(text):
        return read_sndlib_native(text)
    if suffix == ".gml" or _GML.search(text):
        return read_gml(text)
    if _YAML.search(text):
        return document(parse_yaml(text), "yaml")
    if suffix == ".json":
        return document(parse_json(text), "json")
    if suffix in (".xml", ".graphml"):
        return _read_xml(text)
    return table(text)


def _read_xml(text: str) -> Records:
    root = parse_xml(text)
    if root.tag == "graphml":
        return read_graphml(root)
    if root.tag == "network":
        return read_sndlib_xml(root)
    raise FileError(f"expected GraphML or SNDlib XML, found <{root.tag[:40]}>", root.line)
