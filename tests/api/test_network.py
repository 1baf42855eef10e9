import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.api.served import dpid


def test_switches_links_and_health_describe_the_network(either):
    switches = either.get("/switches")["switches"]
    assert [(s["id"], s["name"], s["connected"], s["eliminator"]) for s in switches] == [
        (dpid(n), f"s{n}", True, False) for n in range(1, 6)
    ]
    assert [port["role"] for port in switches[4]["ports"]] == ["edge"] * 3 + ["link"]
    [link] = either.get("/links", switch="S5")["links"]
    assert link["ends"] == [{"switch": dpid(4), "port": 6}, {"switch": dpid(5), "port": 4}]
    assert (link["up"], link["capacity"], link["failures"]) == (True, 1000, 0)
    assert either.get("/links", up="false") == {"links": []}
    health = either.get("/health")
    assert (health["role"], health["switches_connected"], health["links_up"]) == ("leader", 5, 5)


def test_a_links_values_are_set_and_cleared(api):
    route = f"/links/{api.link(4, 5)}"
    values = {"capacity": "10G", "failure_probability": "0.1%", "weight": 2.5}
    link = api.expect(200, "PATCH", route, values)
    assert [link[name] for name in values] == [10_000, 0.001, 2.5]
    assert link["probability_source"] == "operator"
    assert api.connect(target=5)["route"]["survivability"] == pytest.approx(0.999)
    link = api.expect(200, "PATCH", route, dict.fromkeys(values))
    assert [link[name] for name in values] == [1000, pytest.approx(0.01, abs=1e-4), 1]
    assert link["probability_source"] == "learned"


def test_maintenance_drains_a_link_before_it_answers(api):
    made, link = api.connect(), api.link(1, 2)
    drained = api.expect(200, "PATCH", f"/links/{link}", {"maintenance": True})
    assert (drained["reserved"], drained["connections"]) == (0, 0)
    assert link not in str(api.get(f"/connections/{made['id']}")["route"]["links"])
    assert [each["id"] for each in api.get("/links", maintenance=True)["links"]] == [link]
    api.expect(200, "PATCH", f"/links/{link}", {"maintenance": False})
    api.wait_usable()


def test_only_what_is_gone_can_be_forgotten(own):
    link = own.link(1, 2)
    own.expect(409, "DELETE", f"/links/{link}")
    own.switches.cut(link)
    own.wait_until(lambda: own.get(f"/links/{link}")["failures"], "the outage")
    [outage] = own.get(f"/links/{link}")["outages"]
    assert outage["end"] is None
    own.expect(204, "DELETE", f"/links/{link}")
    own.expect(404, "GET", f"/links/{link}")

    made = own.connect(target=5)
    own.expect(409, "DELETE", "/switches/s5")
    own.switches.disconnect(5)
    own.wait_until(lambda: own.get("/health")["switches_connected"] == 4, "s5 to be missed")
    assert own.expect(202, "DELETE", f"/connections/{made['id']}")["state"] == "deleting"
    own.expect(204, "DELETE", "/switches/s5")
    own.wait_until(own.untouched, "the delete to finish")
    assert len(own.get("/switches")["switches"]) == 4


def test_metrics_follow_connections_links_and_requests(either):
    def scrape():
        response = either.call("GET", "/metrics")
        assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
        families = text_string_to_metric_families(response.text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    before = scrape()
    either.connect(target=5, bandwidth=25)
    after = scrape()
    assert after["tunable_leader",] == after["tunable_connections", "up"] == 1
    assert after["tunable_link_reserved_bits_per_second", either.link(4, 5)] == 25e6
    assert after["tunable_rules_sent_total",] > before["tunable_rules_sent_total",]
    created = "tunable_api_requests_total", "create_connection", "201"
    assert after[created] == before.get(created, 0) + 1
