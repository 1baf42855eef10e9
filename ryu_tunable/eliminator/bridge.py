"""An eliminator on an Open vSwitch bridge: a tap device, or the far end of a veth pair."""

from __future__ import annotations

import contextlib
import hashlib
import re
from collections.abc import Collection, Iterable, Mapping

from ryu_tunable.eliminator import build, devices, ovs
from ryu_tunable.eliminator.commands import require_root, run
from ryu_tunable.eliminator.devices import Device
from ryu_tunable.eliminator.errors import BadTarget, EliminatorError
from ryu_tunable.eliminator.ovs import Bridge, Environment

#: The controller looks for the first of these.
PORT_PREFIX, PEER_PREFIX = "elim-", "xdp-"

#: Far from the numbers that people choose and that Open vSwitch hands out.
PORT_NUMBER = 65_000

#: These write frames from user space, and a tap runs the program on them without a socket buffer.
TAP_DATAPATHS = {"netdev"}
TAP_QUEUE = 4096

#: With these on, the kernel datapath hands over frames that have their tag out of band, their
#: checksum unfinished, or many segments under what would be one sequence number.
VETH_OFFLOADS = ("tx", "sg", "txvlan", "tx-vlan-stag-hw-insert")


def port_name(bridge: str) -> str:
    """A device's name has 15 bytes at most, so a long or odd bridge name is hashed."""
    if re.fullmatch(r"[\w.-]{1,10}", bridge, re.ASCII):
        return PORT_PREFIX + bridge
    digest = hashlib.sha256(bridge.encode(errors="replace")).hexdigest()
    return PORT_PREFIX + re.sub(r"\W", "", bridge, flags=re.ASCII)[:3] + digest[:7]


def _peer_name(port: str) -> str:
    return PEER_PREFIX + port.removeprefix(PORT_PREFIX)


def runner(port: str, present: Mapping[str, Device]) -> Device | None:
    """The device that should run this port's program, if it is there."""
    device = present.get(port)
    if device is None or device.tap:
        return device
    return present[device.peer] if device.peer == _peer_name(port) else None


def plugged(bridge: Bridge, present: Mapping[str, Device]) -> bool:
    """Whether the switch has this very device open, and not another one of its name."""
    name = port_name(bridge.name)
    port, device = bridge.ports.get(name), present.get(name)
    if port is None or device is None or port.number is None:
        return False
    # A tap that is up has a carrier for as long as a process holds it.
    return port.ifindex == device.index and not (device.tap and device.up and not device.carrier)


def attach(bridge: str, env: Environment = None, mtu: int | None = None) -> None:
    """Gives the bridge an eliminator, or mends the one it has. A sound one is left running.

    `env` adds to the environment of ovs-vsctl. The MTU defaults to that of the bridge's largest
    port plus the tags. The caller must be in the switch's network namespace.
    """
    attach_all([bridge], env, mtu)


def attach_all(bridges: Iterable[str], env: Environment = None, mtu: int | None = None) -> None:
    """`attach` for many bridges, with one reconfiguration of Open vSwitch for them all."""
    require_root()
    devices.check_mtu(mtu)
    known, present = ovs.bridges(env), devices.devices()
    chosen = [find(name, known) for name in dict.fromkeys(bridges)]
    for bridge in chosen:
        _check_names(bridge, known, present)

    fresh = [bridge for bridge in chosen if not plugged(bridge, present)]
    names = [port_name(bridge.name) for bridge in fresh]
    _remove([name for name in names if name in present or _holder(name, known)], env)
    present = {name: device for name, device in present.items() if name not in names}
    commands = []
    try:
        for bridge in chosen:
            fitting = mtu or _fitting_mtu(bridge, present)
            _wire(bridge, present, fitting)
            commands += _port_commands(bridge, present.get(port_name(bridge.name)), fitting)
        if commands:
            ovs.vsctl(*commands, env=env)
            _check_plugged(fresh, env)
    except EliminatorError:
        with contextlib.suppress(EliminatorError):
            _remove(names, env)
        raise


def detach(bridge: str, env: Environment = None) -> bool:
    """Removes the eliminator, even if its bridge has gone. False if there was none."""
    require_root()
    known, name = ovs.bridges(env), port_name(bridge)
    if runner(name, devices.devices()) is None and name not in find(bridge, known).ports:
        return False
    _remove([name], env)
    return True


