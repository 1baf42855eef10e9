"""Whatever step an upgrade, a restore or a rollback is killed at, no partial state is ever led."""

import copy
import itertools
import random
from contextlib import closing

import pytest

from ryu_tunable.connections.records import migrations
from ryu_tunable.store import database, open_store
from ryu_tunable.store.contract import State, StoreError, Unfinished
from ryu_tunable.store.encoding import FORMAT
from tests.store.killing import busy_step, killer
from tests.store.places import Place, run

_draw = random.Random(5)
OLD = State(
    1,
    {("connection", str(n)): {"round": 0, "noise": _draw.randbytes(200).hex()} for n in range(150)},
)
NEW = State(FORMAT, busy_step(copy.deepcopy(OLD.records)))
LATE = {("link", "late"): {}}


@pytest.fixture(scope="module")
def killed():
    with killer() as killed:
        yield killed


@pytest.fixture(params=["sqlite", "etcd"])
def kills(request, killed, etcd, etcd_url, tmp_path, monkeypatch):
    """For each step in turn, a place in which the command was killed there."""
    monkeypatch.setitem(migrations.STEPS, 1, busy_step)

    def each(prepare, *command):
        for step in itertools.count(1):
            url = f"{etcd_url.rstrip('/')}-{step}" if request.param == "etcd" else None
            place = Place(tmp_path / str(step), url)
            prepare(place)
            if not killed(step, place, *command, *(place.options if command else ())):
                assert step > 6
                return
            if url:  # Its lease runs out.
                etcd.expire(f"/{url.rpartition('/')[2]}/meta/leader")
            yield place

    return each


def old(place):
    place.plant(OLD, hurry=True)


def upgraded(place):
    old(place)
    place.read()
    with place.lead() as store:
        store.commit(LATE)
        files = {path: path.read_bytes() for path in place.state_dir.glob("state.db*")}
    # As a killed controller leaves them, with the last commit only in SQLite's log.
    for path, content in files.items():
        path.write_bytes(content)


def found(place):
    """The state; or None if there is none, or if neither a controller nor a backup takes it."""
    try:
        return place.state()
    except Unfinished:
        pass
    except StoreError as error:
        assert "does not exist" in str(error) or "there is no store" in str(error)
        assert not list(place.state_dir.glob(".*")), "a controller would start on a begun restore"
        return None
    try:
        with closing(open_store(place.state_dir, place.url)) as store:
            assert not store.campaign("http://me", timeout=0)
            complaint = store.trouble
    except Unfinished as error:
        complaint = str(error)
    assert "did not finish; run that command again" in complaint
    return None


def test_a_killed_upgrade_leaves_the_old_state_or_the_new_and_is_done_once(kills):
    formats = set()
    for place in kills(old):
        state = place.state()
        assert state in (OLD, NEW)
        formats.add(state.format)
        assert place.read() == NEW.records
        assert (place.state(), place.kept()) == (NEW, OLD)
        assert not list(place.state_dir.glob(".*"))
    assert formats == {1, FORMAT}


def test_a_killed_restore_leaves_no_empty_store_for_a_controller_to_lead(kills, tmp_path):
    with database.drafted(tmp_path / "backup", NEW) as draft:
        draft.rename(tmp_path / "backup")
    for place in kills(lambda place: None, "restore", tmp_path / "backup"):
        if found(place) != NEW:
            assert found(place) is None
            run("restore", tmp_path / "backup", *place.options)
        assert place.read() == NEW.records


def test_a_killed_rollback_can_be_run_again(kills):
    for place in kills(upgraded, "rollback", "--replace"):
        if (state := found(place)) != OLD:
            assert state in (None, State(FORMAT, {**NEW.records, **LATE}))
            run("rollback", "--replace", *place.options)
        assert place.state() == OLD
