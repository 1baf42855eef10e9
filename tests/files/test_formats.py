import json
from pathlib import Path

import networkx as nx
import pytest
import topohub

from ryu_tunable.files import Demand, FileError, Link, Node, load

SAMPLES = Path(__file__).parent / "samples"
RING = [
    ("Zürich", "Genève", 10_000_000_000, 0.01, 2.5),
    ("Genève", "Lyon", 2_500_000_000, 0.02, 1.5),
    ("Lyon", "Zürich", 155_520_000, 0.005, 4),
    ("Lyon", "Zürich", 1_000_000_000, 0.01, 4),
    ("Lyon", "São Paulo", 40_000_000_000, 0.001, 90),
]
SUFFIXES = [".csv", ".gml", ".graphml", ".json", ".yaml"]
TABLE = (SAMPLES / "ring.csv").read_text("utf-8")


def rows(topology):
    names = topology.names()
    return [
        (names[k.source], names[k.target], k.capacity, k.failure_probability, k.weight)
        for k in topology.links
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_gives_the_same_network_whatever_the_file_is_called(read, suffix):
    path = SAMPLES / f"ring{suffix}"
    topology = load(path)
    assert (rows(topology), topology.warnings) == (RING, ())
    assert rows(read(".txt", path.read_bytes())) == RING
    if suffix != ".csv":
        places = [(node.longitude, node.latitude) for node in topology.nodes]
        assert places == [(8.54, 47.37), (6.14, 46.2), (4.84, 45.76), (None, None)]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(read, suffix, encoding):
    text = "\n" + (SAMPLES / f"ring{suffix}").read_text("utf-8")
    for ending in "\r\n", "\r":
        topology = read(suffix, text.replace("\n", ending).encode(encoding))
        assert rows(topology) == RING
        assert any("Windows-1252" in w for w in topology.warnings) == (encoding == "cp1252")


def test_another_code_page_can_be_named_or_declared(read):
    table = "source,target\nŁódź,Kraków\n".encode("cp1250")
    assert read(".csv", table, encoding="cp1250").nodes[0].id == "Łódź"
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><network><node id="Łódź"/></network>'
    for encoding in "iso-8859-2", "utf-8":
        assert read(".xml", xml.encode(encoding)).nodes[0].id == "Łódź"


@pytest.mark.parametrize(
    "table",
    [
        TABLE.replace(",", ";").replace(".", ","),
        "sep=;\n" + TABLE.replace(",", ";"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " , "),
        "Our links, March\n,,,,\n" + TABLE.replace("\n", ",,\n\n"),
        TABLE.replace("source,target,capacity,failure_p", "From,TO,Bandwidth,Failure P"),
        TABLE.replace("10000,0.01", "10G,1%").replace("2500,", '"2,500",'),
        TABLE.replace("Zürich,G", "Zu\N{COMBINING DIAERESIS}rich,G"),
        TABLE + "# the end\n" + TABLE.splitlines()[0],
    ],
)
def test_a_table_as_people_save_it_reads_as_the_clean_one(read, table):
    assert rows(read(".csv", table)) == RING


def test_a_heading_gives_its_unit_to_bare_numbers(read):
    header = "src;dst;Capacity (Gbps);P [%];length_km;owner\n"
    topology = read(".csv", header + "a;b;2,5;1;1.000;us\nb;c;100M;n/a;;them\n")
    assert topology.links == (
        Link("a", "b", 2_500_000_000, 0.01, delay=5),
        Link("b", "c", 100_000_000),
    )
    assert topology.warnings == ("ignored columns: 'owner'",)


def test_two_bare_columns_are_links_and_lookalike_names_are_reported(read):
    topology = read(".txt", "a b\nb c\nC a\n")
    assert len(topology.links) == 3
    assert "no header" in topology.warnings[0]
    assert topology.warnings[1].endswith("different nodes: c, C")


@pytest.mark.parametrize("name", ["design.txt", "design.xml"])
def test_sndlib_takes_the_installed_capacity_else_the_largest_module(name):
    topology = load(SAMPLES / name)
    assert [link.capacity for link in topology.links] == [2_500_000_000, 622_000_000, None]
    assert topology.demands == (Demand("Köln", "Trier", 12_500_000),)
    assert topology.nodes[0] == Node("Köln", longitude=6.96, latitude=50.94)
    assert "largest module (622 Mbit/s)" in topology.warnings[0]


def test_sndlib_pixels_are_not_taken_for_degrees(read):
    topology = read(".txt", "NODES (\n a ( 10 20 )\n b ( 300 400 )\n)\n")
    assert topology.nodes[0] == Node("a", position=(10, 20))


def test_the_zoo_s_habits_are_all_accepted(read):
    topology = read(
        ".gml",
        """graph [ Note "a [bracket] and # no comment" label "Zoo"
          node [ id 0 label "R&D &amp; Ops" Latitude 1.0 ]
          node [ id 1 label "Twin" ] node [ id 2 label "Twin" ]
          node [ id 3 label "None" hyperedge 1 ] node [ id 4 label "" ] node [ id 5 ]
          edge [ source 0 target 1 id "e0" LinkSpeed "64" LinkSpeedUnits "K" ]
          edge [ source 0 target 1 LinkLabel "OC-192c" ]
          edge [ source 1 target 2 LinkLabel "Ring 2.5 Gbit/s" ]
          edge [ source 2 target 3 LinkLabel "34-155 Mbps" ]
          edge [ source 3 target 4 LinkLabel "< 10 Gbps" ]
          edge [ source 2 target 2 ] ]""",
    )
    assert list(topology.names().values()) == ["R&D & Ops", "Twin#1", "Twin#2", "3", "4", "5"]
    capacities = [link.capacity for link in topology.links]
    assert capacities == [64_000, 9_953_280_000, 2_500_000_000, None, None]
    assert topology.warnings == (
        "dropped 1 self-loop, at Twin",
        "took the capacity of 2 links from LinkLabel",
        "1 node without a link: 5",
    )


@pytest.mark.parametrize("suffix", [".gml", ".graphml", ".json"])
def test_what_networkx_writes_is_read_back(read, suffix):
    graph = nx.MultiGraph(nx.gnm_random_graph(12, 25, seed=1))
    graph.add_edge(*next(iter(graph.edges())))
    graph = nx.relabel_nodes(graph, lambda node: f'né "{node}" <&>')
    for number, (_, _, data) in enumerate(graph.edges(data=True)):
        data.update(bandwidth=number + 1, failure_probability=number * 1e-5, weight=number / 8)
    text = {
        ".gml": lambda: "\n".join(nx.generate_gml(graph)),
        ".graphml": lambda: "\n".join(nx.generate_graphml(graph)),
        ".json": lambda: json.dumps(nx.node_link_data(graph)),
    }[suffix]()
    assert rows(read(suffix, text)) == [
        (u, v, data["bandwidth"] * 10**6, data["failure_probability"], data["weight"])
        for u, v, data in graph.edges(data=True)
    ]


def test_nodes_without_ids_go_by_place_or_by_name(read):
    nodes = [{"name": "1"}, {"name": "0"}]
    for ends, expected in ((0, 1), ("1", "0")), (("0", "1"), ("0", "1")):
        document = {"nodes": nodes, "links": [dict(zip(("source", "target"), ends))]}
        assert rows(read(".json", json.dumps(document)))[0][:2] == expected


def test_yaml_keeps_names_as_written_and_takes_ports_dpids_and_merges(read):
    topology = read(
        ".yaml",
        """
        fast: &fast {capacity: 10G}
        nodes:
          NO: Norway
          010: {dpid: 0000000000000010}
          s3: {dpid: 10}
        links:
          - NO:1 -- 010:2: {<<: *fast, delay: 3}
          - norway -- s3: 100
          - [s3, 010, {capcity: 5}]
        """,
    )
    assert topology.nodes == (Node("NO", "Norway"), Node("010", dpid=16), Node("s3", dpid=10))
    assert topology.links[:2] == (
        Link("NO", "010", 10**10, source_port=1, target_port=2, delay=3),
        Link("NO", "s3", 10**8),
    )
    assert topology.warnings == (
        "line 10: the field 'capcity' is ignored; did you mean 'capacity'?",
    )


def test_opposite_links_of_a_directed_file_are_one_cable_unless_asked(read):
    text = "directed: true\nlinks: [[a, b, 10], [b, a, 5], [b, c, 7]]"
    topology = read(".yaml", text)
    assert topology.links == (Link("a", "b", 5_000_000), Link("b", "c", 7_000_000))
    assert "1 opposite pair joined" in topology.warnings[0]
    assert len(read(".yaml", text, directed=True).links) == 3


@pytest.mark.parametrize("group", ["topozoo", "sndlib"])
def test_all_of_topohub_s_real_networks_open_with_their_counts(group):
    files = list((Path(topohub.__file__).parent / "data" / group).glob("*.json"))
    assert len(files) > 20
    for file in files:
        stats = json.loads(file.read_bytes())["graph"]["stats"]
        topology = load(f"{group}/{file.stem}")
        assert (len(topology.nodes), len(topology.links)) == (stats["nodes"], stats["links"])


def test_a_topohub_name_may_be_short_where_that_is_clear():
    assert load("Germany50") == load("topohub:sndlib/germany50")
    assert len(load("germany50").demands) == 662
    with pytest.raises(FileError, match="sndlib/abilene, topozoo/Abilene"):
        load("abilene")
    with pytest.raises(FileError, match="did you mean sndlib/germany50"):
        load("germany5")
