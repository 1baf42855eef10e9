import http.client
import json

import pytest

from ryu_tunable.api.bodies import BatchBody
from ryu_tunable.api.parsing import MAX_BODY
from tests.api.served import dpid, wanted

JSON = {"Content-Type": "application/json"}
NAN, INFINITY = float("nan"), float("inf")


def source(**fields):
    return {"source": {"switch": "s1", "port": 2, **fields}}


def send(api, status, data, route="/connections"):
    return api.expect(status, "POST", route, data=data, headers=JSON)


@pytest.mark.parametrize(
    ("spelling", "meaning"),
    [
        ({"bandwidth": "0.2G"}, {"bandwidth": 200}),
        ({"bandwidth": "200 Mbps"}, {"bandwidth": 200}),
        ({"bandwidth": 0.5}, {"bandwidth": 0.5}),
        ({"survivability": "98%"}, {"survivability": 0.98}),
        ({"protection": "HYBRID"}, {"protection": "hybrid"}),
        ({"objective": " Most_Survivable"}, {"objective": "most-survivable"}),
        ({"Duration": "15min", "NAME": "Zürich"}, {"duration": 900, "name": "Zürich"}),
        (source(switch=1), {"source": {"switch": dpid(1), "port": 2}}),
        (source(switch=dpid(1), vlan=None), {"source": {"switch": dpid(1), "port": 2}}),
        (source(switch="S1", port="2"), {"source": {"switch": dpid(1), "port": 2}}),
    ],
)
def test_what_people_write_is_understood(api, spelling, meaning):
    assert meaning.items() <= api.expect(200, "POST", "/plans", wanted(**spelling)).items()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_body_as_editors_save_it_is_understood(api, encoding):
    text = json.dumps(wanted(name="Genève"), ensure_ascii=False, indent=2).replace("\n", "\r\n")
    assert send(api, 200, text.encode(encoding), "/plans")["name"] == "Genève"


@pytest.mark.parametrize(
    ("fields", "field", "cause"),
    [
        ({"bandwith": 5}, "bandwith", "did you mean 'bandwidth'"),
        ({"source": {"swich": "s1", "port": 2}}, "source.swich", "did you mean 'switch'"),
        ({"source": {"hots": "192.0.2.1"}}, "source.hots", "did you mean 'host'"),
        ({"\ud800": 1}, "\\ud800", "unknown field"),
        ({"Bandwidth": 5}, "bandwidth", "twice"),
        ({"bandwidth": NAN}, "bandwidth", "nan"),
        ({"bandwidth": INFINITY}, "bandwidth", "inf"),
        ({"bandwidth": True}, "bandwidth", "not a bandwidth"),
        ({"bandwidth": 0}, "bandwidth", "1 kbit/s"),
        ({"bandwidth": -5}, "bandwidth", "negative"),
        ({"bandwidth": 50_000_000}, "bandwidth", "Mbit/s"),
        ({"bandwidth": 10**400}, "bandwidth", "not a bandwidth"),
        ({"bandwidth": "10 MB/s"}, "bandwidth", "bytes"),
        ({"survivability": 98}, "survivability", "98%"),
        ({"survivability": NAN}, "survivability", "nan"),
        ({"survivability": False}, "survivability", "not a probability"),
        ({"protection": "2+2"}, "protection", "1:1, 1+1, hybrid"),
        ({"duration": 0}, "duration", "above 0"),
        ({"priority": True}, "priority", "whole number"),
        ({"name": "a\nb"}, "name", "control characters"),
        ({"name": "x" * 201}, "name", "limit is 200"),
        ({"avoid": ["s9"]}, "avoid", "s9"),
        ({"avoid": {"links": ["s1"]}}, "avoid.links[0]", "link's id"),
        ({"source": None}, "source", "must be"),
        ({"source": "s1:2"}, "source", "IPv4 or IPv6"),
        ({"source": "2001:db8::1/64"}, "source", "IPv4 or IPv6"),
        ({"source": "fe80::1%eth0"}, "source", "link-local"),
        ({"source": "2001:db8::1%eth0"}, "source", "leave out the %"),
        ({"source": {"host": "ff02::1"}}, "source", "one host"),
        ({"source": "::1"}, "source", "one host"),
        ({"source": "::ffff:192.0.2.1"}, "source", "write 192.0.2.1"),
        ({"source": "192.0.2.1", "target": "2001:db8::4"}, "target", "2001:db8::4 is IPv6"),
        ({"source": {"switch": "s1"}}, "source.port", "required"),
        (source(port=4), "source.port", "link"),
        (source(port=99), "source.port", "99"),
        (source(port=True), "source.port", "whole number"),
        (source(port=1.5), "source.port", "whole number"),
        (source(switch="s9"), "source.switch", "s9"),
        (source(switch=True), "source.switch", "datapath id"),
        (source(switch=2**64), "source.switch", "64-bit"),
        (source(vlan=0), "source.vlan", "1 to 4094"),
        (source(vlan=4095), "source.vlan", "1 to 4094"),
        ({"source": wanted()["target"]}, "target", "same"),
    ],
)
def test_a_bad_field_is_named_and_changes_nothing(api, fields, field, cause):
    problem = send(api, 422, json.dumps({**wanted(), **fields}))
    assert problem["field"].startswith(field)
    assert cause in problem["detail"]
    assert api.untouched()


