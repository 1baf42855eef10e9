"""A program written against the release keeps working. Mend a failure here in the product."""

import copy
import doctest

import pytest
import typer

import ryu_tunable
from ryu_tunable.cli.main import app
from tests.released import api_surface, package_surface
from tests.released.checkout import checkout
from tests.released.snapshot import breaks

DESCRIBED = "route", "path", "query", "header", "request", "reply", "problem", "event"


@pytest.fixture(scope="module")
def observed(tmp_path_factory):
    return api_surface.observe(tmp_path_factory.mktemp("controller"))


@pytest.mark.parametrize(
    ("kind", "surface"),
    [
        ("python", package_surface.python),
        ("command", package_surface.commands),
        ("output", package_surface.printed),
        ("setting", package_surface.settings),
    ],
)
def test_the_package_offers_all_that_was_released(kind, surface):
    assert breaks(surface(), kind) == []


def test_the_api_offers_all_that_was_released(observed):
    document, rest = observed
    assert breaks(api_surface.described(document), *DESCRIBED) == []
    assert breaks(rest, "metric", "data") == []


@pytest.mark.filterwarnings("ignore:sndlib/germany50")
def test_the_examples_of_the_released_manual_give_the_same_results():
    text = (checkout() / "docs" / "library.md").read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, "library.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert (failed, tried > 20) == (0, True)


@pytest.mark.parametrize(
    ("tradeoff", "complaint"),
    [
        (lambda graph, source, target, protection="1:1", more=0: 0, None),
        (lambda graph, source, target, more=0, protection="1:1": 0, "lost 'protection at 3'"),
        (lambda graph, source, target, protection="1+1": 0, "lost 'protection='1:1''"),
        (lambda graph, source, target, protection="1:1", *, more: 0, "now requires more"),
    ],
)
def test_a_changed_signature_is_noticed_and_an_addition_is_not(monkeypatch, tradeoff, complaint):
    monkeypatch.setattr(ryu_tunable, "tradeoff", tradeoff)
    expected = [f"python tradeoff: {complaint}"] if complaint else []
    assert breaks(package_surface.python(), "python tradeoff") == expected


def test_a_lost_short_flag_or_variable_is_noticed():
    connect, name = typer.main.get_command(app).get_command(None, "connect"), "command ryu-tunable"
    for option in connect.params:
        option.opts, option.envvar = [flag for flag in option.opts if flag != "-b"], None
    found = breaks(package_surface.commands(connect, f"{name} connect"), f"{name} connect")
    assert f"{name} connect --bandwidth: lost 'spelt -b'" in found
    assert f"{name} connect --url: lost 'reads RYU_TUNABLE_URL'" in found


def test_a_lost_route_or_field_is_noticed(observed):
    document = copy.deepcopy(observed[0])
    del document["paths"]["/hosts"]
    for schema in document["components"]["schemas"].values():
        schema.get("properties", {}).pop("priority", None)
    found = breaks(api_surface.described(document), *DESCRIBED)
    assert "route GET /tunable/v1/hosts: gone" in found
    assert "request POST /tunable/v1/connections .priority: gone" in found
    assert "reply GET /tunable/v1/connections 200 .connections[].priority: gone" in found
