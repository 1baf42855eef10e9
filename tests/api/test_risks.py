"""Risk groups, switch probabilities and delay, through REST."""

import json
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ryu_tunable.routing import MAX_GROUPS
from tests.api.served import dpid, served, wanted

NAMES = [
    "old bridge",
    " padded ",
    "a/b",
    "/",
    "/lead//and trail/",
    "../links",
    "100%",
    "a%2Fb",
    "%",
    "a+b?c=d#e;f",
    "Brücke 橋 🌉",
    '<img src=x onerror="1"> status=500',
    "x" * 200,
]


def route(name):
    return f"/risk-groups/{quote(name, safe='')}"


def duct(api, **fields):
    return {"links": [api.link(1, 2), api.link(1, 3)], **fields}


def gauges(api):
    families = text_string_to_metric_families(api.call("GET", "/metrics").text)
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}


def test_a_group_is_made_replaced_and_deleted_and_its_connections_follow(api):
    connection = f"/connections/{api.connect(survivability=0.99)['id']}"
    body = duct(api, failure_probability="2%")
    made = api.expect(201, "PUT", route("duct"), body)
    assert made == {**duct(api), "name": "duct", "failure_probability": 0.02, "source": "operator"}
    assert api.get("/risk-groups") == {"risk_groups": [made], "suspected": []}
    assert api.get(f"/links/{api.link(1, 2)}")["risk_groups"] == ["duct"]
    assert gauges(api)["tunable_risk_groups",] == 1
    now = api.get(connection)
    assert (now["state"], now["route"]["common_risks"]) == ("degraded", ["duct"])
    assert now["route"]["survivability"] == pytest.approx(0.98)

    replaced = api.expect(200, "PUT", route("duct"), {"links": [api.link(1, 2)] * 2})
    assert replaced["links"] == [api.link(1, 2)]
    assert replaced["failure_probability"] == pytest.approx(0.01)
    now = api.get(connection)
    assert (now["state"], now["route"]["common_risks"]) == ("up", [])
    api.expect(204, "DELETE", route("duct"))
    api.expect(404, "GET", route("duct"))
    assert api.get(f"/links/{api.link(1, 2)}")["risk_groups"] == []


def test_a_groups_name_is_text_in_the_path_the_events_and_the_log(either):
    with either.stream(params={"types": "risk-group"}) as events:
        for name in NAMES:
            assert either.expect(201, "PUT", route(name), duct(either))["name"] == name
        listed = either.get("/risk-groups")["risk_groups"]
        assert [group["name"] for group in listed] == sorted(NAMES)
        assert sorted(either.connect()["route"]["common_risks"]) == sorted(NAMES)
        for name in NAMES:
            assert either.get(route(name))["name"] == name
            either.expect(204, "DELETE", route(name))
        for what in "changed", "removed":
            for name, event in zip(NAMES, events):
                assert (event["event"], event["data"]["data"]["id"]) == (f"risk-group.{what}", name)
    assert f"name={json.dumps(NAMES[-2])} links=" in either.controller.log()


@pytest.mark.parametrize("name", ["a%0Ab", "%20", "%FF", "%00", "x" * 201])
def test_a_name_that_is_not_text_is_refused(either, name):
    assert either.expect(422, "PUT", f"/risk-groups/{name}", duct(either))["field"] == "name"
    either.expect(404, "GET", f"/risk-groups/{name}")
    assert either.get("/risk-groups")["risk_groups"] == []


def test_bad_input_is_named_and_changes_nothing(api):
    def everything():
        links = [(k["risk_groups"], k["delay_source"] == "operator") for k in get("links")]
        return get("risk-groups"), links, [s["failure_probability"] for s in get("switches")]

    def get(kind):
        return api.get(f"/{kind}")[kind.replace("-", "_")]

    group, link = route("duct"), f"/links/{api.link(1, 2)}"
    api.expect(201, "PUT", group, duct(api))
    before = everything()
    for method, path, body, field, cause in [
        ("PUT", group, {"links": [api.link(2, 4), "1:9-2:9"]}, "links[1]", "no link '1:9-2:9'"),
        ("PUT", group, {"links": ["s1-s2"]}, "links[0]", "a link's id"),
        ("PUT", group, {"links": []}, "links", "at least 1"),
        ("PUT", group, {"links": [api.link(2, 4)] * 10_001}, "links", "10"),
        ("PUT", group, {"failure_probability": 0.5}, "links", "required"),
        ("PUT", group, duct(api, failure_probability=1.5), "failure_probability", "0 to 1"),
        ("PUT", group, duct(api, probability=0.5), "probability", "'failure_probability'"),
        ("PATCH", "/switches/s2", {"failure_probability": -0.1}, "failure_probability", "0 to 1"),
        ("PATCH", link, {"delay": -1}, "delay", "negative"),
        ("PATCH", link, {"delay": 1, "weight": -1}, "weight", "from 0"),
        ("PATCH", link, {"delay": "2h"}, "delay", "at most an hour"),
        ("POST", "/connections", wanted(max_delay="-5ms"), "max_delay", "negative"),
    ]:
        problem = api.expect(422, method, path, body)
        assert (problem["field"], cause in problem["detail"]) == (field, True), problem
    assert "no risk group 'Duct'" in api.expect(404, "DELETE", route("Duct"))["detail"]
    api.expect(404, "PATCH", "/switches/s9", {"failure_probability": 0.5})
    api.expect(404, "DELETE", "/switches/s9/history")
    assert everything() == before and api.untouched()
    api.expect(204, "DELETE", group)


