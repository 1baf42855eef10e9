"""GraphML, as the Topology Zoo, NetworkX, Gephi and yEd write it."""

from __future__ import annotations

from ryu_tunable.files.elements import Element
from ryu_tunable.files.errors import FileError
from ryu_tunable.files.fields import Fields, meaning
from ryu_tunable.files.records import Record, Records

# A default is copied to every element, so both its number and its length have a bound.
_MAX_DEFAULTS = 100
_MAX_DEFAULT_LENGTH = 300


def read_graphml(root: Element) -> Records:
    graphs = root.all("graph")
    if len(graphs) != 1:
        cause = f"expected one <graph>, found {len(graphs)}"
        raise FileError(cause, (graphs[1] if graphs else root).line)
    (graph,) = graphs
    if hyperedge := next(graph.below("hyperedge"), None):
        raise FileError("a hyperedge is not a link between two nodes", hyperedge.line)
    keys = _Keys(root)
    return Records(
        "graphml",
        name=Fields(keys.record(graph)).name("label"),
        # A node that holds a graph is a group on a drawing, and its members are the nodes.
        nodes=[_node(node, keys) for node in graph.below("node") if not node.all("graph")],
        links=[keys.record(edge, "source", "target") for edge in graph.below("edge")],
        directed=graph.attributes.get("edgedefault") == "directed",
    )


class _Keys:
    """The file's declarations of its data."""

    def __init__(self, root: Element) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, object]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            identity = key.attributes.get("id", "")
            name = self._names[identity] = key.attributes.get("attr.name", identity)
            default = key.text_of("default")
            for tag, defaults in self._defaults.items():
                applies = key.attributes.get("for", "all") in (tag, "all")
                if applies and default and meaning(name) and len(defaults) < _MAX_DEFAULTS:
                    defaults[name] = default[:_MAX_DEFAULT_LENGTH]

    def record(self, element: Element, *attributes: str) -> Record:
        fields = dict(self._defaults[element.tag])
        for data in element.all("data"):
            key = data.attributes.get("key", "")
            fields[self._names.get(key, key)] = data.text
        # Last, because the Zoo also has data called "id", which edges do not refer to.
        fields.update({name: element.attributes.get(name) for name in attributes})
        return Record(fields, element.line)


def _node(element: Element, keys: _Keys) -> Record:
    record = keys.record(element, "id")
    if label := element.text_of("NodeLabel"):
        record.fields.setdefault("label", label)
    for geometry in element.below("Geometry"):
        record.fields.update({axis: geometry.attributes.get(axis) for axis in "xy"})
    return record
