"""A switch that dies with its carriers up, and one that only loses its controller."""

import time

import pytest

from ryu_tunable.lab import wait_until
from tests.switches.promises import (
    AMPLE,
    THREE_WAYS,
    assert_carries,
    hitless,
    path,
    set_connected,
    wait_for,
    ways,
)

PROTECTIONS = {10: "1:1", 11: "1+1", 12: "hybrid"}


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    return start_shared_lab(f"{THREE_WAYS} 6-7", eliminators=["s1", "s4"])


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


def connect(lab, target, vlan, **fields):
    source, target = ({**lab.host(host).endpoint, "vlan": vlan} for host in ("h1", target))
    body = {"source": source, "target": target, "bandwidth": AMPLE, **fields}
    return lab.api.post("/connections", body)


def switch(lab, name):
    return next(each for each in lab.api.get("/switches")["switches"] if each["name"] == name)


@pytest.mark.parametrize("how", ["stop", "hang"])
def test_every_protection_leaves_a_dead_switch_and_no_link_takes_the_blame(lab, how):
    made = {vlan: connect(lab, "h4", vlan, protection=p) for vlan, p in PROTECTIONS.items()}
    assert all(ways(each)[0] == [1, 2, 3, 4] for each in made.values())
    before = switch(lab, "s2")["failures"]
    (lab.remove_switch if how == "stop" else lab.hang_switch)("s2")
    wait_until(lambda: not switch(lab, "s2")["up"], "the switch to be found dead")
    for vlan, connection in made.items():
        wait_until(lambda c=connection: ways(lab.api.get(path(c))) == [[1, 5, 4], [1, 6, 4]], "it")
        assert_carries(lab, "h1", "h4", vlan=vlan)
    (warning,) = lab.api.get("/warnings")["warnings"]
    assert (warning["kind"], warning["switches"]) == ("switch-down", [lab.switch("s2").id])
    assert switch(lab, "s2")["failures"] == before + 1
    (lab.add_switch if how == "stop" else lab.resume_switch)("s2")
    lab.wait_settled()
    assert switch(lab, "s2")["up"] and lab.api.get("/warnings")["warnings"] == []
    assert not any(link["failures"] for link in lab.api.links().values())


def test_a_switch_without_a_controller_keeps_its_traffic_until_it_dies(lab):
    connection = connect(lab, "h7", 10)
    with hitless(lab, "h1", "h7", vlan=10):
        set_connected(lab, "s6", False)
        time.sleep(2.5)  # longer than it takes to find a dead one
    now = lab.api.get(path(connection))
    assert (now["state"], ways(now), switch(lab, "s6")["up"]) == ("up", ways(connection), True)
    lab.remove_switch("s6")
    wait_until(lambda: not switch(lab, "s6")["up"], "the switch to be found dead")
    assert "switch s6 (0000000000000006) is down" in wait_for(lab, connection, "down")["reason"]
    assert lab.api.request("DELETE", path(connection)).status == 204
    lab.add_switch("s6")
