"""What the controller needs of a store: JSON documents by key, and the right to write them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

#: The kind of record and its id. Both are any text.
Key = tuple[str, str]
Document = dict[str, Any]


class StoreError(Exception):
    """The store cannot be used at all: it is in use, damaged, newer or badly configured."""


class StoreUnavailable(Exception):
    """The store did not confirm a read or a write. It may do so later."""


class Unfinished(StoreError):
    """A restore was cut short, so what the store holds may be neither the old state nor the new."""

    def __init__(self, place: object) -> None:
        super().__init__(
            f"a restore, migration or rollback into {place} did not finish; run that command again"
        )


class State(NamedTuple):
    """All that a store holds, in the format that it has there."""

    format: int
    records: dict[Key, Document]


class Leader(NamedTuple):
    url: str
    #: Rises with each new leader; the OpenFlow generation id. None where no one shares the store.
    generation: int | None


class Store(Protocol):
    """Any thread may call `leading`, `leader` and `outrank`; the rest, one at a time."""

    def campaign(self, url: str, timeout: float) -> bool:
        """Try for up to `timeout` seconds to become the leader, known to others by `url`."""

    def leading(self) -> bool:
        """Whether the lead is certainly still ours. No I/O. Only `campaign` wins it back."""

    def leader(self) -> Leader | None:
        """Who leads, as last heard; None if nobody does or the store is out of reach. No I/O."""

    def load(self) -> dict[Key, Document]:
        """Every record, in the current format. Only the leader upgrades the store itself."""

    def commit(self, changes: Mapping[Key, Document | None], *, essential: bool = False) -> None:
        """Write all of the changes durably, or none. None deletes. Only the leader can.

        What is `essential` may use the room kept back for a full disk. After StoreUnavailable,
        nothing was written if `leading` is still true.
        """

    def outrank(self, generation: int) -> None:
        """A switch has seen this later generation: end the term, and make the next pass it. No I/O.

        Only one who wins the lead again gets that far, so a deposed leader stays shut out.
        """

    def close(self) -> None:
        """Give up the lead at once, and release everything."""
