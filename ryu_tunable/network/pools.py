"""Numbers that have one holder at a time: labels and ids."""

from __future__ import annotations

import zlib


class Pool:
    """The numbers from 1 to `size`, given out in turn so that a released one rests longest."""

    def __init__(self, size: int, start: int = 0) -> None:
        self.size = size
        self.taken: set[int] = set()
        #: Pools whose numbers this one must keep clear of.
        self.rivals: list[Pool] = []
        self._last = start

    @property
    def free(self) -> int:
        """At least this many can still be taken."""
        free = self.size - len(self.taken)
        return free - sum(len(rival.taken) for rival in self.rivals) if self.rivals else free

    def take(self) -> int:
        if self.free <= 0:
            raise OverflowError("the pool is empty")
        barred = self.taken.union(*(r.taken for r in self.rivals)) if self.rivals else self.taken
        number = self._last % self.size + 1
        while number in barred:
            number = number % self.size + 1
        self.claim(number)
        return number

    def claim(self, number: int) -> None:
        self.taken.add(number)
        self._last = number

    def release(self, number: int) -> None:
        self.taken.remove(number)


class LinkPools(dict[str, Pool]):
    """A pool of labels for each link id.

    A switch knows a label by its port. So after recabling, a link keeps clear of the labels that
    earlier links on its ports still hold. Each link starts at a different label, so that a frame
    sent down a cable that was just moved is unlikely to mean anything where it arrives.
    """

    def __init__(self, size: int) -> None:
        super().__init__()
        self._size = size
        self._by_port: dict[str, list[str]] = {}

    def __missing__(self, link: str) -> Pool:
        pool = self[link] = Pool(self._size, zlib.crc32(link.encode()))
        for port in link.split("-"):
            for other in self._by_port.setdefault(port, []):
                pool.rivals.append(self[other])
                self[other].rivals.append(pool)
            self._by_port[port].append(link)
        return pool

    def sharing_ports(self, link: str) -> list[str]:
        """The link, and every other that has used one of its ports."""
        return [other for port in link.split("-") for other in self._by_port[port]]
