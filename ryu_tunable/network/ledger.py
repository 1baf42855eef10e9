"""Bandwidth reserved on each link, in whole bit/s."""

from __future__ import annotations

from collections.abc import Mapping


class Ledger:
    """Totals only change by replacing a holder's whole share, so they cannot drift."""

    def __init__(self) -> None:
        self.reserved: dict[str, int] = {}
        self.holders: dict[str, set[str]] = {}
        #: The links whose total has changed, until whoever follows the totals clears this.
        self.changed: set[str] = set()
        self._shares: dict[str, Mapping[str, int]] = {}

    def share(self, holder: str) -> Mapping[str, int]:
        return self._shares.get(holder, {})

    def hold(self, holder: str, share: Mapping[str, int]) -> None:
        if share == self.share(holder):
            return
        reserved, holders = self.reserved, self.holders
        self.changed.update(self.share(holder), share)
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
