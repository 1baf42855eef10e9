"""An eliminator on an Open vSwitch bridge: a veth pair, with the program on the far end."""

from __future__ import annotations

import contextlib
import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ryu_tunable.eliminator import build, devices, ovs
from ryu_tunable.eliminator.commands import require_root, run
from ryu_tunable.eliminator.devices import Device
from ryu_tunable.eliminator.errors import BadTarget, EliminatorError
from ryu_tunable.eliminator.ovs import Environment, Port

#: Far from the numbers that people choose and that Open vSwitch hands out.
PORT_NUMBER = 65_000

#: With these on, the kernel datapath hands over frames that have their tag out of band, their
#: checksum unfinished, or many segments under what would be one sequence number.
OFFLOADS = ("tx", "sg", "txvlan", "tx-vlan-stag-hw-insert")


class Ends(NamedTuple):
    port: str  # on the bridge; the controller looks for its prefix
    far: str


def ends_of(bridge: str) -> Ends:
    """A device's name has 15 bytes at most, so a long or odd bridge name is hashed."""
    stem = bridge
    if not re.fullmatch(r"[\w.-]{1,10}", bridge, re.ASCII):
        digest = hashlib.sha256(bridge.encode(errors="replace")).hexdigest()
        stem = re.sub(r"\W", "", bridge, flags=re.ASCII)[:3] + digest[:7]
    return Ends(f"elim-{stem}", f"xdp-{stem}")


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
    wanted = {bridge: ends_of(bridge) for bridge in bridges}
    for bridge, ends in wanted.items():
        if bridge not in known:
            raise unknown_bridge(bridge, known)
        _check_names(bridge, ends, known, present)

    unplugged = {
        bridge: ends
        for bridge, ends in wanted.items()
        if not plugged(known[bridge].get(ends.port), present.get(ends.port))
    }
    try:
        for bridge, ends in wanted.items():
            _wire(ends, present, mtu or _fitting_mtu(bridge, known[bridge], present))
        _plug(unplugged, known, env)
    except EliminatorError:
        for ends in wanted.values():
            if ends.port not in present:
                with contextlib.suppress(EliminatorError):
                    run("ip", "link", "delete", "dev", ends.port)
        raise


def detach(bridge: str, env: Environment = None) -> bool:
    """Removes the eliminator, even if its bridge has gone. False if there was none."""
    require_root()
    known, present, ends = ovs.bridges(env), devices.devices(), ends_of(bridge)
    on_bridge, wired = ends.port in known.get(bridge, {}), paired(ends, present)
    if bridge not in known and not wired:
        raise unknown_bridge(bridge, known)
    if on_bridge:
        ovs.vsctl("--if-exists", "del-port", bridge, ends.port, env=env)
    if wired:
        run("ip", "link", "delete", "dev", ends.port)
    return on_bridge or wired


def paired(ends: Ends, present: Mapping[str, Device]) -> bool:
    return ends.port in present and present[ends.port].peer == ends.far


def plugged(port: Port | None, device: Device | None) -> bool:
    """Whether the switch has this very device open, and not an earlier one of its name."""
    if port is None or device is None:
        return False
    return port.number is not None and port.ifindex == device.index


def _fitting_mtu(bridge: str, ports: Mapping[str, Port], present: Mapping[str, Device]) -> int:
    """Never below what the pair has, which an operator may have chosen."""
    ends = ends_of(bridge)
    # The bridge's own port only follows the others, the eliminator's among them.
    others = (port.mtu for name, port in ports.items() if name not in (bridge, ends.port))
    needed = max([devices.STANDARD_MTU, *others]) + devices.OVERHEAD
    return min(max(needed, present[ends.port].mtu if ends.port in present else 0), devices.MTUS[-1])


def unknown_bridge(bridge: str, known: Iterable[str]) -> BadTarget:
    names = sorted(known)
    listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
    return BadTarget(f"there is no bridge {bridge!r}; Open vSwitch has {listed or 'none'}")


def _check_names(
    bridge: str, ends: Ends, known: Mapping[str, Mapping[str, Port]], present: Mapping[str, Device]
) -> None:
    for name in ends:
        if name in present and not paired(ends, present):
            raise BadTarget(f"the eliminator of {bridge} needs the name {name}, which is taken")
    for other, ports in known.items():
        if other != bridge and ends.port in ports:
            raise BadTarget(f"the eliminator port of {bridge}, {ends.port}, is on bridge {other}")


def _wire(ends: Ends, present: Mapping[str, Device], mtu: int) -> None:
    if ends.port not in present:
        run("ip", "link", "add", "name", ends.port, "type", "veth", "peer", "name", ends.far)
    devices.set_offloads(ends.port, dict.fromkeys(OFFLOADS, False))
    if ends.far not in present or present[ends.far].program != build.program_name():
        # In native mode, a veth returns frames only to a peer that runs XDP too.
        devices.load(ends.far, "xdpgeneric")
    for name in ends:
        devices.set_ipv6(name, False)
        if name not in present or not present[name].up or present[name].mtu != mtu:
            devices.configure(name, "mtu", str(mtu), "arp", "off", "up")


def _plug(
    unplugged: Mapping[str, Ends], known: Mapping[str, Mapping[str, Port]], env: Environment
) -> None:
    if not unplugged:
        return
    # Removing and adding a port in one transaction would not make the switch open it again.
    _remove_ports([e.port for bridge, e in unplugged.items() if e.port in known[bridge]], env)
    commands = []
    for bridge, ends in unplugged.items():
        # A trunk of the reserved VLAN alone is spared the floods of the NORMAL action.
        commands += ["--", "--may-exist", "add-port", bridge, ends.port, "trunks=4095"]
        commands += ["--", "set", "Interface", ends.port, f"ofport_request={PORT_NUMBER}"]
    ovs.vsctl(*commands, env=env)
    after = ovs.bridges(env)
    for bridge, ends in unplugged.items():
        port = after.get(bridge, {}).get(ends.port)
        if port is None or port.number is None:
            _remove_ports([each.port for each in unplugged.values()], env)
            cause = port.error if port and port.error else "it gave no reason"
            raise EliminatorError(f"Open vSwitch cannot open {ends.port}: {cause}")


def _remove_ports(names: list[str], env: Environment) -> None:
    commands = [word for name in names for word in ("--", "--if-exists", "del-port", name)]
    if commands:
        ovs.vsctl(*commands, env=env)
