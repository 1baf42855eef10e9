"""Has a real controller write a store, and saves it here as the sample of the current format.

Run `python -m tests.store.formats.make` once for each new format. A released sample never changes.
"""

import json
import signal
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from ryu_tunable.store.encoding import FORMAT
from tests.fake_switch.controller import running
from tests.model.wiring import Wiring

HERE = Path(__file__).parent


def wiring():
    """Three ways from s1 to s4, a common link on to s5, and s7 on a spur."""
    cables = [(1, 2), (2, 4), (1, 3), (3, 4), (1, 6), (6, 4), (4, 5), (2, 7)]
    return Wiring(cables, eliminators=[1, 4])


def between(source, target, vlan, **fields):
    ends = {"source": source, "target": target}
    ports = {end: {"switch": switch, "port": 2, "vlan": vlan} for end, switch in ends.items()}
    return {**ports, "bandwidth": 10, **fields}


def populate(controller, switches):
    def call(method, route, body=None, **options):
        reply = controller.call(method, route, json=body, **options)
        assert reply.ok, reply.text
        return reply.json()

    link = switches.wiring.link
    # No test removes a link, so nothing is ever sent to it.
    webhook = {"url": "http://127.0.0.1:9/hook", "types": ["link.removed"]}
    call("POST", "/webhooks", {**webhook, "secret": "whsec_" + "A" * 32})
    figures = {"capacity": 700, "failure_probability": 0.002, "weight": 0.5}
    call("PATCH", f"/links/{link(1, 2)}", figures)
    call("POST", "/connections", between(1, 5, 1, name="é 1:1"), headers={"Idempotency-Key": "k"})
    avoid = {"links": [link(1, 6)], "switches": ["s7"]}
    whole_ports = {"source": {"switch": 2, "port": 3}, "target": {"switch": 2, "port": 1}}
    batch = [
        between(1, 4, 2, protection="1+1", priority=3),
        between(1, 5, 3, protection="hybrid", survivability=0.9, avoid=avoid),
        between(1, 5, 4, protection="1+1", merge="selector"),
        between(2, 3, 5, protection="hybrid", objective="cheapest", duration="30000d"),
        {"source": "192.0.2.1", "target": "192.0.2.4", "bandwidth": 0.5},
        {**whole_ports, "bandwidth": 1},
    ]
    call("POST", "/connections/batch", {"connections": batch})
    call("PATCH", f"/links/{link(1, 6)}", {"maintenance": True})
    switches.cut(link(6, 4))
    controller.wait_settled(switches.wiring)
    switches.mend(link(6, 4))
    controller.wait_until(lambda: call("GET", f"/links/{link(6, 4)}")["usable"], "its return")
    doomed = call("POST", "/connections", between(1, 7, 6))
    switches.disconnect(7)
    assert call("DELETE", f"/connections/{doomed['id']}")["state"] == "deleting"
    return {name: call("GET", f"/{name}")[name] for name in ("connections", "links", "webhooks")}


def main():
    with tempfile.TemporaryDirectory() as folder:
        with running(Path(folder), wiring()) as (controller, switches):
            replies = populate(controller, switches)
            controller.stop(signal.SIGTERM)
        with closing(sqlite3.connect(controller.config["state_dir"] / "state.db")) as database:
            lines = [
                f"PRAGMA {name} = {database.execute(f'PRAGMA {name}').fetchone()[0]};"
                for name in ("application_id", "user_version")
            ]
            lines += database.iterdump()
    (HERE / f"{FORMAT}.sql").write_text("\n".join(lines) + "\n")
    listed = (
        f'"{name}": [\n' + ",\n".join(map(json.dumps, items)) + "\n]"
        for name, items in replies.items()
    )
    (HERE / f"{FORMAT}.json").write_text("{" + ",\n".join(listed) + "}\n")


if __name__ == "__main__":
    main()
