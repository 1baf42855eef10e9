"""Where each IP address has been seen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ryu_tunable.network.ports import Port

#: Past this a port's oldest address is dropped, so a host that invents addresses harms no other.
ADDRESSES_PER_PORT = 1024


class Sighting(NamedTuple):
    address: str
    mac: str
    port: Port
    time: float


class Hosts:
    def __init__(self) -> None:
        self._by_address: dict[str, dict[Port, Sighting]] = {}
        self._by_port: dict[Port, dict[str, None]] = {}

    def __iter__(self) -> Iterator[Sighting]:
        """The latest sighting of each address."""
        return (max(seen.values(), key=lambda s: s.time) for seen in self._by_address.values())

    def sightings(self, address: str) -> list[Sighting]:
        return list(self._by_address.get(address, {}).values())

    def address_at(self, port: Port, mac: str) -> str | None:
        """The IPv6 address that this interface was last seen to use."""
        for address in reversed(self._by_port.get(port, {})):
            if ":" in address and self._by_address[address][port].mac == mac:
                return address
        return None

    def see(self, sighting: Sighting) -> None:
        address, port = sighting.address, sighting.port
        self.forget(address, port)
        self._by_address.setdefault(address, {})[port] = sighting
        addresses = self._by_port.setdefault(port, {})
        addresses[address] = None
        if len(addresses) > ADDRESSES_PER_PORT:
            self.forget(next(iter(addresses)), port)

    def forget(self, address: str, port: Port) -> None:
        if self._by_address.get(address, {}).pop(port, None):
            del self._by_port[port][address]
            if not self._by_address[address]:
                del self._by_address[address]

    def forget_port(self, port: Port) -> None:
        for address in list(self._by_port.get(port, ())):
            self.forget(address, port)