def find(name: str, known: Mapping[str, Bridge]) -> Bridge:
    if name not in known:
        listed = ", ".join(sorted(known)[:10]) + (", ..." if len(known) > 10 else "")
        raise BadTarget(f"there is no bridge {name!r}; Open vSwitch has {listed or 'none'}")
    return known[name]


def _holder(port: str, known: Mapping[str, Bridge]) -> str | None:
    return next((bridge.name for bridge in known.values() if port in bridge.ports), None)


def _check_names(
    bridge: Bridge, known: Mapping[str, Bridge], present: Mapping[str, Device]
) -> None:
    port = port_name(bridge.name)
    for name in port, _peer_name(port):
        if name in present and runner(port, present) is None:
            raise BadTarget(
                f"the eliminator of {bridge.name} needs the name {name}, which is taken"
            )
    if (holder := _holder(port, known)) not in (None, bridge.name):
        raise BadTarget(f"the eliminator port of {bridge.name}, {port}, is on bridge {holder}")


def _fitting_mtu(bridge: Bridge, present: Mapping[str, Device]) -> int:
    """Never below what the port has, which an operator may have chosen."""
    own = port_name(bridge.name)
    # The bridge's own port only follows the others, the eliminator's among them.
    others = (port.mtu for name, port in bridge.ports.items() if name not in (bridge.name, own))
    needed = max([devices.STANDARD_MTU, *others]) + devices.OVERHEAD
    return min(max(needed, present[own].mtu if own in present else 0), devices.MTUS[-1])


def _wire(bridge: Bridge, present: Mapping[str, Device], mtu: int) -> None:
    port = port_name(bridge.name)
    existing = runner(port, present)
    if existing.tap if existing else bridge.datapath in TAP_DATAPATHS:
        ends, mode, queue = [port], "xdpdrv", ["txqueuelen", str(TAP_QUEUE)]
        if not existing:
            run("ip", "tuntap", "add", "dev", port, "mode", "tap")
    else:
        # In native mode, a veth returns frames only to a peer that runs XDP too.
        ends, mode, queue = [port, _peer_name(port)], "xdpgeneric", []
        if not existing:
            run("ip", "link", "add", "name", port, "type", "veth", "peer", "name", ends[-1])
        devices.set_offloads(port, dict.fromkeys(VETH_OFFLOADS, False))
    if not existing or existing.program != build.program_name():
        devices.load(ends[-1], (existing and existing.mode) or mode)
    for name in ends:
        devices.set_ipv6(name, False)
        if not (existing and present[name].up and present[name].mtu == mtu):
            devices.configure(name, "mtu", str(mtu), *queue, "arp", "off", "up")


def _port_commands(bridge: Bridge, existing: Device | None, mtu: int) -> list[str]:
    port = port_name(bridge.name)
    # Unless asked for an MTU, the switch gives a tap that of the bridge's smallest port.
    settings = ["--", "set", "Interface", port, f"mtu_request={mtu}"]
    if existing:
        return [] if existing.mtu == mtu else settings
    kind = "tap" if bridge.datapath in TAP_DATAPATHS else "system"
    # A trunk of the reserved VLAN alone is spared the floods of the NORMAL action.
    add = ["--", "add-port", bridge.name, port, "trunks=4095"]
    return [*add, *settings, f"type={kind}", f"ofport_request={PORT_NUMBER}"]


def _check_plugged(bridges: Iterable[Bridge], env: Environment) -> None:
    known, present = ovs.bridges(env), devices.devices()
    for bridge in (find(each.name, known) for each in bridges):
        if not plugged(bridge, present):
            port = port_name(bridge.name)
            error = bridge.ports[port].error if port in bridge.ports else None
            cause = error or "is it in another network namespace?"
            raise EliminatorError(f"Open vSwitch cannot open {port}: {cause}")


def _remove(ports: Collection[str], env: Environment) -> None:
    if not ports:
        return
    ovs.vsctl(
        *(word for port in ports for word in ("--", "--if-exists", "del-port", port)), env=env
    )
    present = devices.devices()
    for port in ports:
        if runner(port, present):
            try:
                run("ip", "link", "delete", "dev", port)
            except EliminatorError:
                # Open vSwitch deletes a tap that it lets go of, and may have been quicker.
                if port in devices.devices():
                    raise
