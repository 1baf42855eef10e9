"""Whatever happens to a switch, its tables become what is wanted again."""

import re
import time

import pytest

from ryu_tunable.dataplane.rules import COOKIE, GROUP_IDS, METER_IDS
from ryu_tunable.lab import wait_until
from tests.measured import unmeasured
from tests.switches.promises import (
    AMPLE,
    THREE_WAYS,
    assert_carries,
    events,
    hitless,
    path,
    set_connected,
    wait_for,
)


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    return start_shared_lab(THREE_WAYS, hosts_per_switch=2, config={"reconcile_interval": 1})


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


@pytest.fixture
def connections(lab):
    made = [
        lab.connect("h1", "h4", bandwidth=AMPLE),
        lab.connect("h1b", "h4b", bandwidth=10, protection="hybrid"),
    ]
    lab.wait_settled()
    return made


def wait_for_tables(lab, wanted):
    wait_until(lambda: lab.tables(*wanted) == wanted, "the tables to be as they were")


def assert_all_is_well(lab, connections):
    for connection in connections:
        wait_for(lab, connection, "up")
    assert_carries(lab, "h1", "h4")
    assert_carries(lab, "h1b", "h4b")
    assert not any(link["failures"] for link in lab.api.links().values())


def test_a_wiped_switch_is_restored(lab, connections):
    tables = lab.tables()
    # Or else it may restore a flow whose group has just gone, be refused, and reroute.
    lab.controller.freeze()
    for bridge in "s1", "s3":
        lab.ofctl("del-flows", bridge)
        lab.ofctl("del-groups", bridge)
        lab.ofctl("del-meter", bridge, "meter=all")
    lab.controller.resume()
    wait_for_tables(lab, tables)
    assert_all_is_well(lab, connections)


def test_strays_are_removed_and_the_rules_of_other_apps_are_kept(lab, connections):
    def add(cookie, priority, group, meter):
        lab.ofctl("add-meter", "s2", f"meter={meter},kbps,band=type=drop,rate=1000")
        lab.ofctl("add-group", "s2", f"group_id={group},type=all,bucket=output:1")
        match = f"cookie={cookie:#x},priority={priority},in_port=2,tcp,tp_dst=23"
        lab.ofctl("add-flow", "s2", f"{match},actions=meter:{meter},group:{group}")

    ours = lab.tables("s2")["s2"]
    add(cookie=0x1234, priority=7, group=5, meter=5)
    wanted = lab.tables("s2")
    assert len(wanted["s2"]) == len(ours) + 3
    with hitless(lab, "h1", "h4"):
        # Or else it may remove the stray meter before the flow that needs it is in.
        lab.controller.freeze()
        add(cookie=COOKIE | 0xBAD, priority=8, group=GROUP_IDS[-1], meter=METER_IDS[0xFFFF])
        lab.controller.resume()
        lab.ofctl("add-flow", "s2", f"table=3,cookie={COOKIE:#x},priority=9,actions=drop")
        wait_for_tables(lab, wanted)
    lab.ofctl("del-groups", "s2", "group_id=5")
    lab.ofctl("del-meter", "s2", "meter=5")


def test_rules_that_were_tampered_with_are_put_right(lab, connections):
    tables = lab.tables()
    group = next(rule for rule in tables["s2"] if rule.startswith("group_id")).split(",")[0]
    meter = next(rule for rule in tables["s1"] if "kbps" in rule).split()[0]
    flow = next(rule for rule in tables["s3"] if "dl_vlan=" in rule).split(" actions=")[0]
    lab.ofctl("mod-group", "s2", f"{group},type=all,bucket=output:1")
    lab.ofctl("mod-meter", "s1", f"{meter},kbps,band=type=drop,rate=1")
    lab.ofctl("add-flow", "s3", f"{flow} actions=drop")
    wait_for_tables(lab, tables)
    assert_all_is_well(lab, connections)


def test_a_lost_control_channel_is_no_link_failure(lab, connections):
    earlier = len(events(lab))
    with hitless(lab, "h1", "h4"):
        set_connected(lab, "s2", False)
        time.sleep(3.2)  # longer than a silent failure takes to find
        assert all(link["up"] for link in lab.api.links().values())
        set_connected(lab, "s2", True)
        lab.wait_settled()
    assert unmeasured([lab.api.get(path(connection)) for connection in connections]) == unmeasured(
        connections
    )
    assert not {"link.down", "connection.rerouted"} & {type for type, _ in events(lab)[earlier:]}
    assert_all_is_well(lab, connections)


def test_a_delete_while_a_switch_is_away_is_finished_when_it_returns(lab):
    empty = lab.tables()
    connection = lab.connect("h2", "h3", bandwidth=10)
    assert lab.switch(1).id in connection["route"]["paths"][1]
    left_behind = lab.tables("s1")
    set_connected(lab, "s1", False)

    reply = lab.api.request("DELETE", path(connection))
    assert (reply.status, reply.body["state"]) == (202, "deleting")
    lab.controller.restart()
    lab.controller.wait_listening()
    wait_until(lambda: lab.api.request("GET", path(connection)).status == 200, "the stored state")
    assert lab.api.get(path(connection))["state"] == "deleting"
    assert lab.tables("s1") == left_behind != {"s1": empty["s1"]}

    set_connected(lab, "s1", True)
    wait_until(lambda: lab.api.request("GET", path(connection)).status == 404, "the delete to end")
    assert not any(link["reserved"] for link in lab.api.links().values())
    assert lab.tables() == empty


def test_a_restarted_vswitchd_is_restored(lab, connections):
    tables = lab.tables()
    lab.ovs.restart_vswitchd()
    wait_for_tables(lab, tables)
    lab.wait_settled()
    assert_all_is_well(lab, connections)


def test_new_ids_labels_and_priorities_are_taken_up_under_traffic(lab, connections):
    ranges = {"meter_ids": "100-199", "group_ids": "200-299", "labels": "300-399"}
    lab.controller.config.update(ranges, flow_priorities="400-599")
    sizes = list(map(len, lab.tables().values()))

    def renumbered():
        rules = " ".join(rule for rules in lab.tables().values() for rule in rules)
        # On an eliminator's own port, the tag numbers a stream.
        rules = re.sub(r"in_port=6\d{4},dl_vlan=\d+", "", rules)
        bounds = {"meter": (100, 199), "group_id": (200, 299), "dl_vlan": (300, 399)}
        return all(
            least <= int(number) <= most
            for field, (least, most) in {**bounds, "priority": (400, 599)}.items()
            for number in re.findall(rf"\b{field}=([1-9]\d*)", rules)
        )

    with hitless(lab, "h1", "h4", rate=250), hitless(lab, "h1b", "h4b", rate=250):
        lab.controller.restart()
        lab.wait_settled()
        wait_until(renumbered, "every rule to be within the new ranges")
    lab.wait_settled()
    assert list(map(len, lab.tables().values())) == sizes
    assert_all_is_well(lab, connections)
