"""What the operator of a real controller sees of its store. The switches are simulated."""

import signal
import sqlite3
from contextlib import closing

import pytest

from tests.fake_switch.controller import RYU_MANAGER, ControllerProcess, running
from tests.measured import unmeasured
from tests.model.wiring import Wiring
from tests.store.places import run


def square():
    return Wiring([(1, 2), (2, 4), (1, 3), (3, 4)])


def connect(controller, vlan, **fields):
    ends = {
        end: {"switch": n, "port": 1, "vlan": vlan} for end, n in (("source", 1), ("target", 4))
    }
    return controller.call("POST", "/connections", json={**ends, "bandwidth": 1, **fields})


def connections(controller):
    return unmeasured(controller.call("GET", "/connections").json()["connections"])


def last_words(directory, **options):
    """Of a controller that must refuse to start."""
    with closing(ControllerProcess(directory, **options)) as controller:
        with pytest.raises(AssertionError, match="waited in vain"):
            controller.start()
        assert controller.process.poll() == 1
        assert "Traceback" not in controller.log()
        return controller.log().splitlines()[-1]


def test_a_second_controller_on_the_same_state_is_refused_and_the_first_goes_on(tmp_path):
    with running(tmp_path / "first", square()) as (first, _):
        words = last_words(tmp_path / "second", config=first.config, launcher=RYU_MANAGER)
        assert f"in use by another controller (process {first.process.pid})" in words
        assert connect(first, 1).status_code == 201


def test_a_newer_store_stops_the_controller_and_is_not_touched(leading, tmp_path):
    leading().close()
    file = tmp_path / "state" / "state.db"
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 99")
    before = file.read_bytes()
    assert f"{file} has format 99" in last_words(tmp_path / "c", config={"state_dir": file.parent})
    assert file.read_bytes() == before


def test_a_live_backup_brings_back_a_damaged_store_and_then_moves_to_etcd(tmp_path, etcd_url):
    with running(tmp_path / "first", square()) as (controller, switches):
        state_dir = controller.config["state_dir"]
        for vlan, protection in enumerate(["1:1", "1+1", "hybrid"], 1):
            assert connect(controller, vlan, protection=protection).status_code == 201
        controller.call("PATCH", f"/links/{switches.wiring.link(1, 2)}", json={"capacity": 77})
        controller.wait_settled(switches.wiring)

        def state():
            links = controller.call("GET", "/links").json()["links"]
            ledger = {link["id"]: (link["capacity"], link["reserved"]) for link in links}
            return connections(controller), ledger, switches.rules()

        before = state()
        run("backup", tmp_path / "backup", "--state-dir", state_dir)
        assert connect(controller, 9).status_code == 201  # Too late for the backup.
        controller.stop(signal.SIGTERM)

        file = state_dir / "state.db"
        file.write_bytes(damaged := file.read_bytes().replace(b'"vlan":2', b'"vlan":7'))
        assert f"{file} is damaged" in last_words(tmp_path / "second", config=controller.config)
        assert file.read_bytes() == damaged

        run("restore", tmp_path / "backup", "--state-dir", state_dir, "--replace")
        controller.start()
        controller.wait_settled(switches.wiring)
        assert state() == before

        controller.stop(signal.SIGTERM)
        run("migrate", state_dir, etcd_url)
        controller.config = {"store": etcd_url, "state_dir": tmp_path / "unused", "store_lease": 30}
        controller.start()
        controller.wait_settled(switches.wiring)
        assert state() == before