def test_a_switchs_probability_is_set_and_cleared(api):
    made = api.connect(target=5)
    assert made["route"]["common_switches"] == [dpid(4)]
    switch = api.expect(200, "PATCH", "/switches/s4", {"failure_probability": "10%"})
    assert (switch["failure_probability"], switch["probability_source"]) == (0.1, "operator")
    assert api.get(f"/switches/{dpid(4)}")["failure_probability"] == 0.1
    assert gauges(api)["tunable_switch_failure_probability", dpid(4)] == 0.1
    now = api.get(f"/connections/{made['id']}")["route"]["survivability"]
    assert now == pytest.approx(0.9 * made["route"]["survivability"], abs=1e-4)
    assert api.expect(200, "DELETE", "/switches/s4/history")["failure_probability"] == 0.1
    switch = api.expect(200, "PATCH", "/switches/s4", {"failure_probability": None})
    assert (switch["failure_probability"], switch["probability_source"]) == (0, "default")


def test_a_bound_on_delay_is_kept_and_a_refusal_gives_the_least(api):
    delays = {(1, 2): 1, (2, 4): "2ms", (1, 3): "0.01 s", (3, 4): "500us"}
    links = [f"/links/{api.link(*ends)}" for ends in delays]
    for link, delay in zip(links, delays.values()):
        assert api.expect(200, "PATCH", link, {"delay": delay})["delay_source"] == "operator"
    assert gauges(api)["tunable_link_delay_seconds", api.link(1, 3)] == 0.01
    refused = api.expect(409, "POST", "/connections", wanted(survivability=1, max_delay=5))
    assert refused["alternatives"]["max_delay"] == 10.5
    made = api.connect(survivability=1, max_delay="10.5ms")
    assert (made["max_delay"], made["route"]["worst_delay"]) == (10.5, 10.5)
    assert sorted(made["route"]["delays"]) == [3, 10.5]
    path = f"/connections/{made['id']}"
    api.expect(409, "PATCH", path, {"max_delay": 5})
    assert api.get(path)["max_delay"] == 10.5
    assert api.expect(200, "PATCH", path, {"max_delay": 5, "survivability": 0})["route"][
        "delays"
    ] == [3, 3]
    assert api.expect(200, "PATCH", path, {"max_delay": None})["max_delay"] is None
    (point,) = api.expect(200, "POST", "/tradeoffs", wanted(max_delay=5))["points"]
    assert point["route"]["worst_delay"] == 3
    for link in links:
        assert api.expect(200, "PATCH", link, {"delay": None})["delay_source"] != "operator"


def test_the_files_groups_can_be_hidden_but_not_deleted_and_count_towards_the_limit(tmp_path):
    names = [f"g{n}" for n in range(MAX_GROUPS - 1)]
    network = {
        "nodes": [{"id": "s1"}, {"id": "s2", "failure_probability": 0.25}],
        "risk_groups": dict.fromkeys(names, 0.001),
        "links": [{"source": "s1", "target": "s2", "delay": 7, "risk_groups": names}],
    }
    (tmp_path / "network.json").write_text(json.dumps(network))
    with served(tmp_path, config={"network_file": tmp_path / "network.json"}) as api:
        link = api.get(f"/links/{api.link(1, 2)}")
        assert (link["delay"], link["delay_source"]) == (7, "network-file")
        assert api.get("/switches/s2")["probability_source"] == "network-file"
        filed = api.get(route("g0"))
        assert "network file" in api.expect(409, "DELETE", route("g0"))["detail"]
        api.expect(201, "PUT", route("last"), duct(api))
        assert "limit of 5,000" in api.expect(409, "PUT", route("more"), duct(api))["detail"]
        assert api.expect(200, "PUT", route("g0"), duct(api))["source"] == "operator"
        api.expect(204, "DELETE", route("g0"))
        assert api.get(route("g0")) == filed
        assert len(api.get("/risk-groups")["risk_groups"]) == MAX_GROUPS
