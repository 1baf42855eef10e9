"""Runs in a mount namespace of its own, on the small file system named by its argument."""

import errno
import sys
from pathlib import Path

import pytest

from ryu_tunable.store import open_store
from ryu_tunable.store.contract import StoreUnavailable


def fill(path):
    with open(path, "ab", buffering=0) as hog, pytest.raises(OSError) as error:
        for _ in range(20_000):
            hog.write(bytes(4096))
    assert error.value.errno == errno.ENOSPC


def lead(disk):
    store = open_store(disk / "state")
    store.campaign("", timeout=0)
    return store


def main(disk):
    store, document = lead(disk), {"pad": "x" * 1000}
    records = {("connection", str(n)): document for n in range(400)}
    for key in records:
        store.commit({key: document})

    fill(disk / "hog")
    with pytest.raises(StoreUnavailable, match="disk is full"):
        for n in range(400, 2000):
            store.commit({("connection", str(n)): document})
            records["connection", str(n)] = document
    with pytest.raises(StoreUnavailable, match="disk is full"):
        store.commit({("batch", str(n)): document for n in range(4000)})
    assert store.leading()
    assert store.load() == records

    # Whatever filled the disk takes every byte that comes free, also across a restart.
    for n in range(400):
        if n == 200:
            store.close()
            fill(disk / "hog")
            store = lead(disk)
        fill(disk / "hog")
        store.commit({("connection", str(n)): None, ("event", str(n)): {}}, essential=True)
        del records["connection", str(n)]
        records["event", str(n)] = {}
    with pytest.raises(StoreUnavailable, match="disk is full"):
        store.commit({("connection", "new"): document})

    (disk / "hog").unlink()
    store.commit({("connection", "new"): document})
    store.close()
    assert lead(disk).load() == {**records, ("connection", "new"): document}


if __name__ == "__main__":
    main(Path(sys.argv[1]))
