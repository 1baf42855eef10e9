"""Which merge the controller chooses, for which endpoints, and how it changes its mind."""

import struct
import time

import pytest

from ryu_tunable import eliminator
from ryu_tunable.eliminator import devices
from ryu_tunable.eliminator.bridge import port_name, runner
from ryu_tunable.lab import wait_until
from tests.measured import unmeasured
from tests.switches.promises import AMPLE

#: From s1 to s5: a segment, the common link s3-s4, and a segment of two parallel cables.
TWO_SEGMENTS = "1-2 2-3 1-3:3  3-4  4-5 4-5:2"

both_protections = pytest.mark.parametrize("protection", ["1+1", "hybrid"])
both_merges = pytest.mark.parametrize("merge", ["first-copy", "selector"])


@pytest.fixture(scope="module")
def running(start_shared_lab):
    return start_shared_lab(TWO_SEGMENTS, hosts_per_switch=3)


@pytest.fixture
def lab(running, tidy):
    return tidy(running)


def assert_clean(lab, one="h1", other="h5", **options):
    report = lab.traffic(one, other, seconds=0.05, **options).wait()
    assert (report.sent, report.lost, report.duplicates) == (100, 0, 0)


def wait_for(lab, connection, **fields):
    def reached():
        now = lab.api.get(f"/connections/{connection['id']}")
        return unmeasured(fields).items() <= unmeasured(now).items() and now

    found = wait_until(reached, f"the connection to have {fields}")
    lab.wait_settled()
    return found


@both_protections
@both_merges
def test_every_kind_of_endpoint_carries_full_size_frames_once(lab, protection, merge):
    def connect(source, target):
        body = {"source": source, "target": target, "protection": protection, "merge": merge}
        assert lab.api.post("/connections", {**body, "bandwidth": 50})["merge"] == merge

    def on_vlan(host, vlan):
        return {**lab.host(host).endpoint, "vlan": vlan}

    connect(lab.host("h1").endpoint, lab.host("h5").endpoint)
    connect(on_vlan("h1b", 10), on_vlan("h5b", 10))
    connect(on_vlan("h1b", 20), on_vlan("h5b", 21))
    connect(lab.host("h1c").ip, lab.host("h5c").ip)
    runs = [
        lab.traffic(one, other, vlan=vlan, size=1500, rate=200, seconds=0.1)
        for one, other, vlan in [
            ("h1", "h5", None),
            ("h1", "h5", 7),
            ("h1b", "h5b", 10),
            ("h1b", "h5b", (20, 21)),
            ("h1c", "h5c", None),
        ]
    ]
    assert [(run.wait().received, run.report.duplicates) for run in runs] == [(40, 0)] * 5


@both_protections
def test_a_customers_own_rtag_arrives_as_it_was_sent_each_time(lab, protection):
    lab.connect("h1", "h5", bandwidth=10, protection=protection)
    addresses = bytes.fromhex("020000000005 020000000001")
    frame = addresses + struct.pack("!HHHH", 0xF1C1, 0, 77, 0x88B5) + b"replicated".ljust(50)
    with lab.wire("h1") as sender, lab.wire("h5") as receiver:
        receiver.settimeout(10)
        ours = (each for each in iter(lambda: receiver.recv(2000), None) if each[:12] == addresses)
        for _ in range(3):
            sender.send(frame)
            assert next(ours) == frame


@both_protections
def test_a_connection_made_again_and_again_delivers_from_its_first_frame(lab, protection):
    for _ in range(2):
        connection = lab.connect("h1", "h5", bandwidth=10, protection=protection)
        assert_clean(lab)
        lab.api.delete(f"/connections/{connection['id']}")


def test_changing_the_protection_in_service_loses_and_doubles_nothing(lab):
    connection = lab.connect("h1", "h5", bandwidth=AMPLE)
    with lab.traffic("h1", "h5") as traffic:
        for protection in "1+1", "hybrid", "1:1", "hybrid", "1+1", "1:1":
            changed = lab.api.patch(f"/connections/{connection['id']}", {"protection": protection})
            assert changed["merge"] == (None if protection == "1:1" else "first-copy")
    assert (traffic.report.lost, traffic.report.duplicates) == (0, 0)


def unload(lab, bridge):
    with lab.namespace.inside():
        device = runner(port_name(bridge), devices.devices())
        devices.configure(device.name, device.mode, "off")
    lab.eliminators.discard(bridge)


@pytest.mark.parametrize(
    ("protection", "bridge", "kill"),
    [
        ("1+1", "s5", unload),
        ("hybrid", "s3", lambda lab, bridge: lab.detach_eliminator(bridge)),
    ],
    ids=["receiver silent", "mid-route detached"],
)
def test_the_selector_stands_in_while_an_eliminator_is_dead(lab, protection, bridge, kill):
    connection = lab.connect("h1", "h5", bandwidth=AMPLE, protection=protection)
    with lab.traffic("h1", "h5", rate=500) as falling:
        kill(lab, bridge)
        wait_for(lab, connection, merge="selector", state="up")
        time.sleep(0.05)
    assert (falling.report.flowing, falling.report.duplicates) == (True, 0)
    assert_clean(lab)

    with lab.traffic("h1", "h5", rate=500) as returning:
        lab.attach_eliminator(bridge)
        wait_for(lab, connection, merge="first-copy", state="up")
        time.sleep(0.05)
    assert (returning.report.lost, returning.report.duplicates) == (0, 0)
    with lab.namespace.inside():
        assert eliminator.status(bridge, lab.env).counters.duplicates > 0


def test_a_connection_that_insists_keeps_its_traffic_when_an_eliminator_dies(lab):
    connection = lab.connect("h1", "h5", bandwidth=10, protection="1+1", merge="first-copy")
    lab.detach_eliminator("s1")
    assert "eliminator" in wait_for(lab, connection, merge="selector")["reason"]
    assert_clean(lab)
    lab.attach_eliminator("s1")
    assert wait_for(lab, connection, merge="first-copy", state="up")["reason"] is None
    assert_clean(lab)


def test_a_sender_attached_again_behind_the_controllers_back_is_heard_at_once(lab):
    lab.connect("h1", "h5", bandwidth=10, protection="1+1")
    assert_clean(lab)
    lab.controller.freeze()
    unload(lab, "s1")
    lab.attach_eliminator("s1")
    assert_clean(lab)


def test_the_controllers_repair_and_return_lose_and_double_nothing_either(lab):
    whole = lab.connect("h1", "h5", bandwidth=AMPLE, protection="1+1")
    mixed = lab.connect("h1b", "h5b", bandwidth=AMPLE, protection="hybrid")
    with lab.traffic("h1", "h5", rate=500) as one, lab.traffic("h1b", "h5b", rate=500) as other:
        lab.cut(*lab.between(2, 3))
        lab.wait_settled()
        assert wait_for(lab, mixed, state="up")["route"]["survivability"] < 0.99
        lab.restore()
        for connection in whole, mixed:
            wait_for(lab, connection, route=connection["route"], merge="first-copy")
    assert [(run.report.lost, run.report.duplicates) for run in (one, other)] == [(0, 0), (0, 0)]
