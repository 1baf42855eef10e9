"""Gives one operation at a time a connection, a link or a key to itself."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ryu_tunable.tasks import Future


class Locks:
    def __init__(self) -> None:
        self._held: dict[object, Future[None]] = {}

    def held(self, name: object) -> Future[None] | None:
        """While the lock is held, the future of its release."""
        return self._held.get(name)

    def lock(self, name: object) -> None:
        assert name not in self._held
        self._held[name] = Future()

    def unlock(self, name: object) -> None:
        self._held.pop(name).resolve(None)

    @asynccontextmanager
    async def holding(self, name: object) -> AsyncIterator[None]:
        while held := self._held.get(name):
            await held
        self.lock(name)
        try:
            yield
        finally:
            self.unlock(name)

    def busy(self) -> bool:
        return bool(self._held)
