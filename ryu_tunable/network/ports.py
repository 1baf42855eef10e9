"""Ports, and how switches and ports are written for people."""

from __future__ import annotations

from typing import NamedTuple

#: `ryu-tunable eliminator attach` gives its port a name that starts like this.
ELIMINATOR_PORT_PREFIX = "elim-"


def dpid_text(dpid: int) -> str:
    """A datapath id as 16 hex digits."""
    return f"{dpid:016x}"


class Port(NamedTuple):
    """One port of one switch."""

    switch: int
    number: int

    def __str__(self) -> str:
        return f"port {self.number} of switch {dpid_text(self.switch)}"


class PortStatus(NamedTuple):
    """What a switch says of a port. `live` is OpenFlow's LIVE bit; `speed` is in bit/s."""

    number: int
    name: str
    up: bool
    live: bool
    speed: int
    #: It has a made-up address and no medium, so its speed is made up too.
    virtual: bool = False
