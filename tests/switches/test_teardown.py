"""A connection that is deleted, or that a switch will not take, leaves no trace."""

import pytest

from ryu_tunable.lab import Refused, wait_until
from tests.switches.networks import RING
from tests.switches.packets import answers, ping
from tests.switches.promises import AMPLE, set_connected


@pytest.fixture(scope="module")
def ring(start_shared_lab):
    return start_shared_lab(RING, hosts_per_switch=2)


@pytest.fixture
def lab(ring, tidy):
    return tidy(ring)


def state_of(lab):
    ledger = {id: link["reserved"] for id, link in lab.api.links().items()}
    return lab.tables(), ledger, [each["id"] for each in lab.api.get("/connections")["connections"]]


@pytest.mark.parametrize("protection", ["1:1", "1+1", "hybrid"])
def test_teardown_restores_flows_groups_meters_and_ledger(lab, protection):
    before = state_of(lab)
    connection = lab.connect("h1", "h4", bandwidth=1000, protection=protection)
    ping(lab, "h1", "10.0.0.4")
    tables, ledger, _ = state_of(lab)
    assert all(tables[bridge] != before[0][bridge] for bridge in tables)
    assert set(ledger.values()) == {1000}
    with pytest.raises(Refused, match="409"):
        lab.connect("h1b", "h4b", bandwidth=1)

    assert lab.api.request("DELETE", f"/connections/{connection['id']}").status == 204
    assert state_of(lab) == before
    assert not answers(lab, "h1", "10.0.0.4")


def test_another_apps_rules_are_left_alone(lab):
    lab.ofctl("add-group", "s2", "group_id=7,type=all,bucket=output:1")
    lab.ofctl("add-meter", "s2", "meter=7,kbps,band=type=drop,rate=100")
    lab.ofctl("add-flow", "s2", "cookie=7,priority=9,in_port=2,actions=meter:7,group:7")
    before = lab.tables()
    lab.api.delete(f"/connections/{lab.connect('h1', 'h4', bandwidth=10)['id']}")
    assert lab.tables() == before


def test_utilization_follows_the_port_counters(lab):
    working, backup = lab.connect("h1", "h4", bandwidth=100)["route"]["links"]
    with lab.traffic("h1", "h4", rate=2000, size=1232):  # 20 Mbit/s of 1,000
        wait_until(lambda: 0.012 < lab.api.links()[working[1]]["utilization"] < 0.025, "the load")
        assert lab.api.links()[backup[0]]["utilization"] < 0.001


def test_a_rule_that_a_switch_rejects_rolls_everything_back(lab):
    lab.connect("h1b", "h4b", bandwidth=AMPLE)
    before = state_of(lab)
    limit = sum("actions=" in line and "group_id" not in line for line in before[0]["s3"]) + 1
    lab.vsctl(
        *("--", "--id=@table", "create", "Flow_Table", f"flow_limit={limit}"),
        *("overflow_policy=refuse", "--", "set", "Bridge", "s3", "flow_tables=0=@table"),
    )
    try:
        with lab.traffic("h1b", "h4b") as neighbour, pytest.raises(Refused) as refusal:
            lab.connect("h1", "h4", bandwidth=10)
        assert refusal.value.status >= 500
        assert refusal.value.problem["switch"] == lab.switch("s3").id
        assert state_of(lab) == before
        assert neighbour.report.lost == 0
    finally:
        lab.vsctl("clear", "Bridge", "s3", "flow_tables")
    assert lab.connect("h1", "h4", bandwidth=10)["state"] == "up"
    ping(lab, "h1", "10.0.0.4")


def test_a_silent_switch_rolls_everything_back(lab):
    # A DSCP of its own tells this switch's channel from the others.
    lab.vsctl("set", "Controller", "s3", "other_config:dscp=10")
    set_connected(lab, "s3", False)
    set_connected(lab, "s3", True)
    wait_until(lambda: "tos:0x28" in lab.namespace.run("ss", "-tn", "--tos"), "the new channel")
    lab.wait_settled()
    before = state_of(lab)
    rules = "table ip mute { chain c { type filter hook input priority 0; ip dscp 10 drop; }; }"
    lab.namespace.run("nft", rules)
    try:
        with pytest.raises(Refused) as refusal:
            lab.connect("h1", "h4", bandwidth=10)
        assert refusal.value.status >= 500
        assert refusal.value.problem["switch"] == lab.switch("s3").id
        assert not answers(lab, "h1", "10.0.0.4")
    finally:
        lab.namespace.run("nft", "delete table ip mute")
    wait_until(lambda: state_of(lab) == before, "the switch to catch up", interval=0.2)
