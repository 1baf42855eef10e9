"""Bandwidth reserved on each link, in whole bit/s, and pools of labels and ids."""

from __future__ import annotations

from collections.abc import Mapping


class Ledger:
    """Totals only change by replacing a holder's whole share, so they cannot drift."""

    def __init__(self) -> None:
        self.reserved: dict[str, int] = {}
        self.holders: dict[str, set[str]] = {}
        self._shares: dict[str, Mapping[str, int]] = {}

    def share(self, holder: str) -> Mapping[str, int]:
        return self._shares.get(holder, {})

    def hold(self, holder: str, share: Mapping[str, int]) -> None:
        if share == self.share(holder):
            return
        reserved, holders = self.reserved, self.holders
        for link, bandwidth in self._shares.pop(holder, {}).items():
            reserved[link] -= bandwidth
            holders[link].remove(holder)
            if not holders[link]:
                del reserved[link], holders[link]
        for link, bandwidth in share.items():
            reserved[link] = reserved.get(link, 0) + bandwidth
            holders.setdefault(link, set()).add(holder)
        if share:
            self._shares[holder] = share


class Pool:
    """The numbers from 1 to `size`, given out in turn so that a released one rests longest."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.taken: set[int] = set()
        self._last = 0

    @property
    def free(self) -> int:
        return self.size - len(self.taken)

    def take(self) -> int:
        if not self.free:
            raise OverflowError("the pool is empty")
        number = self._last % self.size + 1
        while number in self.taken:
            number = number % self.size + 1
        self.taken.add(number)
        self._last = number
        return number

    def claim(self, number: int) -> None:
        self.taken.add(number)
        self._last = max(self._last, number)

    def release(self, number: int) -> None:
        self.taken.remove(number)
