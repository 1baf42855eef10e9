"""Either store, as a controller and the `store` commands of today and of the release use it."""

import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

from typer.testing import CliRunner

from ryu_tunable.cli.store import app
from ryu_tunable.store import database, open_store, transfer
from ryu_tunable.store.etcd.access import Credentials
from tests.released import checkout


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def run_released(*arguments, status=0):
    done = subprocess.run(checkout.command(*arguments), capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def sample(number):
    """The state in the frozen sample of a format."""
    with tempfile.TemporaryDirectory() as folder:
        with closing(sqlite3.connect(Path(folder, "sample"))) as file:
            file.executescript((Path(__file__).parent / "formats" / f"{number}.sql").read_text())
        return database.read(Path(folder, "sample"))


class Place:
    def __init__(self, state_dir, url=None):
        self.state_dir, self.url = state_dir, url
        self.name = url or state_dir
        self.options = ["--store" if url else "--state-dir", self.name]
        self.config = {"state_dir": state_dir, **({"store": url, "store_lease": 30} if url else {})}
        self._place = (
            transfer.Etcd(url, Credentials(), 30) if url else transfer.Directory(state_dir)
        )

    def lead(self):
        store = open_store(self.state_dir, self.url, lease=30)
        assert store.campaign("http://running", timeout=30)
        return closing(store)

    def write(self, records):
        with self.lead() as store:
            store.commit(records)

    def read(self):
        with self.lead() as store:
            return store.load()

    def state(self):
        """As it is, without leading or upgrading it."""
        return self._place.read()

    def kept(self):
        return self._place.read_kept()

    def plant(self, state, hurry=False):
        """Make a new store of it. One of format 1 is written by the release, unless in a hurry."""
        if state.format > 1 or hurry:
            self._place.fill(state, replace=False)
            return
        with (
            tempfile.TemporaryDirectory() as folder,
            database.drafted(Path(folder, "old"), state) as file,
        ):
            run_released("store", "restore", file, *self.options)
