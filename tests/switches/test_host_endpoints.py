"""Connections between IPv4 addresses, which the controller locates by ARP."""

import os

import pytest

from ryu_tunable.lab import Refused, wait_until
from tests.switches.networks import RING
from tests.switches.packets import (
    answers,
    deliveries,
    echo_over_tcp,
    marked_frame,
    ping,
    wait_flowing,
)


@pytest.fixture(scope="module")
def ring(start_shared_lab):
    return start_shared_lab(RING, eliminators=False)


@pytest.fixture
def lab(ring, tidy):
    for host in ring.hosts:
        ring.at(host).run("ip", "neighbour", "flush", "all")
    return tidy(ring)


def connect(lab, source, target):
    return lab.api.post("/connections", {"source": source, "target": target, "bandwidth": 100})


def test_hosts_that_have_never_spoken_are_located(lab):
    connection = connect(lab, "10.0.0.1", {"host": "10.0.0.4"})
    assert [int(dpid, 16) for dpid in connection["route"]["paths"][0]] == [1, 2, 3, 4]
    found = {
        h["address"]: (h["mac"], h["switch"], h["port"]) for h in lab.api.get("/hosts")["hosts"]
    }
    assert found["10.0.0.4"] == (lab.host("h4").mac, lab.switch("s4").id, 1)


def test_an_address_that_nobody_has_is_refused_by_name(lab):
    with pytest.raises(Refused, match=r"10\.0\.0\.77") as refusal:
        connect(lab, "10.0.0.1", "10.0.0.77")
    assert 400 <= refusal.value.status < 500


def test_deleting_one_of_a_hosts_connections_leaves_the_other(lab):
    idle = lab.tables()
    first, second = (connect(lab, "10.0.0.1", address) for address in ("10.0.0.3", "10.0.0.4"))
    ping(lab, "h1", "10.0.0.3")
    lab.api.delete(f"/connections/{first['id']}")
    wait_until(lambda: not answers(lab, "h1", "10.0.0.3"), "the cached flows to follow the rules")
    ping(lab, "h1", "10.0.0.4")
    lab.api.delete(f"/connections/{second['id']}")
    assert lab.tables() == idle


def test_one_host_reaches_many_and_its_arp_travels_inside_the_connections(lab):
    for peer in 3, 4, 5:
        connect(lab, "10.0.0.1", f"10.0.0.{peer}")
    lab.controller.freeze()
    lab.cut(*lab.between(2, 3))
    wait_flowing(lab, "h1", "h4")
    data = os.urandom(200_000)
    for peer in 3, 4, 5:
        assert echo_over_tcp(lab, "h1", f"h{peer}", data) == data
    assert not answers(lab, "h1", "10.0.0.2")
    assert not answers(lab, "h3", "10.0.0.4")
    assert deliveries(lab, "h1", [marked_frame()], expected=0) == {}
