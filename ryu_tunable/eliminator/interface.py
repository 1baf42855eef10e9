"""An eliminator on a plain interface, which a cable joins to a port of a hardware switch."""

from __future__ import annotations

import contextlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from ryu_tunable.eliminator import build, devices
from ryu_tunable.eliminator.commands import require_root
from ryu_tunable.eliminator.devices import Device
from ryu_tunable.eliminator.errors import BadTarget, EliminatorError

#: Emptied by a reboot, as the settings of the interface are.
RECORDS = Path("/run/ryu-tunable")

#: These hide the outer tag from the program, drop tagged frames, or join frames into one.
OFFLOADS = (
    "rx-vlan-offload",
    "rx-vlan-stag-hw-parse",
    "rx-vlan-filter",
    "rx-vlan-stag-filter",
    "generic-receive-offload",
    "large-receive-offload",
    "rx-gro-hw",
)


@dataclass(frozen=True)
class Before:
    """How the interface was set, for `detach_interface` to put back."""

    mtu: int
    up: bool
    promiscuous: bool
    ipv6: bool
    offloads: list[str]


def attach_interface(name: str, mtu: int | None = None) -> None:
    """Makes the interface an eliminator, or mends it. From then on it carries nothing else."""
    require_root()
    devices.check_mtu(mtu)
    device = find(name)
    _check_spare(device)
    offloads = [key for key, on in devices.offloads(name).items() if on and key in OFFLOADS]
    ipv6 = devices.set_ipv6(name, False)
    try:
        # An interface that is still promiscuous has lost only its program, and its record holds.
        if not (_record(device).exists() and (device.eliminates or device.promiscuous)):
            _remember(device, Before(device.mtu, device.up, device.promiscuous, ipv6, offloads))
        devices.set_offloads(name, dict.fromkeys(offloads, False))
        mtu = mtu or max(device.mtu, devices.STANDARD_MTU + devices.OVERHEAD)
        devices.configure(name, "mtu", str(mtu), "promisc", "on", "up")
        if device.program != build.program_name():
            _load(device)
    except EliminatorError:
        if not device.eliminates:
            with contextlib.suppress(EliminatorError):
                _restore(device)
        raise


def detach_interface(name: str) -> bool:
    """Removes the program and puts the interface's settings back. False if there was none."""
    require_root()
    device = find(name)
    attached = device.eliminates
    if attached:
        devices.configure(name, device.mode or "xdp", "off")
    return _restore(device) or attached


def find(name: str) -> Device:
    device = devices.devices().get(name)
    if device is None:
        raise BadTarget(f"there is no interface {name!r}")
    return device


def _check_spare(device: Device) -> None:
    """The program drops all other traffic, which on the wrong interface locks the operator out."""
    if not device.ethernet:
        raise BadTarget(f"{device.name} is not an Ethernet interface")
    if device.master:
        raise BadTarget(f"{device.name} belongs to {device.master}; an eliminator needs it alone")
    if device.carries:
        users = ", ".join(device.carries)
        raise BadTarget(f"{device.name} is in use ({users}); an eliminator needs it alone")
    if device.program_id is not None and not device.eliminates:
        raise BadTarget(f"{device.name} runs another XDP program, {device.program!r}")


def _load(device: Device) -> None:
    if device.mode is None and not device.veth:
        with contextlib.suppress(EliminatorError):
            devices.load(device.name, "xdpdrv")
            return
    devices.load(device.name, device.mode or "xdpgeneric")


def _record(device: Device) -> Path:
    namespace = os.stat("/proc/thread-self/ns/net").st_ino
    return RECORDS / f"eliminator-{namespace}-{device.index}-{device.name}.json"


def _remember(device: Device, before: Before) -> None:
    try:
        RECORDS.mkdir(mode=0o755, exist_ok=True)
        _record(device).write_text(json.dumps(asdict(before)))
    except OSError as error:
        devices.set_ipv6(device.name, before.ipv6)
        raise EliminatorError(f"cannot record the settings of {device.name}: {error}") from error


def _restore(device: Device) -> bool:
    try:
        before = Before(**json.loads(_record(device).read_text()))
    except (OSError, ValueError):
        return False
    promiscuous, state = "on" if before.promiscuous else "off", "up" if before.up else "down"
    devices.configure(device.name, "mtu", str(before.mtu), "promisc", promiscuous, state)
    devices.set_offloads(device.name, dict.fromkeys(before.offloads, True))
    devices.set_ipv6(device.name, before.ipv6)
    _record(device).unlink()
    return True
