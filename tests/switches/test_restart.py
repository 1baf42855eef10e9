"""The controller is killed, and the connections neither notice nor are forgotten."""

import contextlib
import os
import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from ryu_tunable.lab import wait_until
from tests.measured import unmeasured
from tests.switches.promises import (
    THREE_WAYS,
    assert_carries,
    assert_ledger_adds_up,
    burst,
    hitless,
    path,
)


@pytest.fixture(scope="module")
def shared(start_shared_lab):
    return start_shared_lab(THREE_WAYS + " 4-7", hosts_per_switch=2)


@pytest.fixture
def lab(shared, tidy):
    return tidy(shared)


@contextlib.contextmanager
def openflow_messages(lab):
    """The types of the messages that the switches received, by their own log."""
    log = lab.directory / "ovs-vswitchd.log"
    lab.namespace.run("ovs-appctl", "vlog/disable-rate-limit", "vconn")
    lab.namespace.run("ovs-appctl", "vlog/set", "vconn:file:dbg")
    start, types = log.stat().st_size, set()
    try:
        yield types
    finally:
        lab.namespace.run("ovs-appctl", "vlog/set", "vconn:file:info")
    types.update(re.findall(r"\|tcp:\S+ received: (OFP\w+)", log.read_text()[start:]))


def test_a_restart_under_traffic_loses_nothing_and_rewrites_nothing(lab):
    lab.connect("h1", "h7", bandwidth=10, name="plain")
    lab.connect("h1b", "h7b", bandwidth=20, protection="hybrid")
    lab.connect("h2", "h6", bandwidth=30, protection="1+1", merge="selector")
    lab.api.post("/connections", {"source": "10.0.0.3", "target": "10.0.0.5", "bandwidth": 5})
    lab.api.patch(f"/links/{lab.between(1, 6)[0]}", {"capacity": 800})
    lab.wait_settled()
    connections, tables = lab.api.get("/connections"), lab.tables()

    with contextlib.ExitStack() as stack:
        for pair in ("h1", "h7"), ("h1b", "h7b"), ("h2", "h6"), ("h3", "h5"):
            stack.enter_context(hitless(lab, *pair, rate=250))
        with openflow_messages(lab) as received:
            lab.controller.restart()
            lab.wait_settled()
            time.sleep(1.2)  # a further round of probes

    assert "OFPST_FLOW" in received
    assert not received & {"OFPT_FLOW_MOD", "OFPT_GROUP_MOD", "OFPT_METER_MOD"}
    assert lab.tables() == tables
    assert unmeasured(lab.api.get("/connections")) == unmeasured(connections)
    assert lab.api.links()[lab.between(1, 6)[0]]["capacity"] == 800
    assert not any(link["failures"] for link in lab.api.links().values())
    assert_ledger_adds_up(lab)


def test_durations_end_on_time_across_a_restart(lab):
    empty = lab.tables()
    lasting = lab.connect("h1", "h4", bandwidth=10, duration=5)
    brief = lab.connect("h2", "h5", bandwidth=10, duration=0.5)
    lab.controller.kill()
    time.sleep(0.5)
    lab.controller.start()
    lab.wait_settled()

    wait_until(lambda: lab.api.request("GET", path(brief)).status == 404, "the overdue one to go")
    back, reply = time.time(), lab.api.request("GET", path(lasting))
    assert reply.status == 404 or reply.body["expires"] == lasting["expires"]
    wait_until(lambda: lab.api.request("GET", path(lasting)).status == 404, "the other to go")
    expires = datetime.strptime(lasting["expires"], "%Y-%m-%dT%H:%M:%S.%f%z").timestamp()
    # Had the restart begun the duration anew, it would end 5 s after the controller was back.
    assert expires <= time.time() < max(expires, back) + 4
    assert lab.tables() == empty


def start_three_requests(lab, pool):
    """A create, a change and a delete at once. Each future gives a status, or None if cut off."""
    changing = lab.connect("h1b", "h7b", bandwidth=10, name="changing")
    going = lab.connect("h2", "h6", bandwidth=10, name="going")
    ends = {"source": lab.host("h1").endpoint, "target": lab.host("h7").endpoint}

    def status(*request):
        with contextlib.suppress(OSError):
            return lab.api.request(*request).status

    requests = [
        ("POST", "/connections", {**ends, "bandwidth": 10, "protection": "1+1", "name": "coming"}),
        ("PATCH", path(changing), {"bandwidth": 40, "avoid": ["s2"]}),
        ("DELETE", path(going)),
    ]
    return lambda: [pool.submit(status, *request) for request in requests]


def delete_all(lab):
    for connection in lab.api.get("/connections")["connections"]:
        lab.api.delete(path(connection))
    lab.wait_settled()


@contextlib.contextmanager
def switches_stalled(lab):
    os.kill(lab.ovs.pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(lab.ovs.pid, signal.SIGCONT)


@pytest.fixture(scope="module")
def usual_time(shared):
    """How long the three requests take when nothing is killed."""
    with ThreadPoolExecutor(3) as pool:
        send = start_three_requests(shared, pool)
        start = time.monotonic()
        assert [future.result() for future in send()] == [201, 200, 204]
        seconds = time.monotonic() - start
    delete_all(shared)
    return seconds


@pytest.mark.parametrize("moment", ["unconfirmed", 0.1, 0.4, 0.8])
def test_killed_amid_requests_each_connection_is_whole_or_absent(lab, usual_time, moment):
    empty = lab.tables()
    with ThreadPoolExecutor(3) as pool:
        send = start_three_requests(lab, pool)
        with hitless(lab, "h1b", "h7b", rate=200):
            stalled = moment == "unconfirmed"
            with switches_stalled(lab) if stalled else contextlib.nullcontext():
                futures = send()
                time.sleep(0.2 if stalled else moment * usual_time)
                lab.controller.kill()
            created, changed, deleted = (future.result() for future in futures)
            lab.controller.start()
            lab.wait_settled()

    found = {c["name"]: c for c in lab.api.get("/connections")["connections"]}
    assert {connection["state"] for connection in found.values()} == {"up"}
    assert created is None or (created == 201 and "coming" in found)
    assert deleted is None or (deleted == 204 and "going" not in found)
    for name, hosts in ("coming", ("h1", "h7")), ("going", ("h2", "h6")):
        if name in found:
            assert_carries(lab, *hosts)
        else:
            assert burst(lab, *hosts).received == 0
    s2, changing = lab.switch(2).id, found["changing"]
    outcome = changing["bandwidth"], s2 in changing["route"]["paths"][0]
    assert outcome == (40, False) or (outcome == (10, True) and changed is None)
    assert_ledger_adds_up(lab)
    delete_all(lab)
    assert lab.tables() == empty
