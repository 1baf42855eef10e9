import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ryu_tunable.cli.main import app
from tests.runner import runner

RING = Path(__file__).parents[1] / "files" / "samples" / "ring.yaml"
NETWORK = """
defaults: {capacity: 100, failure_probability: 1%, weight: 1}
links:
  - [s, a]
  - [a, t]
  - [s, b, 10, {weight: 5}]
  - [b, a, 10, {weight: 5}]
  - [a, t, 40, {weight: 3}]
  - [x, y]
"""


@pytest.fixture
def network(tmp_path):
    path = tmp_path / "net.yaml"
    path.write_text(NETWORK)
    return path


def run(*arguments, status=0):
    result = runner.invoke(app, [str(argument) for argument in arguments])
    assert result.exit_code == status, result.output
    return result


def answer(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


def texts(svg):
    return {text.text for text in ElementTree.parse(svg).iterfind(".//{*}text")}


@pytest.mark.parametrize(
    ("options", "figures"),
    [
        ("", (100, 0.9801, 2)),
        ("--bandwidth 5", (10, 1, 15)),
        ("--survivability 99%", (40, 0.99, 5)),
        ("--protection 1+1", (50, 0.9801, 2)),
        ("--protection hybrid --bandwidth 0.02G", (40, 0.99, 5)),
        ("--objective cheapest --survivability 0.99", (40, 0.99, 5)),
        ("--objective most-survivable --avoid b", (40, 0.99, 5)),
        ("--avoid s--a --weight hops", (10, 0.9801, 4)),
    ],
)
def test_plan_finds_the_route_for_each_objective_and_protection(network, options, figures):
    route = answer("plan", network, "s", "t", *options.split())
    assert (route["bandwidth"], route["survivability"], route["weight"]) == pytest.approx(figures)


def test_plan_prints_both_paths_and_tells_parallel_links_apart(network):
    assert run("plan", network, "s", "t", "--bandwidth", 20).stdout.splitlines()[1:6] == [
        "working        s -- a -[2]- t",
        "backup         s -- a -[5]- t",
        "common links   s -- a",
        "bandwidth      up to 40 Mbit/s",
        "survivability  99% (one failure at a time)",
    ]


def test_no_route_offers_flags_that_work(network):
    asked = "plan", network, "s", "t", "--bandwidth", 50, "--survivability", "99%"
    assert answer(*asked, status=1)["alternatives"] == {"bandwidth": 40, "survivability": 0.9801}
    offers = re.findall(r"(--\w+) (\S+)", run(*asked, status=1).stderr)
    assert offers == [("--bandwidth", "40"), ("--survivability", "98.01%")]
    for offer in offers:
        run(*asked, *offer)


def test_separate_parts_have_no_route_unless_links_lead_there(network):
    assert "no path joins them" in run("tradeoff", network, "s", "x", status=1).stderr
    assert "no path joins them" in run("plan", network, "t", "s", "--directed", status=1).stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("s s", "both s"),
        ("s nowhere", "no node 'nowhere'"),
        ("s t --bandwidth lots", "--bandwidth: 'lots'"),
        ("s t --survivability 98", "write 98%"),
        ("s t --default-capacity -1", "--default-capacity"),
        ("s t --avoid t", "an end of the route"),
        ("s t --avoid s--t", "no link joins s and t"),
        ("s t --weight delay", "no coordinates"),
        ("s t --encoding klingon", "not a known text encoding"),
        ("s t --draw route.doc", ".png, .svg or .pdf"),
    ],
)
def test_bad_input_has_status_2_and_names_its_cause(network, options, cause):
    result = run("plan", network, *options.split(), "--json", status=2)
    assert cause in result.stderr
    assert result.stdout == ""


def test_a_default_is_reported_with_the_flag_that_sets_it():
    result = run("plan", "polska", "Gdansk", "Krakow", "--default-capacity", "10G", "--json")
    assert json.loads(result.stdout)["bandwidth"] == 10_000
    assert "assumed 10 Gbit/s (see --default-capacity)" in result.stderr
    assert "assumed 1% (see --default-probability)" in result.stderr


def test_tradeoff_lists_and_plots_every_point(network, tmp_path):
    points = answer("tradeoff", network, "s", "t")["points"]
    curve = [(point["bandwidth"], point["survivability"]) for point in points]
    assert curve == [(10, 1), (40, 0.99), (100, 0.9801)]
    printed = run("tradeoff", network, "s", "t", "--draw", tmp_path / "curve.svg").stdout
    assert re.search(r"40 Mbit/s +99% .* s -- a\n", printed)
    assert {"40 Mbit/s", "98.01%"} <= texts(tmp_path / "curve.svg")


def test_inspect_counts_and_lists_what_the_file_says(tmp_path):
    found = answer("inspect", RING, "--links")
    counts = [found[key] for key in ("nodes", "links", "parallel_links", "components", "bridges")]
    assert counts == [4, 5, 1, 1, 1]
    assert found["capacity"] == {"links": 5, "min": 155.52, "max": 40_000}
    assert [link["number"] for link in found["link_list"] if link["bridge"]] == [5]
    printed = run("inspect", RING, "--nodes", "--links", "--draw", tmp_path / "ring.svg").stdout
    assert re.search(r"5 +Lyon +São Paulo +40000 .* yes", printed)
    assert {"São Paulo", "bridge (cannot be protected)"} <= texts(tmp_path / "ring.svg")


def test_names_stay_text_on_the_terminal_and_in_the_picture(tmp_path):
    names = "[/bold]", r"$\nope{$", "<b>&"
    path = tmp_path / "odd.json"
    path.write_text(json.dumps([names[:2], names[1:], names[1:]]))
    printed = run("plan", path, names[0], names[2], "--draw", tmp_path / "odd.svg").stdout
    assert all(name in printed for name in names)
    legend = "working path", "backup path", "common link (unprotected)"
    assert {*names, *legend} <= texts(tmp_path / "odd.svg")


def test_a_picture_takes_its_format_from_its_name(network, tmp_path):
    for name, start in ("route.PNG", b"\x89PNG"), ("route.pdf", b"%PDF"):
        run("plan", network, "s", "t", "--draw", tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    result = run("plan", network, "s", "t", "--draw", tmp_path / "absent" / "a.svg", status=2)
    assert "cannot write" in result.stderr


def test_without_matplotlib_the_extra_is_named(network, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "[plot]" in run("plan", network, "s", "t", "--draw", "route.png", status=2).stderr
    assert "working" in run("plan", network, "s", "t").stdout
