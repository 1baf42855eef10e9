"""Which eliminators there are, whether each is sound, and what it has counted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ryu_tunable.eliminator import build, devices, interface, ovs, program
from ryu_tunable.eliminator.bridge import PEER_PREFIX, PORT_PREFIX, find, plugged, port_name, runner
from ryu_tunable.eliminator.commands import require_root
from ryu_tunable.eliminator.devices import Device
from ryu_tunable.eliminator.ovs import Bridge, Environment
from ryu_tunable.eliminator.program import Counters


@dataclass(frozen=True)
class Status:
    bridge: str | None  # None on a plain interface
    interface: str  # the bridge's port, or the plain interface
    port: int | None  # its OpenFlow number
    attached: bool  # wholly or in part
    problem: str | None  # what attaching again would mend
    mtu: int | None
    counters: Counters


def status(bridge: str, env: Environment = None) -> Status:
    require_root()
    return _of_bridge(find(bridge, ovs.bridges(env)), devices.devices())


def status_all(env: Environment = None) -> list[Status]:
    """One for every bridge, with an eliminator or without."""
    require_root()
    known, present = ovs.bridges(env), devices.devices()
    in_order = sorted(known, key=lambda name: (len(name), name))
    return [_of_bridge(known[name], present) for name in in_order]


def interface_status(name: str) -> Status:
    require_root()
    return _of_interface(interface.find(name))


def interface_status_all() -> list[Status]:
    """One for every plain interface that has an eliminator."""
    require_root()
    return [
        _of_interface(device)
        for device in devices.devices().values()
        if device.eliminates and not device.name.startswith((PORT_PREFIX, PEER_PREFIX))
    ]


def _of_bridge(bridge: Bridge, present: Mapping[str, Device]) -> Status:
    name = port_name(bridge.name)
    port, device = bridge.ports.get(name), runner(name, present)
    number = port.number if port else None
    if device is None:
        problem = "its device is gone" if port else None
        return Status(bridge.name, name, number, port is not None, problem, None, Counters())
    problem = _problem(device) if plugged(bridge, present) else f"{name} is not open on the bridge"
    return Status(bridge.name, name, number, True, problem, device.mtu, _counters(device))


def _of_interface(device: Device) -> Status:
    attached = device.eliminates
    problem = _problem(device) if attached else None
    return Status(None, device.name, None, attached, problem, device.mtu, _counters(device))


def _problem(device: Device) -> str | None:
    if not device.eliminates:
        return "the program is not loaded"
    if not device.carrier:
        return "its link is down"
    if device.program != build.program_name():
        return "the program is from another version"
    return None


def _counters(device: Device) -> Counters:
    if device.program_id is None or not device.eliminates:
        return Counters()
    return program.counters_of(device.program_id)
