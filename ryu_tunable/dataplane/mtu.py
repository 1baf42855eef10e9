"""Measures the largest packet that each link carries both ways, with padded echoes."""

from __future__ import annotations

from dataclasses import dataclass

from ryu_tunable.dataplane.echoes import Echoes
from ryu_tunable.dataplane.messages import FULL_SIZE, R_TAG_SIZE, TAG_SIZE
from ryu_tunable.network.inventory import Inventory
from ryu_tunable.network.link import Link
from ryu_tunable.network.ports import Port
from ryu_tunable.tasks import Scheduler

#: A full-size packet, with a customer's VLAN tag, our label and an R-TAG.
NEEDED_MTU = FULL_SIZE + 2 * TAG_SIZE + R_TAG_SIZE
SMALLER = 576, 1280, 1400, 1450, 1492, 1500, 1504, 1508, 1510
LARGER = 1600, 9000, 9014
ATTEMPTS = 4
#: One link is measured at a time, with this pause after each burst of echoes.
PAUSE = 0.05
MOST_PAUSES = 20
#: No switch reports a change of MTU, so links are measured again: sooner if they fell short.
SHORT_INTERVAL = 4.0
INTERVAL = 30.0


@dataclass
class MtuGauge:
    _scheduler: Scheduler
    _inventory: Inventory
    _echoes: Echoes

    async def run(self) -> None:
        scheduler, inventory = self._scheduler, self._inventory
        while True:
            await scheduler.sleep(0.5)
            for link in [x for x in inventory.links.values() if x.measure_at <= scheduler.now]:
                if inventory.passable(link) and inventory.switches[link.ends[1].switch].reflects:
                    link.mtu = await self._measure(link) or link.mtu
                    enough = (link.mtu or 0) >= NEEDED_MTU
                    link.measure_at = scheduler.now + (INTERVAL if enough else SHORT_INTERVAL)

    async def _measure(self, link: Link) -> int | None:
        """None if the link loses small frames too."""
        port, known = link.ends[0], link.mtu or 0
        passed = self._echoes.sizes[port] = set()
        try:
            if not await self._try(port, {NEEDED_MTU, max(known, NEEDED_MTU)}, ATTEMPTS):
                return None
            if NEEDED_MTU not in passed:
                # Only a size that is too large is lost every time.
                if link.is_overloaded(self._scheduler.now):
                    return None
                if not await self._try(port, set(SMALLER), ATTEMPTS):
                    return None
            elif known < NEEDED_MTU or known not in passed:
                await self._try(port, set(LARGER), 1)
            return max(passed)
        finally:
            del self._echoes.sizes[port]

    async def _try(self, port: Port, sizes: set[int], attempts: int) -> bool:
        """A small echo follows each burst. Once that is back, so is whatever fitted."""
        passed = self._echoes.sizes[port]
        for _ in range(attempts):
            if sizes <= passed:
                break
            passed -= {size for size in passed if size < SMALLER[0]}
            for size in [*sorted(sizes - passed), 0]:
                self._echoes.send(port, size)
            for _ in range(MOST_PAUSES):
                await self._scheduler.sleep(PAUSE)
                if min(passed, default=SMALLER[0]) < SMALLER[0]:
                    break
            else:
                return False
        return True
