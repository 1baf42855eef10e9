"""The SQLite file, which is both the default store and the format of a backup."""

from __future__ import annotations

import os
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from ryu_tunable.store.contract import Document, Key, State, StoreError, StoreUnavailable
from ryu_tunable.store.encoding import (
    check_format,
    damaged,
    decode_document,
    decode_key,
    encode_document,
    encode_key,
)

APPLICATION_ID = int.from_bytes(b"tuna", "big")
_SCHEMA = f"""
    PRAGMA application_id = {APPLICATION_ID};
    CREATE TABLE records (
        key TEXT PRIMARY KEY, document TEXT NOT NULL, checksum INTEGER NOT NULL
    );
"""
# SQLite's words for trouble around the file, not in it. Python 3.9 gives no error codes.
_SURROUNDINGS = ("disk is full", "I/O error", "unable to open", "locked", "readonly")


def connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.absolute().as_uri()}?mode={mode}",
        uri=True,
        isolation_level=None,
        check_same_thread=False,
    )


def read(path: Path) -> State:
    """A file's content as of one moment, even while a controller writes to it."""
    with _inspect(path) as database:
        return State(_format(database), select(database, path))


def verify(path: Path) -> int:
    """The file's format. Raises what `read` would, without the cost of parsing the documents."""
    with _inspect(path) as database:
        for _ in _checked_rows(database, path):
            pass
        return _format(database)


def select(database: sqlite3.Connection, path: Path) -> dict[Key, Document]:
    with _diagnosed(path):
        return {
            decode_key(key): decode_document(document)
            for key, document in _checked_rows(database, path)
        }


def write(
    database: sqlite3.Connection, changes: Mapping[Key, Document | None], format: int | None = None
) -> None:
    """Apply the changes, and any new format number, in one transaction."""
    deletes, rows = [], []
    for key, document in changes.items():
        name = encode_key(key)
        if document is None:
            deletes.append((name,))
        else:
            text = encode_document(document)
            rows.append((name, text, _checksum(name, text)))
    with database:
        database.execute("BEGIN IMMEDIATE")
        database.executemany("DELETE FROM records WHERE key = ?", deletes)
        database.executemany("INSERT OR REPLACE INTO records VALUES (?, ?, ?)", rows)
        if format is not None:
            database.execute(f"PRAGMA user_version = {format:d}")


@contextmanager
def drafted(path: Path, state: State) -> Iterator[Path]:
    """A finished, private file of `state` beside `path`, for the caller to rename to it."""
    handle, name = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)
    os.close(handle)
    draft = Path(name)
    try:
        with closing(connect(draft, "rw")) as database:
            database.execute("PRAGMA journal_mode = MEMORY")
            database.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
            write(database, state.records, state.format)
        yield draft
        sync_directory(path.parent)
    finally:
        draft.unlink(missing_ok=True)


def sync_directory(directory: Path) -> None:
    handle = os.open(directory, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _format(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def _inspect(path: Path) -> Iterator[sqlite3.Connection]:
    """Open read-only, since closing a writable connection would write to a damaged file."""
    if not path.is_file():
        raise StoreError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    # A store gets its name only once it is whole, so an empty one has lost its content.
    if path.stat().st_size == 0:
        raise damaged(path, "the file is empty")
    with _diagnosed(path), closing(connect(path, "ro")) as database:
        database.execute("BEGIN")
        if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise StoreError(f"{path} is not a ryu-tunable store. It was left untouched")
        check_format(_format(database), path)
        verdict = database.execute("PRAGMA integrity_check(1)").fetchone()[0]
        if verdict != "ok":
            raise damaged(path, verdict.splitlines()[-1])
        yield database


@contextmanager
def _diagnosed(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, ValueError) as error:
        if any(words in str(error) for words in _SURROUNDINGS):
            raise StoreUnavailable(f"cannot read {path}: {error}") from error
        raise damaged(path, str(error)[:100]) from error


def _checked_rows(database: sqlite3.Connection, path: Path) -> Iterator[tuple[str, str]]:
    for key, document, checksum in database.execute("SELECT key, document, checksum FROM records"):
        if checksum != _checksum(key, document):
            raise damaged(path, f"the record {key!r} fails its checksum")
        yield key, document


def _checksum(key: str, document: str) -> int:
    # SQLite checks its own structure, but would hand over a flipped digit as it is.
    return zlib.crc32(f"{key} {document}".encode())
