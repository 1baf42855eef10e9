"""Backup, restore, migration and rollback: the whole state, from one place to another.

The state keeps its format on the way, so that the release that wrote it can still read it. The
controller that next leads it upgrades it.
"""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Union

from ryu_tunable.connections.records.restores import restored
from ryu_tunable.store import database
from ryu_tunable.store.contract import State, StoreError, StoreUnavailable, Unfinished
from ryu_tunable.store.etcd.access import Credentials
from ryu_tunable.store.sqlite import (
    FILE_NAME,
    KEPT_NAME,
    RESTORING_NAME,
    InUse,
    check_finished,
    locked,
)

if TYPE_CHECKING:
    from ryu_tunable.store.etcd.store import EtcdStore


class Occupied(StoreError):
    """Going on would overwrite something."""


@dataclass(frozen=True)
class Directory:
    """A SQLite store."""

    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def read(self) -> State:
        check_finished(self.path)
        return database.read(self.path / FILE_NAME)

    def read_kept(self) -> State:
        if not (self.path / KEPT_NAME).exists():
            raise StoreError(f"{self} holds no copy from before an upgrade")
        return database.read(self.path / KEPT_NAME)

    @contextmanager
    def stopped(self) -> Iterator[State]:
        """The state, which no controller can change meanwhile."""
        check_finished(self.path)
        database.verify(self.path / FILE_NAME)
        with locked(self.path):
            yield self.read()

    def fill(self, state: State, replace: bool) -> Path | None:
        """Returns the folder where the files of the store that was there are kept."""
        file, restoring = self.path / FILE_NAME, self.path / RESTORING_NAME
        with locked(self.path):
            old = sorted(self.path.glob(f"{FILE_NAME}*"))
            if old and not replace and not _is_vacant(self):
                raise Occupied(f"{self} already holds state")
            if not old:  # A controller would take the bare directory for a new, empty store.
                _mark(restoring)
            with database.drafted(file, state) as draft:
                kept = self._set_aside(old) if old and replace else None
                # The old store's log would be replayed onto the new one, and is part of the old.
                _mark(restoring)
                for suffix in ("-wal", "-shm"):
                    Path(f"{file}{suffix}").unlink(missing_ok=True)
                if os.geteuid() == 0:  # After `sudo`, the controller's user must still get in.
                    owner = self.path.stat()
                    for path in (draft, self.path / "lock"):
                        os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
                draft.replace(file)
            restoring.unlink()
            database.sync_directory(self.path)
        return kept

    def _set_aside(self, files: list[Path]) -> Path:
        stamp = time.strftime("replaced-%Y%m%dT%H%M%SZ-", time.gmtime())
        folder = Path(tempfile.mkdtemp(prefix=stamp, dir=self.path))
        for file in files:
            shutil.copy2(file, folder)
        return folder


@dataclass(frozen=True)
class Etcd:
    url: str
    credentials: Credentials
    lease: int = 3

    def __str__(self) -> str:
        return self.url

    def read(self) -> State:
        with closing(self._open()) as store:
            state = store.read()
            if not store.existed:
                raise StoreError(f"there is no store at {self}")
            return state

    def read_kept(self) -> State:
        with closing(self._open()) as store:
            return store.read_kept()

    @contextmanager
    def stopped(self) -> Iterator[State]:
        """The state, which no controller can change meanwhile."""
        self.read()  # Taking the lead would make a store where a mistyped name has none.
        with self._led() as store:
            yield store.read()

    def fill(self, state: State, replace: bool) -> None:
        with self._led(restoring=True) as store:
            if not replace and not _is_vacant(self):
                raise Occupied(f"{self} already holds state")
            store.replace(state)

    def _open(self, restoring: bool = False) -> EtcdStore:
        from ryu_tunable.store.etcd.store import EtcdStore

        return EtcdStore(self.url, self.credentials, self.lease, restoring)

    @contextmanager
    def _led(self, restoring: bool = False) -> Iterator[EtcdStore]:
        with closing(self._open(restoring)) as store:
            # Long enough for the lease of a controller that has just been killed to run out.
            if not store.campaign("", timeout=self.lease + 1):
                if store.trouble:
                    raise StoreUnavailable(store.trouble)
                leader = store.leader()
                raise InUse(
                    f"{self} is in use by {leader.url if leader else 'another command'}. "
                    "Stop every controller first, standbys included"
                )
            yield store


Place = Union[Directory, Etcd]


def backup(source: Place, file: Path, replace: bool = False) -> State:
    """Write a consistent copy of a store, whether or not a controller is using it."""
    # Renaming over a device, or over a file of a store, would do more than replace a backup.
    if file.exists() and not file.is_file():
        raise StoreError(f"{file} is not a file")
    own = FILE_NAME, KEPT_NAME, RESTORING_NAME, "lock", "reserve"
    if (file.parent / "lock").exists() and file.name.startswith(own):
        raise StoreError(f"{file} is part of a store; choose another name")
    if os.path.lexists(file) and not replace:
        raise Occupied(f"{file} already exists")
    with _named(source):
        state = source.read()
    with _named(file), database.drafted(file, state) as draft:
        draft.replace(file)
    return state


def restore(file: Path, target: Place, replace: bool = False) -> tuple[State, Path | None]:
    """The state restored, and where the files that it replaced are kept."""
    with _named(file):
        state = database.read(file)
    with _named(target):
        return state, target.fill(_put_back(state), replace)


def migrate(source: Place, target: Place, replace: bool = False) -> tuple[State, Path | None]:
    """Like a backup and a restore, of a store that no controller is using."""
    if source == target:
        raise StoreError(f"{source} is both the source and the target")
    with _named(source), source.stopped() as state, _named(target):
        return state, target.fill(_put_back(state) if replace else state, replace)


def rollback(place: Place, replace: bool = False) -> tuple[State, Path | None]:
    """Like a restore, of the copy that the latest upgrade kept."""
    with _named(place):
        state = place.read_kept()
        try:
            present = place.read().format
        except StoreError:
            present = None
        # The older release may have run since, and the copy would undo its work.
        if present == state.format:
            raise StoreError(f"{place} has format {present} already, and was left untouched")
        return state, place.fill(_put_back(state), replace)


def _put_back(state: State) -> State:
    return State(
        state.format, {**state.records, **restored(state.records, time.time(), state.format)}
    )


def _is_vacant(place: Place) -> bool:
    try:
        return not place.read().records
    except StoreError as error:
        return isinstance(error, Unfinished)  # What was there has been given up already.


def _mark(file: Path) -> None:
    file.touch(0o600)
    database.sync_directory(file.parent)


@contextmanager
def _named(place: object) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise StoreError(f"cannot use {place}: {getattr(error, 'strerror', error)}") from error
