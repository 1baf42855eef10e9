"""Where the controller keeps its state: SQLite by default, etcd for active and standby."""

from __future__ import annotations

from pathlib import Path

from ryu_tunable.store.contract import Store
from ryu_tunable.store.etcd.access import Credentials
from ryu_tunable.store.sqlite import SqliteStore


def open_store(
    state_dir: Path,
    url: str | None = None,
    *,
    lease: int = 3,
    ca_file: Path | None = None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
    user: str | None = None,
    password_file: Path | None = None,
) -> Store:
    """The etcd store at `url`, or without one the SQLite store in `state_dir`.

    Raises StoreError if it cannot be used. An etcd that is merely out of reach is no error:
    `campaign` fails until it is back.
    """
    if not url:
        return SqliteStore(state_dir)
    # Imported late: most controllers never need an HTTP client for their store.
    from ryu_tunable.store.etcd.store import EtcdStore

    return EtcdStore(url, Credentials(ca_file, cert_file, key_file, user, password_file), lease)
