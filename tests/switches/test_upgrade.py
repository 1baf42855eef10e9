"""The released controller stops, and this one takes over its store and its rules under traffic."""

import contextlib
import time

from ryu_tunable.lab.controller import serve
from tests.released import checkout
from tests.switches.promises import (
    AMPLE,
    THREE_WAYS,
    assert_carries,
    assert_ledger_adds_up,
    burst,
    hitless,
    path,
)


def released(controller):
    return checkout.command(*controller.serve_arguments)


def essentials(lab):
    return {
        c["id"]: (c["state"], c["bandwidth"], c["protection"], c["merge"], c["route"]["links"])
        for c in lab.api.get("/connections")["connections"]
    }


def test_an_upgrade_under_traffic_loses_and_doubles_no_frame(start_lab):
    lab = start_lab(THREE_WAYS + " 4-7", hosts_per_switch=2, controller=released)
    flows = [("h1", "h7", None), ("h2", "h6", None), ("h2b", "h6b", None), ("h3", "h5", None)]
    lab.connect("h1", "h7", bandwidth=AMPLE)
    lab.connect("h2", "h6", bandwidth=AMPLE, protection="1+1", merge="selector")
    lab.connect("h2b", "h6b", bandwidth=AMPLE, protection="hybrid")
    lab.api.post("/connections", {"source": "10.0.0.3", "target": "10.0.0.5", "bandwidth": AMPLE})
    for vlans, protection in ((10, 10), "1:1"), ((20, 21), "1+1"), ((30, 30), "hybrid"):
        source, target = (
            {**lab.host(host).endpoint, "vlan": vlan} for host, vlan in zip(("h1b", "h7b"), vlans)
        )
        ends = {"source": source, "target": target}
        lab.api.post("/connections", {**ends, "bandwidth": AMPLE, "protection": protection})
        flows.append(("h1b", "h7b", vlans))
    lab.wait_settled()
    before = essentials(lab)
    assert {merge for *_, merge, _ in before.values()} == {None, "first-copy", "selector"}

    with contextlib.ExitStack() as stack:
        for one, other, vlans in flows:
            stack.enter_context(hitless(lab, one, other, vlan=vlans, rate=250))
        assert lab.controller.stop() == 0
        lab.controller.command = serve
        lab.controller.start()
        lab.wait_settled()
        time.sleep(1.2)  # a further round of probes, and the end of any rules that linger
        lab.wait_settled()

    assert essentials(lab) == before
    assert not any(link["failures"] for link in lab.api.links().values())
    assert_ledger_adds_up(lab)

    # What was taken over is still protected, and can be removed.
    lab.cut(*lab.between(2, 3))
    lab.wait_settled()
    for one, other, vlans in flows:
        assert_carries(lab, one, other, vlan=vlans)
    for connection in lab.api.get("/connections")["connections"]:
        lab.api.delete(path(connection))
    lab.wait_settled()
    assert burst(lab, "h1", "h7").received == 0
    assert not [rule for rules in lab.tables().values() for rule in rules if "push_vlan" in rule]
