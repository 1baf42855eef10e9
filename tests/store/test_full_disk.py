"""Each test runs a scenario of this file in a mount namespace of its own, on a small tmpfs."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ryu_tunable.store import open_store
from ryu_tunable.store.contract import State, StoreError, StoreUnavailable
from tests.fake_switch.controller import running
from tests.store.places import Place
from tests.store.test_controller import connect, connections, square

pytestmark = pytest.mark.lab


def on_small_disk(scenario, size, folder):
    (folder / "disk").mkdir()
    script = 'mount -t tmpfs -o size="$1" tmpfs "$2" && exec "$3" -m "$4" "$5" "$2"'
    arguments = [size, folder / "disk", sys.executable, "tests.store.test_full_disk", scenario]
    return subprocess.run(
        ["unshare", "--mount", "sh", "-c", script, "sh", *arguments],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("size", ["2m", "48m"])
def test_a_full_disk_refuses_new_records_and_lets_deletes_through(tmp_path, size):
    done = on_small_disk("store_alone", size, tmp_path)
    assert done.returncode == 0, done.stderr


def test_on_a_full_disk_a_controller_refuses_requests_but_repairs_and_deletes(tmp_path):
    done = on_small_disk("whole_controller", "16m", tmp_path)
    assert done.returncode == 0, done.stderr


def test_an_upgrade_without_room_says_so_and_leaves_the_old_format(tmp_path):
    done = on_small_disk("upgrade", "4m", tmp_path)
    assert done.returncode == 0, done.stderr


def fill(path):
    with open(path, "ab", buffering=0) as hog, pytest.raises(OSError) as error:
        for _ in range(20_000):
            hog.write(bytes(4096))
    assert error.value.errno == errno.ENOSPC


def lead(disk):
    store = open_store(disk / "state")
    store.campaign("", timeout=0)
    return store


def upgrade(disk):
    place, old = (
        Place(disk / "state"),
        State(1, {("note", str(n)): {"pad": "x" * 200} for n in range(2000)}),
    )
    place.plant(old, hurry=True)
    fill(disk / "hog")
    os.truncate(disk / "hog", (disk / "hog").stat().st_size - 100_000)
    with pytest.raises(StoreError, match=r"needs room.*still has format 1"):
        lead(disk)
    assert place.state() == old
    (disk / "hog").unlink()
    assert (place.read(), place.kept()) == (old.records, old)


def store_alone(disk):
    store, document = lead(disk), {"pad": "x" * 1000}
    records = {("connection", str(n)): document for n in range(400)}
    for key in records:
        store.commit({key: document})

    fill(disk / "hog")
    with pytest.raises(StoreUnavailable, match="disk is full"):
        for n in range(400, 2000):
            store.commit({("connection", str(n)): document})
            records["connection", str(n)] = document
    with pytest.raises(StoreUnavailable, match="disk is full"):
        store.commit({("batch", str(n)): document for n in range(4000)})
    assert store.leading()
    assert store.load() == records

    # Whatever filled the disk takes every byte that comes free, also across a restart.
    for n in range(400):
        if n == 200:
            store.close()
            fill(disk / "hog")
            store = lead(disk)
        fill(disk / "hog")
        store.commit({("connection", str(n)): None, ("event", str(n)): {}}, essential=True)
        del records["connection", str(n)]
        records["event", str(n)] = {}
    with pytest.raises(StoreUnavailable, match="disk is full"):
        store.commit({("connection", "new"): document})

    (disk / "hog").unlink()
    store.commit({("connection", "new"): document})
    store.close()
    assert lead(disk).load() == {**records, ("connection", "new"): document}


def whole_controller(disk):
    config = {"state_dir": disk / "state"}
    with running(disk.parent / "controller", square(), config=config) as (controller, switches):
        kept, doomed = connect(controller, 1).json(), connect(controller, 2).json()
        fill(disk / "hog")
        for vlan in range(3, 500):
            before = connections(controller), switches.rules()
            if (reply := connect(controller, vlan)).status_code != 201:
                break
        assert reply.status_code == 503, reply.text
        assert "disk is full" in reply.json()["detail"]
        controller.wait_settled(switches.wiring)
        assert (connections(controller), switches.rules()) == before

        assert controller.call("DELETE", f"/connections/{doomed['id']}").status_code == 204
        switches.cut(link := kept["route"]["links"][0][0])
        controller.wait_until(lambda: link not in str(connections(controller)), "the repairs")
        controller.wait_settled(switches.wiring)
        before = connections(controller), switches.rules()

        controller.stop(signal.SIGKILL)
        fill(disk / "hog")
        controller.start()
        controller.wait_settled(switches.wiring)
        assert (connections(controller), switches.rules()) == before

        (disk / "hog").unlink()
        assert connect(controller, vlan).status_code == 201
        assert controller.health()["store_ok"]


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
