from pathlib import Path

import pytest

from ryu_tunable import most_survivable, read_graph
from ryu_tunable.files import Link, Node, Topology, complete

SAMPLES = Path(__file__).parent / "samples"
NODES = Node("0", "Paris"), Node("1", "Paris"), Node("2", "Genève"), Node("3", "2"), Node("s1")
TOPOLOGY = Topology("net", NODES, ())


@pytest.mark.parametrize(
    ("text", "node"),
    [("0", "0"), ("geneve", "2"), ("Paris#1", "1"), ("id:2", "2"), ("label:2", "3"), ("S1", "s1")],
)
def test_a_node_is_found_by_id_label_or_name(text, node):
    assert TOPOLOGY.find(text).id == node


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Paris", r"id:0 \(Paris\), id:1 \(Paris\)"),
        ("2", r"id:2 \(Genève\), id:3 \(2\)"),
        ("Geneva", "did you mean Genève"),
        ("Oslo", "its nodes are Paris#0"),
    ],
)
def test_an_ambiguous_or_unknown_name_lists_the_candidates(text, message):
    with pytest.raises(ValueError, match=message):
        TOPOLOGY.find(text)


def test_dpids_are_unique_and_honour_the_file_first():
    nodes = Node("a"), Node("s1"), Node("b"), Node("s9"), Node("c", dpid=9)
    assert Topology("net", nodes, ()).dpids() == {"a": 2, "s1": 1, "b": 3, "s9": 4, "c": 9}


def test_defaults_fill_only_the_gaps_and_are_reported():
    links = Link("0", "1", 0, 0.0, 0.0), Link("1", "2")
    filled = complete(Topology("net", NODES, links), "10G", "2%")
    assert filled.links == (links[0], Link("1", "2", 10**10, 0.02, 1))
    assert filled.warnings == (
        "no capacity for 1 of 2 links: assumed 10 Gbit/s",
        "no failure probability for 1 of 2 links: assumed 2%",
        "no weight for 1 of 2 links: assumed 1",
    )


def test_delay_is_the_file_s_else_the_great_circle_s_else_the_mean():
    nodes = Node("pole", None, 0, 90), Node("equator", None, 77, 0), Node("nowhere")
    links = Link("pole", "equator"), Link("pole", "equator", delay=70), Link("pole", "nowhere")
    filled = complete(Topology("net", nodes, links), weight="delay")
    # A quarter of a meridian is 10,000 km.
    assert [link.weight for link in filled.links] == pytest.approx([50, 70, 60], rel=1e-3)
    assert "no delay for 1 of 3 links" in filled.warnings[-1]
    with pytest.raises(ValueError, match="no coordinates"):
        complete(Topology("net", nodes, links[2:]), weight="delay")


def test_a_file_becomes_a_graph_that_routing_accepts():
    route = most_survivable(read_graph(SAMPLES / "ring.gml"), "Zürich", "São Paulo", bandwidth=500)
    assert (route.bandwidth, route.survivability, route.weight) == (1000, 0.999, 98)


def test_a_graph_has_its_demands_and_warns_of_what_was_assumed():
    with pytest.warns(UserWarning) as warned:
        graph = read_graph(SAMPLES / "design.txt", default_capacity=40)
    assert graph.edges["Trier", "Köln", 0]["bandwidth"] == 40
    assert graph.graph["demands"] == [("Köln", "Trier", 12.5)]
    assert any("assumed 40 Mbit/s" in str(warning.message) for warning in warned)
