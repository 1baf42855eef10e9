"""What Open vSwitch knows of its bridges, and the network namespace that it runs in."""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import socket
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Optional

from ryu_tunable.eliminator.commands import require_root, run
from ryu_tunable.eliminator.errors import EliminatorError

Environment = Optional[Mapping[str, str]]

DEFAULT_RUNDIR = "/var/run/openvswitch"
CLONE_NEWNET = 0x4000_0000


class Port(NamedTuple):
    number: int | None  # None: the switch could not open it
    ifindex: int | None  # of the device that the switch opened
    mtu: int
    error: str | None


class Bridge(NamedTuple):
    name: str
    datapath: str
    ports: dict[str, Port]  # by name; a bond appears as its members


def vsctl(*arguments: str, env: Environment) -> str:
    merged = None if env is None else {**os.environ, **env}
    return run("ovs-vsctl", "--timeout=60", *arguments, env=merged)


def bridges(env: Environment) -> dict[str, Bridge]:
    query = (
        "--format=json -- --columns=name,datapath_type,ports list Bridge"
        " -- --columns=_uuid,interfaces list Port"
        " -- --columns=_uuid,name,ofport,ifindex,mtu,error list Interface"
    )
    tables = [json.loads(line)["data"] for line in vsctl(*query.split(), env=env).splitlines()]
    members = {uuid[1]: _uuids(interfaces) for uuid, interfaces in tables[1]}
    interfaces = {uuid[1]: (name, _port(*rest)) for uuid, name, *rest in tables[2]}
    found = {}
    for name, datapath, ports in tables[0]:
        named = dict(interfaces[member] for port in _uuids(ports) for member in members[port])
        found[name] = Bridge(name, datapath, named)
    return found


def _uuids(cell: list[Any]) -> list[str]:
    """OVSDB writes a set of one as its element."""
    return [uuid for _, uuid in (cell[1] if cell[0] == "set" else [cell])]


def _port(*cells: Any) -> Port:
    number, index, mtu, error = (None if isinstance(cell, list) else cell for cell in cells)
    return Port(None if number == -1 else number, index, mtu or 0, error)


@contextlib.contextmanager
def switch_namespace(env: Environment = None) -> Iterator[None]:
    """Moves this thread into the network namespace of the ovs-vswitchd behind OVS_RUNDIR."""
    require_root()
    rundir = {**os.environ, **(env or {})}.get("OVS_RUNDIR") or DEFAULT_RUNDIR
    own = "/proc/thread-self/ns/net"
    pid = _switch_pid(Path(rundir))
    theirs = f"/proc/{pid}/ns/net" if pid else own
    with contextlib.ExitStack() as stack:
        try:
            if not os.path.samefile(own, theirs):
                home = stack.enter_context(open(own, "rb"))
                _enter(stack.enter_context(open(theirs, "rb")).fileno())
                stack.callback(_enter, home.fileno())
        except OSError as error:
            message = f"cannot enter the network namespace of ovs-vswitchd: {error.strerror}"
            raise EliminatorError(message) from error
        yield


def _switch_pid(rundir: Path) -> int | None:
    """Asks a bridge's socket who listens on it: a pid file is optional, and can be stale."""
    for path in rundir.glob("*.mgmt"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as client:
            client.settimeout(1)
            client.connect(str(path))
            credentials = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            return int(struct.unpack("3i", credentials)[0])
    return None


def _enter(descriptor: int) -> None:
    if ctypes.CDLL(None, use_errno=True).setns(descriptor, CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
