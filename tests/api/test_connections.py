from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest
import requests

from tests.api.served import dpid, wanted
from tests.measured import unmeasured


def race(api, bodies, headers=None):
    def post(body):
        with requests.Session() as http:
            http.trust_env = False
            return http.post(f"{api.url}/connections", json=body, headers=headers, timeout=120)

    with ThreadPoolExecutor(len(bodies)) as pool:
        return list(pool.map(post, bodies))


def test_a_connection_is_its_request_and_its_route(either):
    api, before = either, either.switches.rules()
    body = wanted(target=5, name="db-sync", bandwidth=50, survivability=0.98)
    response = api.call("POST", "/connections", json=body)
    made = response.json()
    assert response.status_code == 201
    assert response.headers["Location"] == f"/tunable/v1/connections/{made['id']}"
    assert {
        "name": "db-sync",
        "source": {"switch": dpid(1), "port": 2},
        "target": {"switch": dpid(5), "port": 2},
        "bandwidth": 50,
        "survivability": 0.98,
        "protection": "1:1",
        "objective": "most-survivable",
        "state": "up",
        "merge": None,
    }.items() <= made.items()
    route = made["route"]
    assert sorted(route["paths"]) == [[dpid(n) for n in (1, via, 4, 5)] for via in (2, 3)]
    assert route["common_links"] == [api.link(4, 5)]
    assert route["survivability"] == pytest.approx(0.99, abs=1e-4)
    assert set(api.reserved().values()) == {50}
    assert [port for port, _ in api.switches.send((1, 2)).delivered] == [(5, 2)]
    assert api.get(f"/connections/{made['id']}")["route"]["paths"] == route["paths"]

    api.expect(204, "DELETE", f"/connections/{made['id']}")
    assert api.untouched()
    assert api.switches.rules() == before
    api.expect(404, "GET", f"/connections/{made['id']}")
    api.expect(404, "DELETE", f"/connections/{made['id']}")


def test_with_no_bandwidth_the_widest_route_is_reserved_whole(api):
    made = api.connect(bandwidth=None)
    assert (made["objective"], made["bandwidth"]) == ("widest", 1000)
    changed = api.expect(200, "PATCH", f"/connections/{made['id']}", {"bandwidth": 30})
    assert changed["bandwidth"] == 30
    assert (
        "reserved"
        in api.expect(409, "PATCH", f"/links/{api.link(1, 2)}", {"capacity": 20})["detail"]
    )
    changed = api.expect(200, "PATCH", f"/connections/{made['id']}", {"bandwidth": None})
    assert changed["bandwidth"] == 1000


def test_hosts_are_endpoints_in_both_spellings(api):
    made = api.connect(source="192.0.2.1", name="hosts")
    assert made["source"] == {"host": "192.0.2.1"}
    located = {h["address"]: (h["switch"], h["port"]) for h in api.get("/hosts")["hosts"]}
    assert located["192.0.2.1"] == (dpid(1), 1)
    body = {"source": {"host": "192.0.2.2"}, "target": "192.0.2.3", "bandwidth": 1}
    assert api.expect(201, "POST", "/connections", body)["target"] == {"host": "192.0.2.3"}


@pytest.mark.parametrize("objective", ["most-survivable", "widest", "cheapest"])
def test_a_plan_reserves_nothing(api, objective):
    plan = api.expect(200, "POST", "/plans", wanted(objective=objective))
    assert plan["objective"] == objective
    assert plan["bandwidth"] == (1000 if objective == "widest" else 10)
    assert len(plan["route"]["common_links"]) == (2 if objective == "cheapest" else 0)
    assert api.untouched()


def test_avoid_takes_an_object_or_a_flat_list(api):
    link = api.link(1, 2)
    for avoid in {"links": [link]}, {"switches": ["s2"]}, [link], ["s2"], [2, link.upper()]:
        plan = api.expect(200, "POST", "/plans", wanted(avoid=avoid))
        assert plan["route"]["paths"] == [[dpid(1), dpid(3), dpid(4)]] * 2
    assert plan["avoid"] == {"links": [link], "switches": [dpid(2)]}


def test_no_route_says_what_could_be_had_and_the_tradeoff_agrees(api):
    body = {"source": {"switch": 2, "port": 2}, "target": {"switch": 4, "port": 3}}
    held = {"bandwidth": 700, "objective": "cheapest"}
    api.expect(201, "POST", "/connections", {**body, **held})
    problem = api.expect(409, "POST", "/connections", wanted(bandwidth=500, survivability=1))
    assert problem["alternatives"] == {
        "bandwidth": 300,
        "survivability": pytest.approx(0.9801, abs=1e-4),
    }
    points = api.expect(200, "POST", "/tradeoffs", wanted(bandwidth=None))["points"]
    curve = [(point["bandwidth"], round(point["route"]["survivability"], 3)) for point in points]
    assert curve == [(300, 1), (1000, 0.98)]


def test_an_endpoint_in_use_is_a_conflict(api):
    first = api.connect(7)
    assert first["id"] in api.expect(409, "POST", "/connections", wanted(7))["detail"]


def test_a_change_touches_only_what_it_names_and_a_refused_one_nothing(api):
    made = api.connect(name="a", priority=3, duration="2h")
    created, expires = (datetime.fromisoformat(made[k][:-1]) for k in ("created", "expires"))
    assert (expires - created).total_seconds() == pytest.approx(7200, abs=1)
    route = f"/connections/{made['id']}"
    changed = api.expect(200, "PATCH", route, {"bandwidth": "0.2G", "protection": "1+1"})
    assert (changed["bandwidth"], changed["merge"]) == (200, "selector")
    assert (changed["name"], changed["priority"], changed["expires"]) == ("a", 3, made["expires"])
    api.expect(409, "PATCH", route, {"bandwidth": "2G"})
    assert api.expect(422, "PATCH", route, {"source": "192.0.2.1"})["field"] == "source"
    changed["route"]["reliability"] = pytest.approx(changed["route"]["reliability"])  # learned
    assert unmeasured(api.get(route)) == unmeasured(changed)
    cleared = api.expect(200, "PATCH", route, {"name": None, "duration": None})
    assert (cleared["name"], cleared["expires"]) == (None, None)


