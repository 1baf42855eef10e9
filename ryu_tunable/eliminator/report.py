"""Which eliminators there are, whether each is sound, and what it has counted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ryu_tunable.eliminator import build, devices, interface, ovs, program
from ryu_tunable.eliminator.bridge import ends_of, paired, plugged, unknown_bridge
from ryu_tunable.eliminator.commands import require_root
from ryu_tunable.eliminator.devices import Device
from ryu_tunable.eliminator.ovs import Environment, Port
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
    known = ovs.bridges(env)
    if bridge not in known:
        raise unknown_bridge(bridge, known)
    return _of_bridge(bridge, known[bridge], devices.devices())


def status_all(env: Environment = None) -> list[Status]:
    """One for every bridge, with an eliminator or without."""
    require_root()
    known, present = ovs.bridges(env), devices.devices()
    in_order = sorted(known, key=lambda name: (len(name), name))
    return [_of_bridge(bridge, known[bridge], present) for bridge in in_order]


def interface_status(name: str) -> Status:
    require_root()
    return _of_interface(interface.find(name))


def interface_status_all() -> list[Status]:
    """One for every plain interface that has an eliminator."""
    require_root()
    return [
        _of_interface(device)
        for device in devices.devices().values()
        if device.eliminates and not (device.peer or "").startswith("elim-")
    ]


def _of_bridge(bridge: str, ports: Mapping[str, Port], present: Mapping[str, Device]) -> Status:
    ends = ends_of(bridge)
    port = ports.get(ends.port)
    number = port.number if port else None
    if not paired(ends, present):
        problem = "its veth pair is gone" if port else None
        return Status(bridge, ends.port, number, port is not None, problem, None, Counters())
    near, far = present[ends.port], present[ends.far]
    problem = _problem(far) if plugged(port, near) else f"{ends.port} is not open on the bridge"
    return Status(bridge, ends.port, number, True, problem, min(near.mtu, far.mtu), _counters(far))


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
