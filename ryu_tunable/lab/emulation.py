"""The lab's hosts, switches and cables, and what can be done to them. No controller."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
import resource
import shutil
import socket
import sys
import tempfile
from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from ryu_tunable.lab.errors import LabError
from ryu_tunable.lab.namespace import Namespace
from ryu_tunable.lab.ovs import OpenVSwitch
from ryu_tunable.lab.sweeper import Sweeper
from ryu_tunable.lab.traffic import Station, Traffic, packet_socket
from ryu_tunable.lab.wiring import Cable, End, Host, Switch, Wiring

#: Leaves room for a label, an R-TAG and a customer's own tags on a full-size packet.
TRUNK_MTU = 1600

#: Each program that a lab runs, and the Debian or Ubuntu package that has it.
PROGRAMS = {
    "ovs-vswitchd": "openvswitch-switch",
    "ovsdb-server": "openvswitch-switch",
    "mnexec": "mininet",
    "ifconfig": "net-tools",
    "ip": "iproute2",
    "tc": "iproute2",
    "ethtool": "ethtool",
}


class PortCounters(NamedTuple):
    rx_packets: int
    rx_bytes: int
    tx_packets: int
    tx_bytes: int


def search_path() -> str:
    """PATH, with this Python's own scripts and the directories of system programs."""
    here = os.path.dirname(sys.executable)
    return os.pathsep.join([here, os.environ.get("PATH", os.defpath), "/usr/sbin", "/sbin"])


