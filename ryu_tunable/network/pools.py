"""Numbers that have one holder at a time: labels and ids."""

from __future__ import annotations

import zlib
from collections.abc import Iterable


class Pool:
    """`size` numbers from `first` on, given out in turn so that a released one rests longest."""

    def __init__(self, size: int, start: int = 0, first: int = 1) -> None:
        self.size = size
        self.taken: set[int] = set()
        #: Pools whose numbers this one must keep clear of.
        self.rivals: list[Pool] = []
        #: Numbers that are taken, though they would not be given now.
        self.misplaced: set[int] = set()
        self._numbers = range(first, first + size)
        self._avoided: set[int] = set()
        self._last = first - 1 + start

    @property
    def free(self) -> int:
        """At least this many can still be taken."""
        free = self.size - len(self.taken) + len(self.misplaced) - len(self._avoided)
        for rival in self.rivals:
            free -= len(rival.taken)
        return free

    def avoid(self, numbers: Iterable[int]) -> None:
        """Replaces the numbers that are someone else's."""
        avoided = {number for number in numbers if number in self._numbers}
        if avoided != self._avoided:
            self._avoided = avoided
            self.misplaced = {n for n in self.taken if n not in self._numbers or n in avoided}

    def take(self) -> int:
        if (self.rivals or self._avoided or len(self.taken) >= self.size) and self.free <= 0:
            raise OverflowError("the pool is empty")
        barred = self.taken.union(*(r.taken for r in self.rivals)) if self.rivals else self.taken
        first = self._numbers.start
        number = first + (self._last + 1 - first) % self.size
        while number in barred or number in self._avoided:
            number = first + (number + 1 - first) % self.size
        self.taken.add(number)
        self._last = number
        return number

    def claim(self, number: int) -> None:
        self.taken.add(number)
        self._last = number
        if number not in self._numbers or number in self._avoided:
            self.misplaced.add(number)

    def release(self, number: int) -> None:
        self.taken.remove(number)
        self.misplaced.discard(number)


class LinkPools(dict[str, Pool]):
    """A pool of labels for each link id.

    A switch knows a label by its port. So after recabling, a link keeps clear of the labels that
    earlier links on its ports still hold. Each link starts at a different label, so that a frame
    sent down a cable that was just moved is unlikely to mean anything where it arrives.
    """

    def __init__(self, labels: range) -> None:
        super().__init__()
        self._labels = labels
        self._by_port: dict[str, list[str]] = {}

    def __missing__(self, link: str) -> Pool:
        pool = self[link] = Pool(len(self._labels), zlib.crc32(link.encode()), self._labels.start)
        for port in link.split("-"):
            for other in self._by_port.setdefault(port, []):
                pool.rivals.append(self[other])
                self[other].rivals.append(pool)
            self._by_port[port].append(link)
        return pool

    def sharing_ports(self, link: str) -> list[str]:
        """The link, and every other that has used one of its ports."""
        return [other for port in link.split("-") for other in self._by_port[port]]
