"""The default store: one SQLite file in the state directory, for one controller."""

from __future__ import annotations

import fcntl
import os
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ryu_tunable.store import database, upgrade
from ryu_tunable.store.contract import (
    Document,
    Key,
    Leader,
    State,
    StoreError,
    StoreUnavailable,
    Unfinished,
)
from ryu_tunable.store.encoding import FORMAT, damaged
from ryu_tunable.store.reserve import Reserve

FILE_NAME = "state.db"
#: A backup of the state as the latest upgrade found it.
KEPT_NAME = "before-upgrade.db"
#: Exists from the first step of a restore to its last.
RESTORING_NAME = "restoring"


class InUse(StoreError):
    """A controller has the store."""


@contextmanager
def locked(state_dir: Path) -> Iterator[None]:
    """Hold the state directory against other controllers. The kernel frees it at a crash."""
    state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = os.open(state_dir / "lock", os.O_RDWR | os.O_CREAT, 0o600)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.read(lock, 20).decode(errors="replace").strip() or "unknown"
            raise InUse(
                f"{state_dir} is in use by another controller (process {holder}). "
                "Stop it first, or use another state directory"
            ) from None
        with suppress(OSError):  # A full disk must not stop a restart.
            os.pwrite(lock, f"{os.getpid():<19}\n".encode(), 0)
        for name in FILE_NAME, KEPT_NAME:
            for draft in state_dir.glob(f".{name}.*"):  # Left by a holder that was killed.
                draft.unlink()
        yield
    finally:
        os.close(lock)


def check_finished(state_dir: Path) -> None:
    if (state_dir / RESTORING_NAME).exists():
        raise Unfinished(state_dir)


class SqliteStore:
    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / FILE_NAME
        self._leader: Leader | None = None
        self._cramped = False
        self._closed = False
        self._busy = threading.Lock()  # A signal may close the store in the middle of a commit.
        with ExitStack() as resources:
            self._resources = resources
            try:
                resources.enter_context(locked(state_dir))
                check_finished(state_dir)
                self._reserve = Reserve(state_dir / "reserve")
                resources.callback(self._reserve.close)
                self._spending_reserve(self._open)
                if self._format < FORMAT:
                    self._upgrade()
            except (OSError, sqlite3.Error, StoreUnavailable) as error:
                raise StoreError(f"cannot use the state directory {state_dir}: {error}") from error
            self._reserve.refill()
            self._resources = resources.pop_all()

    def campaign(self, url: str, timeout: float) -> bool:
        with self._busy:
            if not self._closed:
                self._leader = Leader(url, None)
                return True
        time.sleep(timeout)  # A caller that loops must not spin.
        return False

    def leading(self) -> bool:
        return self._leader is not None

    def leader(self) -> Leader | None:
        return self._leader

    def load(self) -> dict[Key, Document]:
        with self._busy:
            if self._closed:
                raise StoreUnavailable("the store is closed")
            return database.select(self._database, self._path)

    def commit(self, changes: Mapping[Key, Document | None], *, essential: bool = False) -> None:
        """An `essential` commit, such as a delete or a repair, may spend the reserve."""
        with self._busy:
            self._commit(changes, essential)

    def outrank(self, generation: int) -> None:
        """A lone controller claims no role, so no generation stands in its way."""

    def close(self) -> None:
        with self._busy:
            self._closed, self._leader = True, None
            self._resources.close()

    def _commit(self, changes: Mapping[Key, Document | None], essential: bool) -> None:
        if not self.leading():
            raise StoreUnavailable("this controller is not the leader")
        if not changes:
            return
        try:
            # SQLite would go on writing to a deleted file, and nobody would read it again.
            if not os.path.samestat(self._path.stat(), self._identity):
                raise StoreUnavailable(f"{self._path} was replaced while in use")
            if essential:
                self._spending_reserve(lambda: self._write(changes))
            elif self._reserve.refill():
                self._write(changes)
            else:
                raise StoreUnavailable(f"cannot write to {self._path}: the disk is full")
        except (OSError, sqlite3.Error) as error:
            raise StoreUnavailable(f"cannot write to {self._path}: {error}") from error

    def _open(self) -> None:
        if not os.path.lexists(self._path):
            log = self._path.with_name(f"{FILE_NAME}-wal")
            if log.exists() and log.stat().st_size:
                raise damaged(self._path, f"it is missing, though its log {log.name} is there")
            with database.drafted(self._path, State(FORMAT, {})) as draft:
                draft.rename(self._path)
        self._format = database.verify(self._path)
        self._identity = self._path.stat()
        self._database = database.connect(self._path, "rw")
        self._resources.callback(self._database.close)
        # A short log, so that the reserve has room for whatever it has yet to hand over.
        pages = max(1, self._reserve.size // 4 // 4096)
        self._database.executescript(
            f"""
            PRAGMA journal_mode = WAL;
            PRAGMA synchronous = FULL;
            PRAGMA wal_autocheckpoint = {pages};
            PRAGMA journal_size_limit = 4194304;
            """
        )

    def _upgrade(self) -> None:
        old = State(self._format, database.select(self._database, self._path))
        changes = upgrade.changes(old, self._path)
        copy = self._path.with_name(KEPT_NAME)
        try:
            with database.drafted(copy, old) as draft:
                draft.replace(copy)
            database.write(self._database, changes, FORMAT)
        except (OSError, sqlite3.Error) as error:
            raise StoreError(
                f"cannot upgrade {self._path}, which needs room for two more of its size: {error}. "
                f"It still has format {old.format}"
            ) from error
        upgrade.announce(old, self._path)

    def _write(self, changes: Mapping[Key, Document | None]) -> None:
        if self._cramped and self._growth_due() <= self._reserve.left:
            # After a checkpoint the log starts over, in space that it already has.
            self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
        self._cramped = True  # Stays so if the write fails.
        database.write(self._database, changes)
        self._cramped = False

    def _growth_due(self) -> int:
        """How many bytes a checkpoint would add to the file."""
        (size,) = self._database.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()
        return int(size) - self._path.stat().st_size

    def _spending_reserve(self, attempt: Callable[[], None]) -> None:
        # In small steps, since whatever filled the disk will take what we free and do not use.
        step = 0
        while True:
            try:
                return attempt()
            except (sqlite3.OperationalError, StoreUnavailable) as error:
                if not _lacks_space(error) or (step and not self._reserve.spend(step)):
                    raise
            step = 2 * step or 4096


def _lacks_space(error: Exception) -> bool:
    # A quota, or no room for the log's index, is reported as an I/O error.
    return "disk is full" in str(error) or "I/O error" in str(error)
