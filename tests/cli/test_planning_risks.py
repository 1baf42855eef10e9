"""The offline commands on networks with switch probabilities, risk groups and delays."""

import json
import re
from pathlib import Path

import pytest

from tests.cli.test_planning import answer, run, texts

DUCTS = Path(__file__).parents[2] / "topologies" / "ducts.yaml"
ENDS = "Harbour", "Campus"
CROSSING = "links: [[s, x], [s, x], [x, t], [x, t], [s, a], [a, b], [b, t]]"


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "net.yaml").write_text(text)
        return tmp_path / "net.yaml"

    return file


@pytest.mark.parametrize(
    ("options", "survivability", "groups", "worst"),
    [
        ("--bandwidth 1G", 1, [], 9),
        ("--bandwidth 1G --max-delay 0.005s", 0.985, ["old bridge"], 3),
        ("--bandwidth 1G --avoid Ridge", 0.985, ["old bridge"], 3),
        ("--objective cheapest --max-delay 2.5", 0.985 * 0.999**2 * 0.9995, ["old bridge"], 2.5),
    ],
)
def test_plan_counts_groups_and_switches_within_a_delay(options, survivability, groups, worst):
    route = answer("plan", DUCTS, *ENDS, *options.split())
    assert route["survivability"] == pytest.approx(survivability)
    assert (route["common_risks"], route["worst_delay"], route["optimal"]) == (groups, worst, True)


def test_paths_keep_apart_unasked_and_a_full_survivability_names_its_common_switch(file):
    path = file(CROSSING)
    assert answer("plan", path, "s", "t")["common_switches"] == []
    assert answer("tradeoff", path, "s", "t")["points"][0]["common_switches"] == []
    printed = run("plan", path, "s", "t", "--avoid", "a").stdout
    assert "100% (one failure at a time), unless a common switch fails: x" in printed


def test_a_refusal_offers_a_delay_that_works(file):
    asked = "plan", file("links: [[s, t, {delay: 1.00049}]]"), "s", "t", "--max-delay"
    assert answer(*asked, 1, status=1)["alternatives"]["max_delay"] == 1.00049
    assert "--max-delay 1.001 (ms)" in run(*asked, 1, status=1).stderr
    run(*asked, 1.001)


def test_a_refusal_for_lack_of_time_says_so(file):
    path = file(
        "links: [[s, a, {srlg: x}], [b, t, {srlg: x}], [s, b, {srlg: y}], [a, t, {srlg: y}],"
        " [a, b], [b, a]]"
    )
    asked = "plan", path, "s", "t", "--directed", "--survivability", 1
    assert answer(*asked, status=1)["proved"]
    assert "one may exist" in run(*asked, "--time-budget", 0, status=1).stderr


def test_tradeoff_shows_what_each_point_shares(tmp_path):
    printed = run("tradeoff", DUCTS, *ENDS, "--draw", tmp_path / "curve.svg").stdout
    assert re.search(r"10 Gbit/s +98.5% .* 3 ms +none +old bridge +none", printed)
    assert "1 common group" in texts(tmp_path / "curve.svg")
    assert len(answer("tradeoff", DUCTS, *ENDS, "--max-delay", 5)["points"]) == 1


def test_inspect_counts_and_lists_the_risks(tmp_path):
    found = answer("inspect", DUCTS, "--risk-groups", "--draw", tmp_path / "map.svg")
    assert (found["risk_groups"], found["nodes_that_can_fail"], found["delay"]["max"]) == (1, 1, 5)
    group = {"name": "old bridge", "failure_probability": 0.015, "links": [1, 2]}
    assert found["risk_group_list"] == [group]
    assert "risk group: old bridge" in texts(tmp_path / "map.svg")


def test_the_name_of_a_group_stays_text(file, tmp_path):
    name = r"[/b] $\x{$ <i>"
    path = file(json.dumps([["s", "x", {"srlg": [name]}], ["x", "t"]]))
    assert name in run("plan", path, "s", "t", "--draw", tmp_path / "route.svg").stdout
    legend = f"common risk group: {name}", "common switch (unprotected)"
    assert set(legend) <= texts(tmp_path / "route.svg")


@pytest.mark.parametrize("command", ["plan", "tradeoff"])
@pytest.mark.parametrize(
    ("bound", "cause"),
    [
        ("-1", "--max-delay: a delay cannot be negative"),
        ("soon", "--max-delay: 'soon' is not a delay"),
        ("5", "has none for 7, such as s -[1]- x"),
    ],
)
def test_a_bound_that_cannot_be_used_is_bad_input(file, command, bound, cause):
    assert cause in run(command, file(CROSSING), "s", "t", "--max-delay", bound, status=2).stderr


def test_a_delay_from_coordinates_is_called_an_estimate():
    asked = "plan", DUCTS.with_name("metro.yaml"), "North", "Airport", "--max-delay", 1
    assert "along the great circle" in run(*asked).stderr
    assert answer(*asked)["delay_is_estimate"]
    assert not answer("plan", DUCTS, *ENDS)["delay_is_estimate"]