@pytest.mark.parametrize(
    ("data", "status", "cause"),
    [
        (b"", 400, "empty"),
        (b'{"bandwidth": 5,\n}', 400, "not JSON"),
        (b'{"name": "Z\xfcrich"}', 400, "not UTF-8"),
        (b'{"bandwidth": 5, "bandwidth": 6}', 400, "twice"),
        (b"[]", 422, "JSON object"),
        (b'{"priority": %s}' % (b"9" * 500_000), 422, "priority"),
        (b'{"name":' * 50 + b"1" + b"}" * 50, 400, "nested"),
        (b"[" * 500_000, 400, "nested"),
        (b" " * (MAX_BODY + 1), 413, "1,048,576"),
        (b" " * (20 * MAX_BODY), 413, "1,048,576"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_body_is_refused_with_its_cause(either, data, status, cause):
    assert cause in send(either, status, data)["detail"]
    assert either.untouched()


def test_a_chunked_body_is_read_and_limited_too(either):
    text = json.dumps(wanted()).encode()
    assert send(either, 200, iter([text[:9], text[9:]]), "/plans")["bandwidth"] == 10
    send(either, 413, iter([b" " * 65_536] * 40))


@pytest.mark.parametrize(("length", "status"), [(str(10**12), 413), ("-1", 400), ("ten", 400)])
def test_a_declared_length_is_judged_without_waiting_for_the_body(either, length, status):
    connection = http.client.HTTPConnection("127.0.0.1", either.controller.port, timeout=20)
    connection.request("POST", "/tunable/v1/connections", None, {**JSON, "Content-Length": length})
    assert connection.getresponse().status == status
    connection.close()


def test_a_batch_takes_a_thousand_and_they_fit_the_limit_even_indented(api):
    member = wanted(4000, name="n" * 60, survivability=0.999, protection="hybrid", duration=3600)
    batch = {"connections": [member] * 1000}
    assert len(BatchBody.model_validate(batch).connections) == 1000
    assert len(json.dumps(batch, indent=4)) < MAX_BODY
    problem = api.expect(422, "POST", "/connections/batch", {"connections": [member] * 1001})
    assert "at most 1,000" in problem["detail"]
    api.expect(422, "POST", "/connections/batch", {"connections": []})


@pytest.mark.parametrize(
    "fields",
    [
        {"failure_probability": 5},
        {"capacity": True},
        {"weight": -1},
        {"weight": NAN},
        {"maintenance": 1},
        {"maintainance": True},
    ],
)
def test_a_bad_value_for_a_link_is_named(api, fields):
    route = f"/links/{api.link(1, 2)}"
    problem = api.expect(422, "PATCH", route, data=json.dumps(fields), headers=JSON)
    assert problem["field"] in fields


def test_bad_queries_routes_and_methods_are_problems_too(either):
    assert "'state'" in either.expect(422, "GET", "/connections?stat=up")["detail"]
    assert either.expect(422, "GET", "/connections?limit=0")["field"] == "limit"
    assert either.expect(422, "GET", "/links?switch=s9")["field"] == "switch"
    assert either.expect(422, "POST", "/connections?dry_run=1", wanted())["field"] == "dry_run"
    assert "/tunable/reference" in either.expect(404, "GET", "/conections")["detail"]
    assert "POST" in either.expect(405, "PUT", "/connections", wanted())["detail"]
    for route in "/links/1:1-9:9", "/links/%ff%00", "/connections/%0d%0aX:%20y", "/webhooks/0":
        either.expect(404, "GET", route)
    assert either.untouched()
