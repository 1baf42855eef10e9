"""A store that any release wrote still opens whole. Beside each is what its controller reported."""

import json
import sqlite3
from contextlib import closing

import pytest

from ryu_tunable.dataplane.matches import CUSTOMER_TAG
from ryu_tunable.store.encoding import FORMAT
from tests.fake_switch.controller import running
from tests.model.frames import Frame, Tag
from tests.store.formats.make import HERE, wiring

STORED_OF_A_LINK = (
    "id",
    "ends",
    "capacity",
    "weight",
    "maintenance",
    "failures",
    "probability_source",
)


def without_learned_figures(connection):
    """They move with every second of up-time."""
    route = {
        k: v for k, v in connection["route"].items() if k not in ("survivability", "reliability")
    }
    return {**connection, "route": route}


def assert_has(now, then):
    """A later release may report more, but not less."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_has(now[name], value)
    else:
        assert now == then


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_store_of_each_format_opens_whole(tmp_path, number):
    then = json.loads((HERE / f"{number}.json").read_text())
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "state.db")) as database:
        database.executescript((HERE / f"{number}.sql").read_text())

    with running(tmp_path, wiring()) as (controller, switches):

        def by_id(name):
            return {item["id"]: item for item in controller.call("GET", f"/{name}").json()[name]}

        # One was being deleted while its switch was away, and the switch is back.
        kept = [c for c in then["connections"] if c["state"] != "deleting"]
        connections, links = by_id("connections"), by_id("links")
        assert list(connections) == [connection["id"] for connection in kept]
        for connection in kept:
            assert_has(connections[connection["id"]], without_learned_figures(connection))
        for link in then["links"]:
            assert_has(links[link["id"]], {name: link[name] for name in STORED_OF_A_LINK})
        (webhook,) = then["webhooks"]
        assert_has(by_id("webhooks")[webhook["id"]], {k: webhook[k] for k in ("url", "types")})

        tagged = [c for c in kept if c["source"].get("vlan")]
        assert len(tagged) == 5
        for connection in tagged:
            source, target = (
                (int(connection[end]["switch"], 16), connection[end]["port"])
                for end in ("source", "target")
            )
            frame = Frame((Tag(CUSTOMER_TAG, connection["source"]["vlan"]),))
            assert switches.send(source, frame).delivered == [(target, frame)]
