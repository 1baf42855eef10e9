"""Switches and ducts that fail, and delay that is measured, on real switches."""

from dataclasses import replace

import pytest

from ryu_tunable.lab import wait_until
from tests.switches.impairment import impaired
from tests.switches.networks import sketch
from tests.switches.packets import wait_reported
from tests.switches.promises import AMPLE, assert_carries, ways

PROTECTIONS = {10: "1:1", 11: "1+1", 12: "hybrid"}

#: From s1 to s5. The lightest disjoint paths cross at s3, and the next lightest share the duct.
CABLES = "1-2 2-3 3-5  1-3:3 3-4 4-5  1-6:3 6-5:3  1-7:5 7-5:5"
DUCT = [("s2", "s3"), ("s3", "s5"), ("s1", "s3"), ("s4", "s5"), ("s6", "s5")]


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    plain = sketch(CABLES)
    links = [
        replace(k, risk_groups=("duct",) * ((k.source, k.target) in DUCT)) for k in plain.links
    ]
    network = replace(plain, links=tuple(links), risk_groups={"duct": 0.02})
    return start_shared_lab(network, eliminators=["s1", "s5"], config={"probe_interval": 0.25})


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


def connect_each(lab):
    made = []
    for vlan, protection in PROTECTIONS.items():
        source, target = ({**lab.host(host).endpoint, "vlan": vlan} for host in ("h1", "h5"))
        body = {"source": source, "target": target, "bandwidth": AMPLE, "protection": protection}
        made.append(lab.api.post("/connections", body))
    lab.wait_settled()
    return made


def assert_each_carries_without(lab, links, gone=()):
    wait_reported(lab, links, live=False, but=gone)
    lab.ovs.appctl("revalidator/purge")
    for vlan in PROTECTIONS:
        assert_carries(lab, "h1", "h5", vlan=vlan)


def test_a_link_has_the_delay_that_it_is_given_and_a_plain_one_next_to_none(lab):
    (slow,) = lab.between(1, 7)

    def delays():
        return {id: link["delay"] for id, link in lab.api.links().items()}

    def plain_ones_are_near_zero():
        return all(ms is not None and ms < 1 for id, ms in delays().items() if id != slow)

    # Load only adds to a sample, and the least one counts: so to wait is to tighten the figure.
    wait_until(plain_ones_are_near_zero, "every delay to be under 1 ms", timeout=60)
    with impaired(lab, slow, delay=0.04):
        # The widest band in which a figure can come to rest: it rises by 20%, and falls by 5%.
        wait_until(lambda: 33 <= delays()[slow] <= 44, "40 ms to be measured", timeout=60)
        assert lab.api.links()[slow]["delay_source"] == "measured"
        lab.wait_settled()
        ends = {"source": lab.host("h1").endpoint, "target": lab.host("h5").endpoint}
        refused = lab.api.request("POST", "/plans", {**ends, "survivability": 1, "max_delay": 10})
        assert refused.status == 409
        assert refused.body["alternatives"]["max_delay"] >= 33
    wait_until(lambda: delays()[slow] < 1, "the delay to fall", timeout=60)


def test_the_data_plane_alone_bypasses_a_whole_group(lab):
    duct = lab.risk_groups()["duct"]
    assert sorted(duct) == sorted(link for ends in DUCT for link in lab.between(*ends))
    for connection in connect_each(lab):
        assert ways(connection) == [[1, 2, 3, 5], [1, 7, 5]]
        assert connection["route"]["common_risks"] == []
    lab.controller.freeze()
    lab.cut(*duct)
    assert_each_carries_without(lab, duct)


def test_the_data_plane_alone_bypasses_a_switch_that_fails_with_its_carriers(lab):
    # With the duct out of the reckoning, only the switch keeps the paths from crossing at s3.
    lab.api.put("/risk-groups/duct", {"links": lab.between(1, 7), "failure_probability": 0})
    for connection in connect_each(lab):
        assert ways(connection) == [[1, 2, 3, 5], [1, 6, 5]]
        assert connection["route"]["common_switches"] == []
    lab.controller.freeze()
    lab.power_off("s3")
    try:
        assert_each_carries_without(lab, lab.failed, gone=["s3"])
    finally:
        lab.power_on("s3")
        lab.controller.resume()
        lab.wait_settled()
        lab.api.delete("/risk-groups/duct")
