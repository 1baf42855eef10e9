"""`ryu-tunable store`, as an operator types it."""

import json
import stat

import pytest

from ryu_tunable.store import database
from tests.store.places import Place, run
from tests.store.writer import records_of

RECORDS = {**records_of(0, 300), ("subscription", "é/1"): {"secret": "whsec_"}}
OTHERS = {("connection", "other"): {}}


@pytest.fixture
def backup(tmp_path):
    origin = Place(tmp_path / "origin")
    origin.write(RECORDS)
    run("backup", tmp_path / "backup", *origin.options)
    return tmp_path / "backup"


def test_a_backup_restores_into_either_store(backup, place):
    report = json.loads(run("restore", backup, *place.options, "--json"))
    assert report["records"] == {"connection": 300, "subscription": 1}
    assert place.read() == RECORDS


def test_a_backup_is_one_private_file(backup):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    assert [path.name for path in backup.parent.glob("*backup*")] == ["backup"]


def test_a_backup_of_a_busy_controller_falls_between_two_commits(writer, place, tmp_path):
    process = writer(place.url, count=300)
    for _ in range(3):
        run("backup", tmp_path / "backup", *place.options, "--replace")
        copy = database.read(tmp_path / "backup").records
        assert copy == records_of(copy["connection", "0"]["round"], 300)
    assert process.stdout.readline() == "1\n"


def test_a_backup_overwrites_a_file_only_when_told_to(place, tmp_path):
    place.write(RECORDS)
    (tmp_path / "notes").write_text("mine")
    assert "--replace" in run("backup", tmp_path / "notes", *place.options, status=1)
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_backup_never_takes_the_place_of_the_store(places):
    place = places["sqlite"]
    place.write(RECORDS)
    file = place.state_dir / "state.db"
    assert "part of a store" in run("backup", file, *place.options, "--replace", status=2)


def test_a_store_that_does_not_exist_is_not_backed_up_as_empty(place, tmp_path):
    assert str(place.name) in run("backup", tmp_path / "backup", *place.options, status=2)
    assert not (tmp_path / "backup").exists()


def test_a_backup_into_a_missing_folder_is_named(places, tmp_path):
    places["sqlite"].write(RECORDS)
    output = run("backup", tmp_path / "no" / "backup", *places["sqlite"].options, status=2)
    assert f"{tmp_path}/no/backup: No such file" in output


def test_a_restore_replaces_state_only_when_told_to(backup, place):
    place.write(OTHERS)
    assert "already holds state" in run("restore", backup, *place.options, status=1)
    assert place.read() == OTHERS
    run("restore", backup, *place.options, "--replace")
    assert place.read() == RECORDS


def test_a_restore_is_refused_while_a_controller_runs(backup, place, tmp_path):
    (tmp_path / "conf").write_text("[tunable]\nstore_lease = 2\n")
    options = [*place.options, "--replace", "--config-file", tmp_path / "conf"]
    with place.lead() as store:
        assert "in use by" in run("restore", backup, *options, status=1)
        assert store.load() == {}


def test_a_damaged_backup_replaces_nothing(backup, place):
    place.write(OTHERS)
    backup.write_bytes(backup.read_bytes()[:-5000])
    assert f"{backup} is damaged" in run("restore", backup, *place.options, "--replace", status=2)
    assert place.read() == OTHERS


def test_a_damaged_file_is_set_aside_by_a_restore(backup, places):
    place = places["sqlite"]
    place.write(OTHERS)
    (place.state_dir / "state.db").write_text("what is left of it")
    run("restore", backup, *place.options, status=1)
    run("restore", backup, *place.options, "--replace")
    assert place.read() == RECORDS
    assert [f.read_text() for f in place.state_dir.glob("replaced-*/state.db")] == [
        "what is left of it"
    ]


def test_the_log_of_a_killed_controller_is_not_replayed_onto_a_restore(backup, places, writer):
    process = writer(None, count=500)
    process.kill()
    process.wait()
    run("restore", backup, *places["sqlite"].options, "--replace")
    assert places["sqlite"].read() == RECORDS


def test_a_restore_mends_damage_in_etcd(backup, places, etcd, prefix):
    for key in (
        "records/connection/1",
        "records/stray",
        "journal/sealed",
        "meta/format",
        "meta/leader",
        "term/generation",
    ):
        etcd.ctl("put", prefix + key, "{")
    run("restore", backup, *places["etcd"].options, "--replace")
    assert places["etcd"].read() == RECORDS


def test_state_moves_to_etcd_and_back_and_the_source_is_kept(places, tmp_path):
    places["sqlite"].write(RECORDS)
    run("migrate", places["sqlite"].name, places["etcd"].name)
    run("migrate", places["etcd"].name, tmp_path / "back")
    assert Place(tmp_path / "back").read() == RECORDS
    assert places["sqlite"].read() == places["etcd"].read() == RECORDS


def test_a_migration_overwrites_nothing_and_leaves_no_running_controller_behind(places):
    sqlite, etcd = places["sqlite"], places["etcd"]
    sqlite.write(RECORDS)
    etcd.write(OTHERS)
    assert "already holds state" in run("migrate", sqlite.name, etcd.name, status=1)
    with sqlite.lead():
        assert "in use by" in run("migrate", sqlite.name, etcd.name, "--replace", status=1)
    assert etcd.read() == OTHERS


def test_the_config_file_says_where_the_store_is(places, tmp_path):
    places["etcd"].write(RECORDS)
    (tmp_path / "conf").write_text(f"[tunable]\nstore = {places['etcd'].url}\n")
    run("backup", tmp_path / "backup", "--config-file", tmp_path / "conf")
    assert database.read(tmp_path / "backup").records == RECORDS


def test_an_etcd_that_is_down_is_named(backup, dead_member):
    output = run("restore", backup, "--store", f"etcd://{dead_member}", status=1)
    assert f"{dead_member}: connection refused" in output
