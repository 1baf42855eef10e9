"""From the release to today's program and back, with the released program itself."""

import json
import signal
import sqlite3
from contextlib import ExitStack, closing

import pytest

from ryu_tunable.connections.records import migrations
from ryu_tunable.store import database
from ryu_tunable.store.contract import State, StoreError
from ryu_tunable.store.encoding import FORMAT
from ryu_tunable.store.etcd.keys import STAMP
from tests.fake_switch.controller import ControllerProcess, running
from tests.released.checkout import checkout
from tests.store.killing import busy_step
from tests.store.places import run, run_released
from tests.store.test_controller import connect, connections, last_words, square
from tests.store.writer import records_of

OLD = State(1, records_of(0, 20))
ADVICE = "upgrade, or restore an older backup"


def routes(controller):
    return {c["id"]: (c["state"], c["route"]["links"]) for c in connections(controller)}


def switch_to(code, controller, switches):
    controller.checkout = code
    controller.restart(signal.SIGTERM)
    controller.wait_settled(switches.wiring)


def test_the_release_refuses_an_upgraded_store_and_both_ways_back_work(
    place, etcd, prefix, tmp_path
):
    options = {"config": place.config, "checkout": checkout()}
    with running(tmp_path / "c", square(), **options) as (controller, switches):
        assert connect(controller, 1).status_code == 201
        before = routes(controller)
        run("backup", tmp_path / "backup", *place.options)

        # By the release's own advice and its own command, after a crash of the newer controller.
        switch_to(None, controller, switches)
        assert routes(controller) == before
        assert connect(controller, 2).status_code == 201
        controller.stop()
        etcd.expire(f"{prefix}meta/leader")
        upgraded = place.state()
        assert ADVICE in last_words(tmp_path / "old", **options)
        assert ADVICE in run_released("store", "backup", tmp_path / "no", *place.options, status=2)
        assert place.state() == upgraded
        etcd.expire(f"{prefix}meta/leader")
        run_released("store", "restore", tmp_path / "backup", "--replace", *place.options)
        switch_to(checkout(), controller, switches)
        assert routes(controller) == before

        # By the copy that the upgrade keeps, which is of the latest upgrade.
        assert connect(controller, 3).status_code == 201
        before = routes(controller)
        switch_to(None, controller, switches)
        assert connect(controller, 4).status_code == 201
        controller.stop(signal.SIGTERM)
        assert "give --replace" in run("rollback", *place.options, status=1)
        assert json.loads(run("rollback", "--replace", "--json", *place.options))["format"] == 1
        run_released("store", "backup", tmp_path / "again", *place.options)
        switch_to(checkout(), controller, switches)
        assert routes(controller) == before
        assert "has format 1 already" in run("rollback", "--replace", *place.options, status=2)


def test_a_pair_is_upgraded_standby_first_and_the_store_changes_only_at_the_takeover(
    places, tmp_path
):
    place = places["etcd"]
    with ExitStack() as stack:
        pair = running(tmp_path / "old", square(), config=place.config, checkout=checkout())
        old, switches = stack.enter_context(pair)
        new = stack.enter_context(closing(ControllerProcess(tmp_path / "new", config=place.config)))
        switches.dial(new.openflow_port)
        new.start()
        new.wait_until(lambda: new.health()["leader"] == old.url, "the leader's name")
        assert connect(new, 1).status_code == 201  # By a redirect.
        assert (place.state().format, old.health()["role"]) == (1, "leader")
        before = routes(old)

        old.stop(signal.SIGTERM)
        new.wait_settled(switches.wiring)
        assert routes(new) == before
        assert (place.state().format, place.kept().format) == (FORMAT, 1)
        # An old one does not linger as a standby that could never serve.
        words = last_words(tmp_path / "late", config=place.config, checkout=checkout())
        assert f"has format {FORMAT}, written by a newer" in words
        assert new.health()["role"] == "leader"


def test_a_standby_reads_an_old_store_in_the_new_format_and_writes_nothing(
    places, opened, etcd, prefix, monkeypatch
):
    monkeypatch.setitem(migrations.STEPS, 1, busy_step)
    places["etcd"].plant(OLD, hurry=True)
    before = etcd.ctl("get", "--prefix", prefix)
    assert opened(places["etcd"].url).load() == busy_step(records_of(0, 20))
    assert etcd.ctl("get", "--prefix", prefix) == before


def test_an_old_state_keeps_its_format_in_transit_and_is_upgraded_where_it_is_led(
    places, tmp_path, monkeypatch
):
    monkeypatch.setitem(migrations.STEPS, 1, busy_step)
    sqlite, etcd = places["sqlite"], places["etcd"]
    sqlite.plant(OLD, hurry=True)
    run("migrate", sqlite.name, etcd.name)
    run("backup", tmp_path / "backup", *etcd.options)
    assert sqlite.state() == etcd.state() == database.read(tmp_path / "backup") == OLD
    for place in sqlite, etcd:
        place.write({("connection", "1"): None})
        run("restore", tmp_path / "backup", "--replace", *place.options)
        assert place.read() == busy_step(records_of(0, 20))


def test_a_record_that_a_step_cannot_read_leaves_the_store_as_it_was(place, monkeypatch):
    monkeypatch.setitem(migrations.STEPS, 1, busy_step)
    odd = State(1, {**OLD.records, ("connection", "odd"): {}})
    place.plant(odd, hurry=True)
    with pytest.raises(StoreError, match="damaged: a record is not of format 1"):
        place.read()
    assert place.state() == odd


def test_the_steps_lead_from_each_format_to_the_current_one():
    assert list(migrations.STEPS) == list(range(1, FORMAT))


def test_a_store_that_was_never_upgraded_has_nothing_to_roll_back_to(place):
    place.write(OLD.records)
    assert "no copy from before an upgrade" in run(
        "rollback", "--replace", *place.options, status=2
    )


def test_the_advice_on_a_newer_store_works(place, etcd, prefix, tmp_path):
    place.write(OLD.records)
    run("backup", tmp_path / "backup", *place.options)
    if place.url:
        etcd.ctl("put", f"{prefix}records/{STAMP}", "99")
    else:
        with closing(sqlite3.connect(place.state_dir / "state.db")) as file:
            file.execute("PRAGMA user_version = 99")
    with pytest.raises(StoreError, match=r"has format 99.*store restore --replace"):
        place.read()
    run("restore", tmp_path / "backup", *place.options, status=1)
    run("restore", tmp_path / "backup", "--replace", *place.options)
    assert place.read() == OLD.records
