"""What a cut costs a 1:1 connection on Open vSwitch, and how soon it is protected again.

Two switches are joined by disjoint paths of three links, and all connections run between those two
on the same route. A cut takes the carrier from the middle link of the working path, so frames have
to crank back. The connection in the middle of the batch carries 1,000 frames a second each way; its
gap is the longest time between two arrivals in either direction. Each figure is the median of 7
cuts with one connection, and of 3 with 1,000.

One peer is the same switches and rules after the controller has been killed. The other is the same
number of connections with a single path (`cheapest`, with no survivability asked), which the
controller has to reroute; 1,000 of those are cut only once.

Repair is timed on one further cut, without traffic, as creation is: from the cut until /metrics,
polled every 50 ms, counts a reroute, confirmed by the switches, for each connection. At the end
every connection is checked to have two disjoint paths that work. The peer is the batch request that
made them.
"""

from __future__ import annotations

import random
import time
from collections.abc import Iterator
from statistics import median
from typing import Any

from benchmarks.figure import Figure
from ryu_tunable.files import Link, Node, Topology, complete
from ryu_tunable.lab import Lab, wait_until
from ryu_tunable.lab.traffic import Report, Traffic


def run(quick: bool) -> Iterator[Figure]:
    for count, cuts in ((1, 2), (50, 1)) if quick else ((1, 7), (1000, 3)):
        with _lab(cuts + 1) as lab:
            creation = _create(lab, count)
            repair = _repair(lab, _middle_link(lab), count)
            gap = median(_cut_and_repair(lab, count) for _ in range(cuts))
            _require_protected(lab)
            link = _middle_link(lab)
            lab.controller.kill()
            alone = median(_cut_and_restore(lab, count, link) for _ in range(cuts))
        with _lab(cuts) as lab:
            _create(lab, count, objective="cheapest")
            rerouted = median(_cut_and_repair(lab, count) for _ in range(1 if count > 1 else cuts))
        what = f"1:1 gap on a cut, {count:,} connection{'s' * (count > 1)}"
        yield Figure(what, gap, "ms", "the same rules, no controller", alone, at_most=1.2)
        yield Figure(what, gap, "ms", "rerouting an unprotected path", rerouted)
        if count == 1:
            yield Figure(what, gap, "ms", at_most=50)
        else:
            what = f"{count:,} connections across a cut link, all protected again"
            yield Figure(what, repair, "s", "creating them", creation, at_most=1)


def _lab(cuts: int) -> Lab:
    """With enough paths that two are left after all the cuts."""
    links = []
    for path in range(cuts + 2):
        near, far = f"s{2 * path + 3}", f"s{2 * path + 4}"
        links += [Link(*ends, weight=path + 1) for ends in (("s1", near), (near, far), (far, "s2"))]
    nodes = tuple(Node(f"s{number}") for number in range(1, 2 * cuts + 7))
    return Lab(complete(Topology("paths", nodes, tuple(links)), "100G"), eliminators=False)


def _create(lab: Lab, count: int, **fields: str) -> float:
    """Connection n is on VLAN n. Returns the seconds that the request took."""
    source, target = lab.host("h1").endpoint, lab.host("h2").endpoint
    requests = [
        {
            "source": {**source, "vlan": n},
            "target": {**target, "vlan": n},
            "bandwidth": 10,
            **fields,
        }
        for n in range(1, count + 1)
    ]
    start = time.perf_counter()
    lab.api.post("/connections/batch", {"connections": requests}, timeout=120)
    return time.perf_counter() - start


def _routes(lab: Lab) -> list[Any]:
    lab.wait_settled(120)
    return [connection["route"] for connection in lab.api.get("/connections")["connections"]]


def _middle_link(lab: Lab) -> str:
    """Of the working path, which all the connections must share."""
    (link,) = {route["links"][0][1] for route in _routes(lab)}
    return str(link)


def _repair(lab: Lab, link: str, count: int) -> float:
    """Cuts the link, and returns the seconds until every connection has its new route."""
    goal, last = _reroutes(lab) + count, lab.api.get("/connections")["connections"][-1]
    start = time.perf_counter()
    lab.cut(link)

    def last_has_moved() -> bool:
        links = lab.api.get(f"/connections/{last['id']}")["route"]["links"]
        return not set().union(*links) <= set().union(*last["route"]["links"])

    # A scrape of /metrics costs as much as five repairs, so it is kept for the end.
    wait_until(last_has_moved, "the repair", 110, 0.05)
    wait_until(lambda: _reroutes(lab) >= goal, "the repair", 110, 0.02)
    return time.perf_counter() - start


def _cut_and_repair(lab: Lab, count: int) -> float:
    link = _middle_link(lab)
    with _traffic(lab, count) as traffic:
        _repair(lab, link, count)
        time.sleep(0.3)
    return _gap(traffic.report)


def _cut_and_restore(lab: Lab, count: int, link: str) -> float:
    time.sleep(0.3)
    with _traffic(lab, count) as traffic:
        lab.cut(link)
        time.sleep(0.4)
    lab.restore(link)
    return _gap(traffic.report)


def _traffic(lab: Lab, count: int) -> Traffic:
    traffic = lab.traffic("h1", "h2", vlan=(count + 1) // 2)
    # So that the cut falls at no fixed phase of the switch's own timers.
    time.sleep(random.uniform(0.1, 0.3))
    return traffic


def _gap(report: Report) -> float:
    if not report.flowing:
        raise RuntimeError(f"traffic did not return after a cut: {report}")
    return report.longest_gap * 1000


def _reroutes(lab: Lab) -> float:
    return float(lab.api.get("/metrics").partition("\ntunable_reroutes_total ")[2].split()[0])


def _require_protected(lab: Lab) -> None:
    for route in _routes(lab):
        if route["common_links"] or any(lab.failed.intersection(path) for path in route["links"]):
            raise RuntimeError(f"a connection is not protected again: {route}")