class Emulation:
    """A switch is named by its bridge, its dpid or its 16 hex digits, a cable by its link id."""

    directory: Path  # sockets, logs and state; removed at the end
    env: dict[str, str]  # points ovs-vsctl and its like at this lab
    namespace: Namespace  # of the switches and their cables
    ovs: OpenVSwitch
    mininet: Any

    def __init__(self, wiring: Wiring, bfd_interval: int | None) -> None:
        self.layout = wiring
        self.switches = wiring.switches
        self.hosts = wiring.hosts
        self.cables = wiring.cables
        self._bfd_interval = bfd_interval
        self._targets: list[str] = []
        self._controller_records: dict[str, list[str]] = {}  # by bridge, in the order of _targets
        self._parted: set[str] = set()
        self._namespaces: dict[str, Namespace] = {}
        self._cut: set[str] = set()
        self._dropping: set[str] = set()
        self._off: set[Switch] = set()
        self._undo = contextlib.ExitStack()

    def switch(self, name: str | int) -> Switch:
        for switch in self.switches.values():
            if name in (switch.name, switch.dpid, switch.id):
                return switch
        for switch in self.switches.values():
            if name in (switch.node.id, switch.node.label):
                return switch
        raise LabError(f"the lab has no switch {name!r}")

    def host(self, name: str) -> Host:
        if name not in self.hosts:
            raise LabError(f"the lab has no host {name!r}")
        return self.hosts[name]

    def cable(self, link: str) -> Cable:
        if link not in self.cables:
            raise LabError(f"the lab has no link {link!r}")
        return self.cables[link]

    def between(self, one: str | int, other: str | int) -> list[str]:
        """The ids of the links that join two switches."""
        pair = {self.switch(one), self.switch(other)}
        return [c.id for c in self.cables.values() if {end.switch for end in c.ends} == pair]

    def at(self, host: str) -> Namespace:
        """A host's namespace: `lab.at("h1").run("ping", ...)`, `.popen([...])`, `.inside()`."""
        return self._namespaces[self.host(host).name]

    def wire(self, host: str) -> socket.socket:
        """A packet socket on a host's interface."""
        return packet_socket(self.at(host), self.host(host).interface)

    def cut(self, *links: str) -> None:
        """Both ends lose carrier."""
        self.namespace.batch("ip", (f"link set {name} down" for name in self._interfaces(links)))
        self._cut.update(links)

    def drop(self, *links: str) -> None:
        """A silent failure: the carrier stays, and no frame gets through."""
        self._block(self._interfaces(links))
        self._dropping.update(links)

    def restore(self, *links: str) -> None:
        """Undo `cut` and `drop` on these links, or on all."""
        chosen = {self.cable(link).id for link in links} or set(self.cables)
        hung = [s for s in self.switches.values() if (self.directory / s.id).exists()]
        stuck = {end.interface for switch in hung for end in self.layout.ends(switch)}
        self._unblock(set(self._interfaces(chosen & self._dropping)) - stuck)
        dark = {end.interface for switch in self._off for end in self.layout.ends(switch)}
        if names := set(self._interfaces(chosen & self._cut)) - dark:
            self.namespace.batch("ip", (f"link set {name} up" for name in names))
        self._dropping -= chosen
        self._cut -= chosen

    @property
    def failed(self) -> set[str]:
        """The links that are cut or dropping, or lead to a switch that is off."""
        return self._cut | self._dropping | self.layout.cables_at(self._off)

    def plug(self, one: str | int, other: str | int) -> str:
        """Lay a new cable between free ports, and return its link id."""
        cable = self.layout.add_cable(self.switch(one), self.switch(other))
        self._lay([cable])
        self.vsctl(*(word for end in cable.ends for word in self._port_arguments(end)))
        self.ovs.deepen_queues()
        return cable.id

    def unplug(self, link: str) -> None:
        """Take a cable away, with its two ports."""
        near, far = self._interfaces([link])
        self.vsctl("--if-exists", "del-port", near, "--", "--if-exists", "del-port", far)
        self.mininet.delLink(next(c for c in self.mininet.links if c.intf1.name == near))
        del self.cables[link]
        self._cut.discard(link)
        self._dropping.discard(link)

    def move_host(self, name: str, switch: str | int) -> Host:
        """Plug a host's cable into a new port of a switch. Its old port is removed."""
        from ryu_tunable.lab import nodes

        old = self.host(name).end
        host = self.layout.move_host(self.host(name), self.switch(switch))
        new = host.end
        self.vsctl("--if-exists", "del-port", old.interface)
        steps = f"{old.interface} down", f"{old.interface} name {new.interface}"
        self.namespace.batch("ip", (f"link set {step}" for step in (*steps, f"{new.interface} up")))
        nodes.replug(self.mininet, old, new)
        self.vsctl(*self._port_arguments(new))
        self.ovs.deepen_queues()
        return host

    def remove_switch(self, name: str | int) -> None:
        """Delete the bridge. Its cables keep their carrier."""
        self.vsctl("--if-exists", "del-br", self.switch(name).name)
        self._controller_records.pop(self.switch(name).name, None)
        self.resume_switch(name)

    def power_off(self, name: str | int) -> None:
        """The bridge goes, and all that is plugged into it loses carrier."""
        switch = self.switch(name)
        self.namespace.batch(
            "ip", (f"link set {e.interface} down" for e in self.layout.ends(switch))
        )
        self._off.add(switch)
        self.remove_switch(name)

    def power_on(self, name: str | int) -> None:
        """Undo `power_off`. Its tables are empty."""
        switch = self.switch(name)
        if switch in self._off:
            self._off.remove(switch)
            self.add_switch(name)
            ports = {end.interface for end in self.layout.ends(switch)}
            ports.difference_update(self._interfaces(self._cut))
            self.namespace.batch("ip", (f"link set {port} up" for port in ports))

    def hang_switch(self, name: str | int) -> None:
        """It sends no frame and answers nothing, while its carriers and its channel stay up."""
        (self.directory / self.switch(name).id).touch()
        self._block(end.interface for end in self.layout.ends(self.switch(name)))

    def resume_switch(self, name: str | int) -> None:
        """Undo `hang_switch`."""
        marker = self.directory / self.switch(name).id
        if marker.exists():
            ports = {end.interface for end in self.layout.ends(self.switch(name))}
            self._unblock(ports.difference(self._interfaces(self._dropping)))
            marker.unlink()

    def _block(self, interfaces: Iterable[str]) -> None:
        lines = (f"qdisc replace dev {name} root pfifo limit 0" for name in interfaces)
        self.namespace.batch("tc", lines)

    def _unblock(self, interfaces: Collection[str]) -> None:
        if interfaces:
            self.namespace.batch("tc", (f"qdisc del dev {name} root" for name in interfaces))

    def add_switch(self, name: str | int) -> None:
        """Bring back a bridge that was removed, with empty tables."""
        self._add_bridges([self.switch(name)])

    def set_control_channel(self, name: str | int, *, up: bool) -> None:
        """Part a switch from its controllers, or let it return. It keeps its rules."""
        bridge = self.switch(name).name
        (self._parted.discard if up else self._parted.add)(bridge)
        for index in range(len(self._targets)):
            self._aim([bridge], index, up=up)

    def vsctl(self, *arguments: object) -> str:
        return self.ovs.vsctl(*arguments)

    def ofctl(self, *arguments: object, stdin: str = "") -> str:
        return self.ovs.ofctl(*arguments, stdin=stdin)

    def tables(self, *names: str | int) -> dict[str, list[str]]:
        """Flows, groups and meters by bridge: one line each, sorted, without counters."""
        bridges = [self.switch(name).name for name in names] or list(self.switches)
        with ThreadPoolExecutor(4) as pool:
            return dict(zip(bridges, pool.map(self._table, bridges)))

    def port_counters(self, name: str | int, port: int) -> PortCounters:
        text = self.ofctl("dump-ports", self.switch(name).name, port)
        received, sent = re.findall(r"[rt]x pkts=(\d+), bytes=(\d+)", text)
        return PortCounters(*map(int, received + sent))

    def carried(self, link: str) -> tuple[int, int]:
        """How many frames each of `cable(link).ends` has sent so far, probes included."""
        near, far = (self.port_counters(end.switch.name, end.port) for end in self.cable(link).ends)
        return near.tx_packets, far.tx_packets

    def traffic(
        self,
        one: str,
        other: str,
        *,
        rate: float = 1000,
        seconds: float = 120.0,
        size: int = 100,
        vlan: int | tuple[int | None, int | None] | None = None,
        both_ways: bool = True,
    ) -> Traffic:
        """Send `rate` packets of `size` bytes a second each way, for at most `seconds`."""
        tags = vlan if isinstance(vlan, tuple) else (vlan, vlan)
        stations = [Station(self.host(h), self.at(h), tag) for h, tag in zip((one, other), tags)]
        return Traffic(
            self.namespace, stations, rate=rate, seconds=seconds, size=size, both_ways=both_ways
        )

    def _open(self) -> None:
        """Make the directory and the namespace, and start Open vSwitch."""
        _require_tools()
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 16_384)), hard))
        self.directory = Path(tempfile.mkdtemp(prefix="ryu-tunable-"))
        self._sweeper = Sweeper(self.directory)
        # The sweep comes first; the rest only collects what it has ended.
        self._collect = self._undo.enter_context(contextlib.ExitStack())
        self._undo.callback(self._sweeper.sweep)
        places = dict.fromkeys(("OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR"), str(self.directory))
        self.env = {**os.environ, **places, "PATH": search_path()}
        self.namespace = self._adopt(Namespace.create(self.env))
        # The switches' side of a cable would otherwise send router solicitations of its own.
        with contextlib.suppress(FileNotFoundError):
            self.namespace.sysctl("net/ipv6/conf/default/disable_ipv6", 1)
        self.namespace.run("ip", "link", "set", "lo", "up")
        self.ovs = OpenVSwitch(self.namespace, self.directory)
        self._collect.callback(self.ovs.reap)
        self.ovs.start()

    def _build(self) -> None:
        from ryu_tunable.lab import nodes

        self.mininet = nodes.empty_network(self.namespace)
        self._collect.callback(nodes.release, self.mininet)
        for switch in self.switches.values():
            self.mininet.addSwitch(switch.name, dpid=switch.id)
        for host in self.hosts.values():
            self._add_host(host)
        self.namespace.batch("ip", (f"link set {h.end.interface} up" for h in self.hosts.values()))
        self._lay(list(self.cables.values()))
        self.mininet.built = True
        self._add_bridges(self.switches.values())

    def _adopt(self, namespace: Namespace) -> Namespace:
        self._collect.callback(namespace.close)
        self._sweeper.watch_namespace(namespace.path)
        return namespace

    def _add_host(self, host: Host) -> None:
        node = self.mininet.addHost(host.name)
        namespace = self._adopt(Namespace(f"/proc/{node.pid}/ns/net", self.env))
        self._namespaces[host.name] = namespace
        switch, port = host.end.switch.name, host.end.port
        link = self.mininet.addLink(node, switch, 0, port, addr1=host.mac, up=None)
        link.intf1.ip, link.intf1.prefixLen = host.ip, 8
        for setting in ("accept_dad", "router_solicitations"):
            with contextlib.suppress(FileNotFoundError):
                namespace.sysctl(f"net/ipv6/conf/{host.interface}/{setting}", 0)
        address = f"address add {host.ip}/8 dev {host.interface}"
        namespace.batch("ip", ["link set lo up", address, f"link set {host.interface} up"])
        with contextlib.suppress(LabError):  # Some kernels have no IPv6.
            namespace.run("ip", "address", "add", f"{host.ip6}/64", "dev", host.interface, "nodad")
        # The userspace datapath and the eliminator both need whole frames with their checksums.
        namespace.run("ethtool", "-K", host.interface, "tx", "off")

    def _lay(self, cables: Sequence[Cable]) -> None:
        for near, far in (cable.ends for cable in cables):
            self.mininet.addLink(near.switch.name, far.switch.name, near.port, far.port, up=None)
        names = self._interfaces(cable.id for cable in cables)
        self.namespace.batch("ip", (f"link set {name} mtu {TRUNK_MTU} up" for name in names))

    def _add_bridges(self, switches: Collection[Switch]) -> None:
        arguments = []
        for switch in switches:
            arguments += self.ovs.bridge_arguments(switch, self._targets)
            for end in self.layout.ends(switch):
                arguments += self._port_arguments(end)
        created = iter(self.vsctl(*arguments).split())
        for switch in switches:
            self._controller_records[switch.name] = [next(created) for _ in self._targets]
            self._parted.discard(switch.name)
        self.ovs.deepen_queues()

    def _aim(self, bridges: Iterable[str], index: int, *, up: bool) -> None:
        """Point these bridges at one of the controllers, or at nothing in its place."""
        # Removing a bridge's last controller, rather than its target, would clear its tables.
        target = self._targets[index] if up else f"unix:{self.directory}/nobody{index}"
        arguments = []
        for bridge in bridges:
            record = self._controller_records[bridge][index]
            # The record is gone if the user has given the bridge a controller of their own.
            arguments += ["--", "--if-exists", "set", "Controller", record, f'target="{target}"']
        self.vsctl(*arguments)

    def _redial(self, bridges: Iterable[str], index: int) -> None:
        """Cut short the back-off, which Open vSwitch 3.1 lets grow to 8 s whatever it is told."""
        if waiting := set(bridges) & set(self._controller_records) - self._parted:
            self._aim(waiting, index, up=False)
            self._aim(waiting, index, up=True)

    def _port_arguments(self, end: End) -> list[str]:
        to_host = any(host.end == end for host in self.hosts.values())
        return self.ovs.port_arguments(end, None if to_host else self._bfd_interval)

    def _interfaces(self, links: Iterable[str]) -> list[str]:
        return [end.interface for link in links for end in self.cable(link).ends]

    def _table(self, bridge: str) -> list[str]:
        text = self.ofctl("--no-stats", "--no-names", "dump-flows", bridge)
        text += self.ofctl("--no-names", "dump-groups", bridge)
        text += re.sub(r"bands=\n", "bands=", self.ofctl("dump-meters", bridge))
        return sorted(line.strip() for line in text.splitlines() if line and "xid=" not in line)


def _require_tools() -> None:
    if sys.platform != "linux":
        raise LabError("the lab needs Linux")
    if os.geteuid() != 0:
        raise LabError("the lab makes network namespaces, which needs root: run it with sudo")
    path = search_path()
    missing = {package for name, package in PROGRAMS.items() if not shutil.which(name, path=path)}
    if missing:
        raise LabError(f"programs are missing: apt-get install {' '.join(sorted(missing))}")
    if importlib.util.find_spec("mininet") is None:
        raise LabError("Mininet's Python package is missing: install ryu-tunable's extra [lab]")
