"""Linux network devices in the caller's namespace: what they are, and loading the program."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ryu_tunable.eliminator import build, program
from ryu_tunable.eliminator.commands import run
from ryu_tunable.eliminator.errors import BadTarget, EliminatorError

#: A customer's VLAN tag, the outer tag and the R-TAG.
OVERHEAD = 4 + 4 + 6
STANDARD_MTU = 1500
MTUS = range(68, 65_522)

MODES = {1: "xdpdrv", 2: "xdpgeneric", 3: "xdpoffload"}


@dataclass(frozen=True)
class Device:
    name: str
    index: int
    ethernet: bool
    tap: bool
    veth: bool
    peer: str | None  # the other end of a veth pair, if it is in this namespace
    master: str | None
    carries: tuple[str, ...]  # its addresses, but for link-local ones, and devices on top of it
    mtu: int
    up: bool
    carrier: bool
    promiscuous: bool
    program_id: int | None
    mode: str | None

    @property
    def program(self) -> str | None:
        return None if self.program_id is None else program.name_of(self.program_id)

    @property
    def eliminates(self) -> bool:
        """Whether it runs an eliminator, of this version or another."""
        return (self.program or "").startswith(build.NAME_PREFIX)


def devices() -> dict[str, Device]:
    listed = json.loads(run("ip", "-json", "-details", "address", "show"))
    return {entry["ifname"]: _device(entry, listed) for entry in listed}


def _device(entry: dict[str, Any], listed: list[dict[str, Any]]) -> Device:
    xdp = entry.get("xdp", {})
    kind = entry.get("linkinfo", {}).get("info_kind")
    peer = entry.get("link") if kind == "veth" else None
    addresses = [each["local"] for each in entry["addr_info"] if each["scope"] != "link"]
    stacked = [each["ifname"] for each in listed if each.get("link") == entry["ifname"]]
    return Device(
        name=entry["ifname"],
        index=entry["ifindex"],
        ethernet=entry["link_type"] == "ether",
        tap=kind == "tun",
        veth=kind == "veth",
        peer=peer,
        master=entry.get("master"),
        carries=(*addresses, *(name for name in stacked if name != peer)),
        mtu=entry["mtu"],
        up="UP" in entry["flags"],
        carrier="LOWER_UP" in entry["flags"],
        promiscuous="PROMISC" in entry["flags"],
        program_id=xdp.get("prog", {}).get("id"),
        mode=MODES.get(xdp.get("mode", 0)),
    )


def check_mtu(mtu: int | None) -> None:
    if mtu is not None and mtu not in MTUS:
        raise BadTarget(f"the MTU must be from {MTUS[0]} to {MTUS[-1]}, not {mtu}")


def configure(name: str, *settings: str) -> None:
    run("ip", "link", "set", "dev", name, *settings)


def load(name: str, mode: str) -> None:
    """Replaces whatever program the device runs in that mode."""
    with build.compiled() as path:
        try:
            run("ip", "-force", "link", "set", "dev", name, mode, "obj", str(path), "sec", "xdp")
        except EliminatorError as error:
            raise EliminatorError(f"the kernel cannot run XDP on {name}: {error}") from error


def offloads(name: str) -> dict[str, bool]:
    """The offloads that can be switched, and whether each is on."""
    lines = (line.split() for line in run("ethtool", "--show-features", name).splitlines()[1:])
    return {words[0].rstrip(":"): words[1] == "on" for words in lines if "[fixed]" not in words}


def set_offloads(name: str, wanted: Mapping[str, bool]) -> None:
    words = [word for feature, on in wanted.items() for word in (feature, "on" if on else "off")]
    if words:
        run("ethtool", "--features", name, *words)


def set_ipv6(name: str, on: bool) -> bool:
    """Returns whether it was on. With IPv6, Linux solicits routers on every device that is up."""
    switch = Path("/proc/sys/net/ipv6/conf", name, "disable_ipv6")
    try:
        was_on = switch.read_text().strip() == "0"
        switch.write_text("0" if on else "1")
    except OSError:
        # No IPv6 in this kernel, or a container's read-only /proc/sys: the chatter does no harm.
        return False
    return was_on
