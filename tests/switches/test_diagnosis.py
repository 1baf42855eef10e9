"""A connection's counters, and the check that sends a probe down each path."""

import contextlib

import pytest

from ryu_tunable.dataplane.messages import CHECK_ETHERTYPE
from ryu_tunable.lab import wait_until
from tests.switches.networks import RING
from tests.switches.promises import hitless, path


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    return start_shared_lab(RING + " 4-6")


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


def wait_for_counters(lab, connection, condition):
    """A switch brings its counters up to date only every half second."""

    def read():
        counters = lab.api.get(f"{path(connection)}/counters")
        packets = {
            way: {what: count["packets"] for what, count in counts.items()}
            for way, counts in counters.items()
        }
        return condition(packets) and counters

    return wait_until(read, "the counters to add up")


@pytest.mark.parametrize("protection", ["1:1", "hybrid"])
def test_counters_count_each_frame_once_in_its_direction(lab, protection):
    # In a VLAN, the hosts' own chatter is not counted.
    ends = [{**lab.host(host).endpoint, "vlan": 7} for host in ("h1", "h6")]
    request = {"source": ends[0], "target": ends[1], "bandwidth": 10, "protection": protection}
    connection = lab.api.post("/connections", request)
    lab.traffic("h1", "h6", vlan=7, seconds=0.07, both_ways=False).wait()
    lab.traffic("h6", "h1", vlan=7, seconds=0.03, both_ways=False).wait()
    wanted = {
        "forward": {"offered": 70, "policed": 0, "delivered": 70},
        "reverse": {"offered": 30, "policed": 0, "delivered": 30},
    }
    counters = wait_for_counters(lab, connection, wanted.__eq__)
    # The kernel keeps a VLAN tag beside the frame, where a meter does not count it.
    header = 18 if lab.ovs.datapath == "netdev" else 14
    assert counters["forward"]["offered"]["bytes"] == 70 * (100 + header)


def test_counters_show_what_the_meter_dropped(lab):
    connection = lab.connect("h1", "h6", bandwidth=1)
    report = lab.traffic("h1", "h6", rate=2000, size=1400, seconds=0.3, both_ways=False).wait()
    assert report.lost > 0
    wait_for_counters(
        lab,
        connection,
        lambda packets: (
            packets["forward"]["policed"] >= report.lost
            and 0 <= packets["forward"]["delivered"] - report.received < 10
        ),
    )


@pytest.mark.parametrize("protection", ["1:1", "1+1", "hybrid"])
def test_a_check_passes_and_leaves_no_trace(lab, protection):
    connection = lab.connect("h1", "h6", bandwidth=10, protection=protection)
    tables = lab.tables()
    with lab.wire("h1") as one, lab.wire("h6") as other, hitless(lab, "h1", "h6", rate=100):
        check = lab.api.post(f"{path(connection)}/check")
        for wire in one, other:
            wire.setblocking(False)
            with contextlib.suppress(BlockingIOError):
                while frame := wire.recv(64):
                    assert int.from_bytes(frame[12:14], "big") != CHECK_ETHERTYPE
    assert check["ok"], check
    assert len({(probe["path"], probe["direction"]) for probe in check["paths"]}) == 4
    lab.wait_settled()
    assert lab.tables() == tables


@pytest.mark.parametrize(
    ("protection", "source", "target", "broken"),
    [("1:1", 2, 3, ("working", "forward")), ("hybrid", 5, 1, ("backup", "reverse"))],
)
def test_a_check_names_the_hop_where_the_probe_died(lab, protection, source, target, broken):
    connection = lab.connect("h1", "h6", bandwidth=10, protection=protection)
    (link,) = lab.between(source, target)
    port = next(end.port for end in lab.cable(link).ends if end.switch.dpid == target)
    # Another app's rule eats tagged frames only, so discovery sees nothing wrong.
    match = f"priority=60000,in_port={port},vlan_tci=0x1000/0x1000"
    lab.ofctl("add-flow", f"s{target}", f"{match},actions=drop")
    try:
        check = lab.api.post(f"{path(connection)}/check")
    finally:
        lab.ofctl("--strict", "del-flows", f"s{target}", match)
    hop = {"link": link, "source": lab.switch(source).id, "target": lab.switch(target).id}
    died = {(p["path"], p["direction"]): p["died_at"] for p in check["paths"] if not p["ok"]}
    assert (check["ok"], died) == (False, {broken: hop})
