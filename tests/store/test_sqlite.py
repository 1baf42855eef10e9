import os
import shutil
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing

import pytest

from ryu_tunable.store import open_store
from ryu_tunable.store.contract import StoreError, StoreUnavailable
from tests.store.writer import records_of


@pytest.fixture
def file(leading, tmp_path):
    store = leading()
    store.commit({**records_of(0, 300), ("link", "1:1-2:1"): {"capacity": 1234567}})
    store.close()
    return tmp_path / "state" / "state.db"


def run_sql(file, statement):
    with closing(sqlite3.connect(file)) as database:
        database.executescript(statement)


def test_a_second_controller_is_refused_and_told_who_has_the_state(writer, opened, tmp_path):
    first = writer(None, count=1, rounds=100_000)
    with pytest.raises(StoreError) as refusal:
        opened()
    assert f"{tmp_path}/state is in use by another controller (process {first.pid})" in str(
        refusal.value
    )


def test_every_file_is_private_whatever_the_umask(leading, tmp_path):
    before = os.umask(0)
    try:
        leading().commit({("subscription", "1"): {"secret": "whsec_"}})
    finally:
        os.umask(before)
    state = tmp_path / "state"
    assert stat.S_IMODE(state.stat().st_mode) == 0o700
    assert {stat.S_IMODE(path.stat().st_mode) for path in state.iterdir()} == {0o600}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "the file is empty"),
        (lambda data: b"S", "not a ryu-tunable store|damaged"),
        (lambda data: b"my notes\n" * 500, "not a database"),
        (lambda data: data[: len(data) // 2], "malformed"),
        (lambda data: data[:16384] + bytes(4096) + data[20480:], "damaged"),
        (lambda data: data.replace(b"1234567", b"1234568"), "'link/1:1-2:1' fails its checksum"),
        (lambda data: data.replace(b"1234567", b"123456\xff"), "damaged"),
    ],
    ids=["empty", "one byte", "text", "cut short", "lost page", "flipped digit", "not UTF-8"],
)
def test_a_damaged_store_is_named_and_left_as_it_is(file, opened, spoil, cause):
    spoilt = spoil(file.read_bytes())
    file.write_bytes(spoilt)
    with pytest.raises(StoreError, match=cause) as refusal:
        opened()
    assert str(file) in str(refusal.value)
    assert file.read_bytes() == spoilt


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 99", "format 99, written by a newer ryu-tunable"),
        ("PRAGMA application_id = 0", "not a ryu-tunable store"),
        ("DROP TABLE records", "damaged: no such table"),
    ],
)
def test_a_newer_or_foreign_database_is_named_and_left_as_it_is(file, opened, statement, cause):
    run_sql(file, statement)
    before = file.read_bytes()
    with pytest.raises(StoreError, match=cause):
        opened()
    assert file.read_bytes() == before


def test_the_log_of_a_crash_is_not_folded_into_a_damaged_store(file, writer, opened):
    process = writer(None, count=1, rounds=100_000)
    process.kill()
    process.wait()
    file.write_bytes(file.read_bytes().replace(b'"round":0', b'"round":7'))
    files = [file, file.with_name("state.db-wal")]
    before = [path.read_bytes() for path in files]
    with pytest.raises(StoreError, match="damaged"):
        opened()
    assert [path.read_bytes() for path in files] == before


def test_a_log_without_its_database_is_not_taken_for_a_fresh_start(file, opened):
    file.rename(file.with_name("state.db-wal"))
    with pytest.raises(StoreError, match="it is missing"):
        opened()
    assert not file.exists()


def test_a_commit_is_not_acknowledged_into_a_deleted_directory(leading, tmp_path):
    store = leading()
    shutil.rmtree(tmp_path / "state")
    with pytest.raises(StoreUnavailable, match="No such file"):
        store.commit({("a", "b"): {}})


def test_a_state_directory_may_have_any_name(tmp_path):
    with closing(open_store(tmp_path / "a b?mode=ro#%41é" / "deep")) as store:
        store.campaign("", timeout=0)
        store.commit({("a", "b"): {}})
    assert (tmp_path / "a b?mode=ro#%41é" / "deep" / "state.db").exists()


def test_a_file_in_place_of_the_directory_is_named(opened, tmp_path):
    (tmp_path / "state").touch()
    with pytest.raises(StoreError, match=f"cannot use the state directory {tmp_path}/state"):
        opened()


def test_the_etcd_client_is_not_imported_for_sqlite(tmp_path):
    program = (
        "import pathlib, sys; from ryu_tunable.store import open_store;"
        "open_store(pathlib.Path(sys.argv[1]));"
        "assert not {'etcd3gw', 'requests'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program, tmp_path]).returncode == 0