def test_a_batch_is_all_or_nothing(api):
    before = api.switches.rules()
    members = [wanted(vlan, bandwidth=400, survivability=1) for vlan in (1, 2, 3)]
    problem = api.expect(409, "POST", "/connections/batch", {"connections": members})
    assert problem["index"] == 2
    assert "alternatives" in problem
    for bad, field in ({"switch": "s9", "port": 1}, "switch"), ({"switch": 1, "port": 0}, "port"):
        batch = {"connections": [members[0], wanted(source=bad)]}
        problem = api.expect(422, "POST", "/connections/batch", batch)
        assert (problem["index"], problem["field"]) == (1, f"connections[1].source.{field}")
    assert api.untouched()
    assert api.switches.rules() == before
    made = api.expect(201, "POST", "/connections/batch", {"connections": members[:2]})
    assert [each["source"]["vlan"] for each in made["connections"]] == [1, 2]


def test_forty_racing_for_room_for_fourteen_admit_fourteen(either):
    bodies = [wanted(vlan, bandwidth=70, survivability=1) for vlan in range(1, 41)]
    assert Counter(r.status_code for r in race(either, bodies)) == {201: 14, 409: 26}
    assert sorted(either.reserved().values()) == [0, 980, 980, 980, 980]


def test_retries_with_one_key_reserve_once_even_at_the_same_time(api):
    answers = race(api, [wanted(1)] * 8, {"Idempotency-Key": "racing"})
    assert {(r.status_code, r.json()["id"]) for r in answers} == {(201, answers[0].json()["id"])}
    assert sum("Idempotent-Replayed" not in r.headers for r in answers) == 1
    assert max(api.reserved().values()) == 10


def test_a_key_is_for_one_request_however_it_is_spelt(api):
    key = {"headers": {"Idempotency-Key": "spelt"}}
    api.expect(409, "POST", "/connections", wanted(bandwidth="5G"), **key)
    made = api.expect(201, "POST", "/connections", wanted(), **key)
    again = api.expect(201, "POST", "/connections", wanted(bandwidth="10 Mbps"), **key)
    assert again["id"] == made["id"]
    problem = api.expect(422, "POST", "/connections", wanted(bandwidth=11), **key)
    assert problem["field"] == "Idempotency-Key"
    long = {"Idempotency-Key": "k" * 256}
    assert api.expect(422, "POST", "/connections", wanted(), headers=long)["field"] in long


def test_filters_select_and_pages_cover_each_connection_once(api):
    members = [wanted(n, 5 if n < 3 else 4, name=f"c{n % 2}") for n in range(1, 7)]
    members.append(wanted(7, protection="1+1"))
    batch = api.expect(201, "POST", "/connections/batch", {"connections": members})

    def vlans(query):
        return [c["source"]["vlan"] for c in api.get(f"/connections?{query}")["connections"]]

    assert vlans("name=c1") == [1, 3, 5]
    assert vlans("switch=s5") == vlans(f"link={api.link(4, 5)}") == [1, 2]
    assert vlans("protection=1+1") == vlans("protection=1%2B1") == [7]
    assert vlans("state=UP&name=c0&switch=5") == [2]
    assert vlans("state=down") == []

    first = api.get("/connections", limit=3)
    assert (first["total"], len(first["connections"])) == (7, 3)
    api.expect(204, "DELETE", f"/connections/{batch['connections'][0]['id']}")
    assert vlans(f"limit=3&after={first['next']}") == [4, 5, 6]
    assert api.get("/connections", limit=6)["next"] is None


def test_counters_come_from_the_switches(api):
    made = api.connect()
    for port in (1, 2), (1, 2), (1, 2), (4, 2):
        api.switches.send(port)
    counters = api.get(f"/connections/{made['id']}/counters")
    assert counters["forward"]["offered"] == {"packets": 3, "bytes": 300}
    assert counters["forward"]["delivered"]["packets"] == 3
    assert counters["reverse"]["delivered"]["packets"] == 1


def test_a_check_names_the_hop_where_its_probe_died(own):
    route = f"/connections/{own.connect(target=5)['id']}/check"
    sound = own.expect(200, "POST", route)
    assert sound["ok"]
    assert len(sound["paths"]) == 4
    own.switches.cut(own.link(4, 5))
    broken = own.expect(200, "POST", route)
    assert not broken["ok"]
    forward = [path["died_at"] for path in broken["paths"] if path["direction"] == "forward"]
    assert forward == [{"link": own.link(4, 5), "source": dpid(4), "target": dpid(5)}] * 2


def test_a_switch_that_rejects_or_is_silent_is_named(own):
    own.switches.reject_rules(4)
    assert own.expect(502, "POST", "/connections", wanted(1))["switch"] == dpid(4)
    own.switches.reject_rules(4, False)
    own.wait_until(own.untouched, "the rollback")
    own.wait_usable()
    own.switches.go_silent(4)
    problem = own.expect(504, "POST", "/connections", wanted(2))
    assert problem["switch"] == dpid(4)
    assert dpid(4) in problem["detail"]
    own.switches.go_silent(4, False)
    own.wait_until(own.untouched, "the rollback")
