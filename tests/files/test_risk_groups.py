"""Switch probabilities, risk groups and delays, in every format that can hold them."""

import json

import networkx as nx
import pytest

from ryu_tunable import most_survivable, read_graph
from ryu_tunable.files import FileError, complete


def groups_of(topology):
    return [link.risk_groups for link in topology.links]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("river crossing", ("river crossing",)),
        ("a; b ;a", ("a", "b")),
        ("a|b", ("a", "b")),
        ('"a, b,"', ("a", "b")),
        ("10 20", ("10", "20")),
        ("\"['a, b', 'c']\"", ("a, b", "c")),
        ('"[1, 2]"', ("1", "2")),
        ("[]", ()),
        ("None", ()),
        ("-", ()),
        ("", ()),
    ],
)
@pytest.mark.parametrize("heading", ["risk_groups", "SRLG"])
def test_a_cell_lists_groups_as_people_and_programs_write_them(read, heading, cell, names):
    topology = read(".csv", f"source,target,{heading}\ns,t,{cell}\n")
    assert (groups_of(topology), topology.warnings) == ([names], ())
    assert topology.risk_groups == dict.fromkeys(names)


@pytest.mark.parametrize(
    "section",
    [
        "risk_groups: {'Duct, east': 2%}",
        "Risk Groups: {'Duct, east': {failure_probability: 0.02}}",
        "srlg: [{name: 'Duct, east', p: 2%}]",
        "risk_groups: ['Duct, east': 2%]",
        "graph: {risk_groups: {'Duct, east': 0.02}}",
    ],
)
def test_a_declared_group_has_its_probability_and_its_name_stays_whole(read, section):
    links = "links:\n- a -- b: {srlg: 'Duct, east'}\n- a -- b: {risk_groups: ['duct, EAST']}"
    topology = read(".yaml", f"{section}\n{links}")
    assert (topology.risk_groups, topology.warnings) == ({"Duct, east": 0.02}, ())
    assert topology.group_links() == {"Duct, east": [0, 1]}


def test_a_group_without_a_probability_takes_the_default_for_links_with_a_warning(read):
    text = "risk_groups: {idle: 0}\nlinks: [[a, b, 1, 1%, {srlg: duct}]]\n"
    filled = complete(read(".yaml", text), default_failure_probability="3%")
    assert filled.risk_groups == {"idle": 0, "duct": 0.03}
    assert filled.warnings == (
        "1 risk group without a link: idle",
        "no failure probability for 1 risk group (duct): assumed 3%",
    )
    topology = read(".yaml", text + "defaults: {failure_probability: 5%}")
    assert topology.risk_groups["duct"] == 0.05 and "(duct) from `defaults`" in topology.warnings[1]
    assert [node.failure_probability for node in topology.nodes] == [None, None]


def test_groups_that_look_alike_are_reported(read):
    (warning,) = read(".csv", "source,target,srlg\na,b,Duct\nb,c,duct\n").warnings
    assert warning.endswith("different groups: Duct, duct")


def test_a_cable_is_in_the_groups_of_both_its_directions(read):
    text = "directed: true\nlinks: [[a, b, {srlg: [x, y]}], [b, a, {srlg: [y, z]}]]"
    assert groups_of(read(".yaml", text)) == [("x", "y", "z")]


@pytest.mark.parametrize("suffix", [".gml", ".json"])
def test_what_networkx_writes_is_read_back(tmp_path, suffix):
    graph = nx.Graph(risk_groups={"duct": 0.25, "tray": 0.5})
    figures = {"bandwidth": 1, "failure_probability": 0, "delay": 7}
    for ends, names in ("ab", ["duct"]), ("bc", ["duct", "tray"]), ("cd", []):
        graph.add_edge(*ends, risk_groups=names, **figures)
    graph.nodes["b"]["failure_probability"] = 0.5
    path = tmp_path / f"net{suffix}"
    if suffix == ".gml":
        nx.write_gml(graph, path)
    else:
        lists = {"nodes": list(graph.nodes.data()), "links": list(graph.edges.data())}
        path.write_text(json.dumps({"graph": graph.graph, **lists}))
    route = most_survivable(read_graph(path), "a", "d")
    assert (route.survivability, route.common_risks) == (0.75 * 0.5 * 0.5, ("duct", "tray"))
    assert route.worst_delay == 21


def test_a_graph_has_the_delay_of_the_file_or_of_the_map_and_is_never_given_a_mean(tmp_path):
    path = tmp_path / "net.yaml"
    path.write_text(
        "defaults: {capacity: 1, p: 0}\n"
        "nodes: {pole: {lon: 0, lat: 90}, equator: {lon: 0, lat: 0}, lost: {}}\n"
        "links: [[pole, equator], [pole, equator, {length: 100}], [pole, lost]]"
    )
    delays = [delay for *_, delay in read_graph(path).edges(data="delay")]
    assert delays == [pytest.approx(50.04, abs=0.01), 0.5, None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("risk_groups: {duct: 2}", "line 2: risk group 'duct': .* write 2%"),
        ("risk_groups: {duct: {links: [1]}}", "line 2: .* give each link its `risk_groups`"),
        ("risk_groups: duct", "line 2: `risk_groups` must be"),
        ("risk_groups: {duct: 1%, 'duct ': 2%}", "line 2: two risk groups are called 'duct'"),
        ("nodes: {a: {failure_probability: -1}, b: }", "line 2: .* from 0 to 1"),
        ("defaults: {delay: -1}", "line 2: delay: a delay cannot be negative"),
        ("defaults: {srlg: {duct: 1%}}", "line 2: srlg: .* is not a name"),
        ('defaults: {srlg: ["a\\e"]}', "line 2: srlg: .* control character"),
    ],
)
def test_a_bad_risk_is_refused_with_its_line(read, text, cause):
    with pytest.raises(FileError, match=cause):
        read(".yaml", f"links: [a -- b]\n{text}")


def test_too_many_groups_are_refused(read, monkeypatch):
    rows = "".join(f"a,b,{number}\n" for number in range(10_000))
    with pytest.raises(FileError, match=r"line 5002: .* the limit of 5,000"):
        read(".csv", f"source,target,srlg\n{rows}")
    monkeypatch.setattr("ryu_tunable.files.risk_groups._MAX_MEMBERSHIPS", 5)
    with pytest.raises(FileError, match="more than the limit of 5 times"):
        read(".yaml", "defaults: {srlg: [x, y]}\nlinks: [a -- b, a -- b, a -- b]")
