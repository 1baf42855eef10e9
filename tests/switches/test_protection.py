"""1:1 on real switches. The controller is frozen throughout, so the rules alone do the work."""

import os
import time

import pytest

from tests.switches.networks import CHAIN
from tests.switches.numbered import Numbered
from tests.switches.packets import (
    deliveries,
    echo_over_tcp,
    marked_frame,
    mend,
    ping,
    tag,
    wait_flowing,
    wait_reported,
)

WORKING = ["1:3-2:3", "2:4-3:3", "3:4-4:3", "6:4-7:3", "7:5-8:3", "8:4-9:3"]
BACKUP = ["1:4-5:3", "4:4-5:4", "6:5-7:4", "7:6-9:4"]
COMMON = "4:5-6:3"

#: A cut in mid-branch turns both directions back; one at a segment's start needs no turning.
CUTS = {
    "working": [],
    "crankback": ["2:4-3:3", "8:4-9:3"],
    "backup": ["1:3-2:3", "6:4-7:3", "7:5-8:3"],
}


@pytest.fixture(scope="module")
def frozen(start_shared_lab):
    lab = start_shared_lab(CHAIN, hosts_per_switch=2, eliminators=False)
    route = lab.connect("h1", "h9", bandwidth=500)["route"]
    for near, far, bandwidth in (10, 10, 50), (20, 21, 50), (30, 30, 5):
        source = {**lab.host("h1b").endpoint, "vlan": near}
        target = {**lab.host("h9b").endpoint, "vlan": far}
        lab.api.post("/connections", {"source": source, "target": target, "bandwidth": bandwidth})
    lab.connect("h2", "h2b", bandwidth=1)
    lab.wait_settled()
    lab.controller.freeze()
    return lab, route


@pytest.fixture
def lab(frozen):
    yield frozen[0]
    mend(frozen[0])


@pytest.fixture(params=CUTS)
def on_each_path(lab, request):
    lab.cut(*CUTS[request.param])
    wait_flowing(lab, "h1", "h9")
    before = sum(lab.carried(BACKUP[0]))
    yield lab
    assert (sum(lab.carried(BACKUP[0])) > before) == (request.param != "working")


def test_the_route_shares_only_the_link_that_it_must(frozen):
    _, route = frozen
    assert route["common_links"] == [COMMON]
    assert route["survivability"] == pytest.approx(0.99)
    assert [sorted(links) for links in route["links"]] == [
        sorted([*WORKING, COMMON]),
        sorted([*BACKUP, COMMON]),
    ]


@pytest.mark.parametrize("link", WORKING + BACKUP)
def test_traffic_goes_on_both_ways_when_a_protected_link_is_cut_and_mended(lab, link):
    with lab.traffic("h1", "h9") as traffic:
        time.sleep(0.1)
        lab.cut(link)
        during = wait_flowing(lab, "h1", "h9")
        mend(lab)
        time.sleep(0.05)
    assert traffic.report.flowing
    assert during.duplicates == traffic.report.duplicates == 0
    if link in BACKUP:
        assert traffic.report.lost == 0


@pytest.mark.parametrize("link", WORKING)
def test_a_cut_costs_one_run_of_frames_which_ends_when_the_switch_reports_the_port(lab, link):
    # Forget the paths that the last test's cut left in the cache.
    lab.ovs.appctl("revalidator/purge")
    with Numbered(lab, "h1", "h9") as frames:
        frames.arrivals(more=20)
        lab.cut(link)
        wait_reported(lab, [link], live=False)
        # Open vSwitch's cache of flows trails its tables by as long as another thread takes.
        lab.ovs.appctl("revalidator/purge")
        reported = frames.sent
        directions = frames.arrivals(more=100)
    for arrived in directions:
        lost = sorted(set(range(reported + 100)) - set(arrived))
        assert len(arrived) == len(set(arrived))
        assert all(later == earlier + 1 for earlier, later in zip(lost, lost[1:])), lost
        assert all(20 < number < reported for number in lost), (lost, reported)


def test_cutting_the_common_link_stops_traffic(lab):
    lab.cut(COMMON)
    report = lab.traffic("h1", "h9", seconds=0.2).wait()
    assert (report.sent, report.received) == (400, 0)


def test_every_kind_of_traffic_passes(on_each_path):
    lab = on_each_path
    for host in "h1", "h9":
        lab.at(host).run("ip", "neighbour", "flush", "all")
    ping(lab, "h1", "10.0.0.9", "-M", "do", "-s", "1472")
    assert lab.host("h9").mac in lab.at("h1").run("ip", "neighbour", "show", "10.0.0.9")
    ping(lab, "h9", "fe80::ff:fe00:1%h9-eth0", "-6", "-M", "do", "-s", "1452")
    data = os.urandom(1_000_000)
    assert echo_over_tcp(lab, "h1", "h9", data) == data
    for sender, receiver in ("h1", "h9"), ("h9", "h1"):
        frames = [marked_frame(size=1500), marked_frame(tag(0xA000 | 42), size=1500)]
        arrived = deliveries(lab, sender, frames, expected=2)
        assert {host: sorted(got) for host, got in arrived.items()} == {receiver: sorted(frames)}


def test_connections_never_see_each_other(on_each_path):
    lab = on_each_path
    # Tagged like the labels and VLANs of the other connections, they stay in their own.
    frames = [marked_frame(tag(n, kind)) for n in range(1, 32) for kind in (0x8100, 0x88A8)]
    arrived = deliveries(lab, "h1", frames, expected=len(frames))
    assert {host: sorted(got) for host, got in arrived.items()} == {"h9": sorted(frames)}

    frame = marked_frame(tag(10), size=1500)
    assert deliveries(lab, "h9b", [frame]) == {"h1b": [frame]}
    frame = marked_frame(tag(20))
    assert deliveries(lab, "h1b", [frame]) == {"h9b": [frame[:12] + tag(21) + frame[16:]]}


@pytest.mark.parametrize("sender", ["h1b", "h3"])
def test_frames_that_belong_to_no_connection_go_nowhere(lab, sender):
    frames = [marked_frame(), *(marked_frame(tag(n, 0x88A8)) for n in range(1, 10))]
    assert deliveries(lab, sender, frames, expected=0) == {}


def test_two_ports_of_one_switch_can_be_connected(lab):
    frame = marked_frame()
    assert deliveries(lab, "h2", [frame]) == {"h2b": [frame]}


def test_a_sender_above_its_reservation_is_held_to_it_and_harms_no_other(lab):
    with lab.traffic("h1b", "h9b", vlan=10, rate=200) as neighbour:
        greedy = lab.traffic("h1b", "h9b", vlan=30, rate=1500, size=1232, seconds=2).wait()
    for direction in greedy.directions:
        megabits = direction.received * 1250 * 8 / 1e6
        assert megabits / direction.duration < 5.75  # 15 were offered
        # Time in which the sender or the switch was stalled earns nothing.
        assert megabits / min(2, direction.duration - direction.longest_gap) > 4.5
        assert direction.lost_at_end < 500
    assert neighbour.report.lost == 0


def test_a_sender_within_its_reservation_loses_nothing(lab):
    report = lab.traffic("h1b", "h9b", vlan=30, rate=400, size=1232, seconds=0.6).wait()
    # A stalled switch meters its whole queue at once. A gap made by loss is too short to excuse it.
    for direction in report.directions:
        assert direction.lost <= 400 * max(0, direction.longest_gap - 0.05), direction
