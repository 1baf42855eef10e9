"""Runs an upgrade or a `store` command in a process that is killed before its Nth step.

A step is any call that may change a store: a statement or commit of SQLite, an operation on a
file, or a write to etcd. Each run is a fork of one process, so that hundreds take little time.
"""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import traceback
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from ryu_tunable.connections.records import migrations
from ryu_tunable.store.etcd import journal
from ryu_tunable.store.etcd.term import Term
from tests.store.places import Place, run

_ON_FILES = os.open, os.mkdir, os.rename, os.replace, os.unlink, os.fsync


def busy_step(records):
    """Rewrites in place, adds and removes. Done twice to any record, it would show."""
    for (kind, name), record in list(records.items()):
        if kind == "connection":
            record["round"] += 1
            if name.endswith("0"):
                records["archive", name] = records.pop((kind, name))
    return records


@contextmanager
def killer():
    """Gives `killed(step, place, *command)`: whether it was, or got to its end first."""
    program = [sys.executable, "-m", "tests.store.killing"]
    with subprocess.Popen(
        program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:

        def killed(step, place, *command):
            order = [step, place.state_dir, place.url, command]
            print(json.dumps(order, default=str), file=server.stdin, flush=True)
            status = int(server.stdout.readline())
            assert status in (0, -signal.SIGKILL)
            return status != 0

        yield killed


def _work(steps, state_dir, url, command):
    def count(frame, event, callee):
        nonlocal steps
        on_sqlite = isinstance(getattr(callee, "__self__", None), sqlite3.Connection)
        on_etcd = event == "call" and frame.f_code is Term._transact.__code__
        # The commit that ends a `with` block is no call that a profiler sees, but follows a return.
        if (
            on_etcd
            or (event == "c_call" and callee in _ON_FILES)
            or (event == "c_return" and on_sqlite)
        ):
            steps -= 1
            if not steps:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(count)
    if command:
        run(*command)
    else:
        Place(Path(state_dir), url).read()


def main():
    migrations.STEPS[1] = busy_step
    journal.MOST_BYTES = 30_000  # So that a small state takes several writes.
    with tempfile.TemporaryDirectory() as folder:  # Import once, rather than in each fork.
        run("rollback", "--state-dir", folder, status=2)
    import_module("ryu_tunable.store.etcd.store")
    for line in sys.stdin:
        if not (child := os.fork()):
            try:
                _work(*json.loads(line))
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    main()
