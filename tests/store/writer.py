"""A process that leads a store and rewrites all of its records, round after round.

Arguments: state directory, URL or "", number of records, number of rounds. It prints each round
once it is committed, and "refused" with what `leading` then says, if one fails.
"""

import sys
from pathlib import Path

from ryu_tunable.store import open_store
from ryu_tunable.store.contract import StoreUnavailable


def records_of(round_, count):
    return {("connection", str(n)): {"round": round_, "pad": "x" * 200} for n in range(count)}


def main(state_dir, url, count, rounds):
    store = open_store(Path(state_dir), url or None, lease=2)
    assert store.campaign("http://writer", timeout=30)
    for round_ in range(int(rounds)):
        try:
            store.commit(records_of(round_, int(count)))
        except StoreUnavailable:
            print("refused", store.leading(), flush=True)
            break
        print(round_, flush=True)
    store.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
