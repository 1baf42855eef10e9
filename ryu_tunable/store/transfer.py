"""Backup, restore and migration: the whole state, from one place to another."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Union

from ryu_tunable.store import database
from ryu_tunable.store.contract import Document, Key, StoreError, StoreUnavailable
from ryu_tunable.store.etcd.access import Credentials
from ryu_tunable.store.sqlite import FILE_NAME, InUse, locked

if TYPE_CHECKING:
    from ryu_tunable.store.etcd.store import EtcdStore

Records = Mapping[Key, Document]


class Occupied(StoreError):
    """Going on would overwrite something."""


@dataclass(frozen=True)
class Directory:
    """A SQLite store."""

    path: Path

    def __str__(self) -> str:
        return str(self.path)

    def read(self) -> Records:
        return database.read(self.path / FILE_NAME)

    @contextmanager
    def stopped(self) -> Iterator[Records]:
        """The records, which no controller can change meanwhile."""
        database.verify(self.path / FILE_NAME)
        with locked(self.path):
            yield self.read()

    def fill(self, records: Records, replace: bool) -> Path | None:
        """Returns the folder where the files of the store that was there are kept."""
        file = self.path / FILE_NAME
        with locked(self.path):
            old = sorted(self.path.glob(f"{FILE_NAME}*"))
            if old and not replace and not _is_empty(self):
                raise Occupied(f"{self} already holds state")
            with database.drafted(file, records) as draft:
                kept = self._set_aside(old) if old and replace else None
                # The old store's log would be replayed onto the new one.
                for suffix in ("-wal", "-shm"):
                    Path(f"{file}{suffix}").unlink(missing_ok=True)
                if os.geteuid() == 0:  # After `sudo`, the controller's user must still get in.
                    owner = self.path.stat()
                    for path in (draft, self.path / "lock"):
                        os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
                draft.replace(file)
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

    def read(self) -> Records:
        with closing(self._open()) as store:
            records = store.load()
            if not store.existed:
                raise StoreError(f"there is no store at {self}")
            return records

    @contextmanager
    def stopped(self) -> Iterator[Records]:
        """The records, which no controller can change meanwhile."""
        self.read()  # Taking the lead would make a store where a mistyped name has none.
        with self._led() as store:
            yield store.load()

    def fill(self, records: Records, replace: bool) -> None:
        with self._led() as store:
            if not replace and not _is_empty(self):
                raise Occupied(f"{self} already holds state")
            store.replace(records)

    def _open(self) -> EtcdStore:
        from ryu_tunable.store.etcd.store import EtcdStore

        return EtcdStore(self.url, self.credentials, self.lease)

    @contextmanager
    def _led(self) -> Iterator[EtcdStore]:
        with closing(self._open()) as store:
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


def backup(source: Place, file: Path, replace: bool = False) -> Records:
    """Write a consistent copy of a store, whether or not a controller is using it."""
    # Renaming over a device, or over a file of a store, would do more than replace a backup.
    if file.exists() and not file.is_file():
        raise StoreError(f"{file} is not a file")
    if (file.parent / "lock").exists() and file.name.startswith((FILE_NAME, "lock", "reserve")):
        raise StoreError(f"{file} is part of a store; choose another name")
    if os.path.lexists(file) and not replace:
        raise Occupied(f"{file} already exists")
    with _named(source):
        records = source.read()
    with _named(file), database.drafted(file, records) as draft:
        draft.replace(file)
    return records


def restore(file: Path, target: Place, replace: bool = False) -> tuple[Records, Path | None]:
    """The records restored, and where the files that they replaced are kept."""
    with _named(file):
        records = database.read(file)
    with _named(target):
        return records, target.fill(records, replace)


def migrate(source: Place, target: Place, replace: bool = False) -> tuple[Records, Path | None]:
    """Like a backup and a restore, of a store that no controller is using."""
    if source == target:
        raise StoreError(f"{source} is both the source and the target")
    with _named(source), source.stopped() as records, _named(target):
        return records, target.fill(records, replace)


def _is_empty(place: Place) -> bool:
    try:
        return not place.read()
    except StoreError:
        return False


@contextmanager
def _named(place: object) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise StoreError(f"cannot use {place}: {getattr(error, 'strerror', error)}") from error
