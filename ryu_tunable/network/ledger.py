"""Bandwidth reserved on each link, in whole bit/s."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from ryu_tunable.network.spare import Failover, Risk, Spare, SpareTable


class Ledger:
    """Totals only change by replacing a holder's whole share, so they cannot drift."""

    def __init__(self) -> None:
        #: The holders' shares, plus the spare.
        self.reserved: dict[str, int] = {}
        self.holders: dict[str, set[str]] = {}
        #: The links whose total has changed, until whoever follows the totals clears this.
        self.changed: set[str] = set()
        self._shares: dict[str, Mapping[str, int]] = {}
        self._failovers: dict[str, Sequence[Failover]] = {}
        self._table = SpareTable()
        #: The part of `reserved` that shared backups hold.
        self.spare: Mapping[str, int] = self._table.held

    def share(self, holder: str) -> Mapping[str, int]:
        return self._shares.get(holder, {})

    def released_by(self, holder: str) -> Mapping[str, int]:
        """What would come free on each link without this holder."""
        if holder not in self._failovers:
            return self.share(holder)
        released = dict(self.share(holder))
        for link, left in self._table.held_without(self._failovers[holder]).items():
            released[link] += self.spare[link] - left
        return released

    def spare_without(self, holder: str = "") -> Spare:
        return self._table.snapshot(self._failovers.get(holder, ()))

    def needed(self, link: str, risks: Iterable[Risk] | None) -> int:
        """The link's load under the worst of these risks; with None, of all."""
        reserved = self.reserved.get(link, 0)
        if risks is None:
            return reserved
        return reserved - self.spare.get(link, 0) + self._table.called(link, risks)

    def hold(
        self, holder: str, share: Mapping[str, int], failovers: Sequence[Failover] = ()
    ) -> None:
        """Every link that the failovers load must be in `share`, if only with 0."""
        former = self._failovers.get(holder, ())
        if share == self.share(holder) and failovers == former:
            return
        for failover in self._failovers.pop(holder, ()):
            self._change_spare(self._table.remove, failover)
        self._hold_share(holder, share)
        for failover in failovers:
            self._change_spare(self._table.add, failover)
        if failovers:
            self._failovers[holder] = failovers

    def _change_spare(self, change: Callable[[Failover], None], failover: Failover) -> None:
        before = [self.spare.get(link, 0) for link in failover.load]
        change(failover)
        for link, held in zip(failover.load, before):
            self.reserved[link] += self.spare.get(link, 0) - held

    def _hold_share(self, holder: str, share: Mapping[str, int]) -> None:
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
