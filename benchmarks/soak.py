"""Ten minutes of random changes and failures on Open vSwitch: memory stays flat, nothing is left.

On SNDlib's polska (12 switches, each with an eliminator), up to 100 connections of all three
protections are made, changed and removed as fast as the controller answers. About once a second a
link is cut, made to drop silently, or restored, with at most two failed at a time.

Memory is the controller's resident set, sampled every second: the median of the last minute beside
that of the fifth. The first minutes are left out because the bounded event log fills in them.
At the end all links are restored, and each remaining connection must carry frames. Then all are
removed, and rules, reservations, open files and threads are compared with those at the start.
"""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.figure import Figure
from ryu_tunable.files import complete, load
from ryu_tunable.lab import Lab

MOST_CONNECTIONS = 100
PROTECTIONS = "1:1", "1+1", "hybrid"
#: 409 is no route, while failed or held-down links cut a switch off.
EXPECTED = 200, 201, 204, 409


def run(quick: bool) -> Iterator[Figure]:
    with Lab(complete(load("sndlib/polska"), "10G")) as lab:
        idle = lab.tables()
        handles = _handles(lab)
        churn = _Churn(lab)
        memory = []
        for _ in range(30 if quick else 600):
            until = time.monotonic() + 1
            churn.fail_or_restore()
            while time.monotonic() < until:
                churn.request()
            memory.append(_resident_megabytes(lab))

        lab.restore()
        # A link that has failed again and again is held down for longer each time.
        lab.wait_settled(300)
        dead = sum(not churn.carries_frames(vlan) for vlan in churn.connections)
        for vlan in list(churn.connections):
            churn.remove(vlan)
        lab.wait_settled()
        # The controller closes the last request's socket only after it has answered.
        time.sleep(1)
        opened = max(0, _handles(lab) - handles)
        rules = sum(len({*idle[name]} ^ {*lines}) for name, lines in lab.tables().items())
        reserved = sum(link["reserved"] for link in lab.api.links().values())
        left = len(lab.api.get("/connections")["connections"])
        errors = lab.controller.log().count("Traceback")

    minute, requests = len(memory) // 10, sum(churn.statuses.values())
    errors += sum(count for status, count in churn.statuses.items() if status not in EXPECTED)
    yield Figure(
        f"memory after {requests:,} requests and {churn.failures} link failures",
        median(memory[-minute:]),
        "MB",
        "halfway",
        median(memory[4 * minute : 5 * minute]),
        # Half a minute is too short to fill the event log.
        at_most=None if quick else 1.05,
    )
    yield Figure("unexpected replies and tracebacks", errors, "errors", at_most=0)
    yield Figure("connections that lose frames afterwards", dead, "connections", at_most=0)
    yield Figure("connections left behind", left, "connections", at_most=0)
    yield Figure("rules left behind or missing", rules, "rules", at_most=0)
    yield Figure("bandwidth left reserved", reserved, "Mbit/s", at_most=0)
    yield Figure("files and threads left open", opened, "handles", at_most=0)


class _Churn:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._chance = random.Random(1)
        #: By VLAN: the connection's id and its two hosts.
        self.connections: dict[int, tuple[str, list[str]]] = {}
        self.statuses: Counter[int] = Counter()
        self.failures = 0

    def fail_or_restore(self) -> None:
        lab, chance = self._lab, self._chance
        if len(lab.failed) > chance.randrange(2):
            lab.restore(chance.choice(sorted(lab.failed)))
        else:
            fail = chance.choice((lab.cut, lab.drop))
            fail(chance.choice(sorted(set(lab.cables) - lab.failed)))
            self.failures += 1

    def request(self) -> None:
        chance = self._chance
        vlan = chance.randint(1, MOST_CONNECTIONS)
        demand = {"bandwidth": chance.randint(1, 50), "protection": chance.choice(PROTECTIONS)}
        if vlan not in self.connections:
            hosts = chance.sample(sorted(self._lab.hosts), 2)
            source, target = ({**self._lab.host(host).endpoint, "vlan": vlan} for host in hosts)
            ends = {"source": source, "target": target}
            if made := self._call("POST", "/connections", {**ends, **demand}):
                self.connections[vlan] = made["id"], hosts
        elif chance.random() < 0.3:
            self._call("PATCH", f"/connections/{self.connections[vlan][0]}", demand)
        else:
            self.remove(vlan)

    def remove(self, vlan: int) -> None:
        self._call("DELETE", f"/connections/{self.connections.pop(vlan)[0]}")

    def carries_frames(self, vlan: int) -> bool:
        one, other = self.connections[vlan][1]
        report = self._lab.traffic(one, other, vlan=vlan, rate=200, seconds=0.05).wait()
        return report.lost == report.duplicates == 0

    def _call(self, method: str, path: str, body: object = None) -> Any:
        reply = self._lab.api.request(method, path, body)
        self.statuses[reply.status] += 1
        return reply.body if reply.status < 300 else None


def _process(lab: Lab) -> Path:
    assert lab.controller.process is not None
    return Path("/proc", str(lab.controller.process.pid))


def _resident_megabytes(lab: Lab) -> float:
    return (
        int((_process(lab) / "status").read_text().partition("VmRSS:")[2].split()[0]) * 1024 / 1e6
    )


def _handles(lab: Lab) -> int:
    return sum(len(list((_process(lab) / kind).iterdir())) for kind in ("fd", "task"))
