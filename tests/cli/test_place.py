import json
from xml.etree import ElementTree

import pytest

from ryu_tunable.cli.main import app
from tests.runner import runner

RING = """
defaults: {capacity: 10, failure_probability: 1%}
links: [[A, B], [C, B], [C, Köln], [Köln, A]]
demands: [[A, B, 5], [B, A, 2], [C, Köln, 5], [A, C, 8]]
"""


@pytest.fixture
def ring(tmp_path):
    path = tmp_path / "ring.yaml"
    path.write_text(RING, encoding="utf-8")
    return path


def run(*arguments, status=0):
    result = runner.invoke(app, ["place", *map(str, arguments)])
    assert result.exit_code == status, result.output
    return result


def answer(*arguments):
    return json.loads(run(*arguments, "--json").stdout)


def test_json_has_every_connection_and_link_in_the_files_names(ring):
    placed = answer(ring, "--backup", "shared", "--survivability", "100%")
    totals = "offered", "admitted", "reserved", "spare", "unprotected", "dedicated"
    assert [placed[total] for total in totals] == [18, 10, 30, 20, 10, 40]
    first, _, refused = placed["connections"]
    assert first["paths"] == [["A", "B"], ["A", "Köln", "C", "B"]]
    assert first["links"] == [[["A", "B", 1]], [["A", "Köln", 4], ["Köln", "C", 3], ["C", "B", 2]]]
    assert (refused["admitted"], refused["paths"]) == (False, [[], []])
    assert refused["reason"].startswith("no route offers 8 Mbit/s at survivability 1")
    assert placed["links"][1] == {"link": ["C", "B", 2], "capacity": 10, "reserved": 5, "spare": 5}


def test_the_text_and_the_map_show_refusals_load_and_cost(ring, tmp_path):
    picture = tmp_path / "load.svg"
    text = run(ring, "--backup", "shared", "--survivability", "1", "--draw", picture).stdout
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert "A B 5 Mbit/s 100% A -- B A -- Köln -- C -- B" in lines
    assert "A -- B 10 Mbit/s 10 Mbit/s 5 Mbit/s 100%" in lines
    assert "refused 8 Mbit/s in 1 connection (44.4%)" in lines
    assert "if dedicated 4.00 times unprotected: 40 Mbit/s, given the capacity" in lines
    words = set(ElementTree.parse(picture).getroot().itertext())
    assert {"Load on ring", "50% to 75%", "95% or more"} <= words


def test_scale_bandwidth_and_avoid_change_what_is_booked(ring):
    assert answer(ring, "--scale", "0.5")["offered"] == 9
    placed = answer(ring, "--bandwidth", "1", "--avoid", "A--B")
    assert (placed["admitted"], placed["links"][0]["reserved"]) == (3, 0)
    assert "no path" in answer(ring, "--avoid", "C")["connections"][1]["reason"]
    ring.write_text(RING.partition("demands")[0], encoding="utf-8")
    assert "ring has no demands" in run(ring, status=2).stderr
    assert len(answer(ring, "--bandwidth", "1")["connections"]) == 6


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.csv", "source,target,bandwidth\nA,B,1.5\nC,Köln,2\n".encode()),
        ("d.csv", "Plan\r\nFrom;To;Demand (Gbps)\r\na;b;0,0015\r\nC;koln;2M\r\n".encode("utf-16")),
        ("d.txt", "# Mbit/s\nA B 1.5\nC Köln 2\nC C 0\n".encode("cp1252")),
        ("d.csv", "Traffic\n,A,B,Köln\nA,0,1.5,\nC,-,0,2\n".encode()),
        ("d.json", '[["A", "B", 1.5], {"from": "C", "to": "Köln", "traffic": 2}]'.encode()),
        ("d.yaml", "demands: {A: {B: 1.5}, C: {Köln: 2}}".encode()),
        ("d.yaml", "links: [[Köln, C], [B, A]]\ndemands: [[A, B, 1.5], [C, Köln, 2]]".encode()),
    ],
)
def test_demands_come_from_a_table_a_matrix_or_another_network(ring, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    connections = answer(ring, "--demands", tmp_path / name)["connections"]
    read = [(each["source"], each["target"], each["bandwidth"]) for each in connections]
    assert read == [("A", "B", 1.5), ("C", "Köln", 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target,bandwidth\nA,B,1\nA,Z,1\n", "line 3: ring has no node 'Z'"),
        ("source,target,bandwidth\nA,B,\n", "line 2: the demand has no bandwidth"),
        ("source,target,bandwidth\nA,B,-1\n", "line 2: bandwidth: a bandwidth cannot be negative"),
        ("source,target\nA,B\n", "line 1: the header has no column called bandwidth"),
        ("source,target,bandwidth\n", "the header has no demands under it"),
        ("A,B,1\nA,C,1,5\n", "line 2: without a header"),
        (",A,B,Z\nA,0,1,2\n", "ring has no node 'Z'"),
        ("hello\n", "found no header"),
        ("links: [[A, B]]\n", "it has no demands"),
        ("links: [[A, Z]]\ndemands: [[A, Z, 1]]\n", "ring has no node 'Z'"),
    ],
)
def test_a_bad_file_of_demands_is_refused_with_its_line(ring, tmp_path, content, message):
    (tmp_path / "demands").write_text(content)
    assert message in run(ring, "--demands", tmp_path / "demands", status=2).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--scale 0", "--scale: it must be above 0"),
        ("--bandwidth 0", "--bandwidth: it must be above 0"),
        ("--backup shared --protection hybrid", "only 1:1 can share"),
        ("--objective widest", "a demand has a size"),
        ("--directed", "connections run both ways"),
        ("--max-delay 5", "--max-delay needs a delay"),
    ],
)
def test_bad_options_are_refused(ring, options, message):
    assert message in run(ring, *options.split(), status=2).stderr
