"""Mininet's hosts, switches and links, kept to the lab's namespace and its Open vSwitch."""

from __future__ import annotations

import logging
import subprocess
from typing import Any

from ryu_tunable.lab.namespace import Namespace
from ryu_tunable.lab.wiring import End

# Importing Mininet makes its logger the class of every logger that is made afterwards.
_logger_class = logging.getLoggerClass()
from mininet.net import Mininet  # noqa: E402
from mininet.node import Host, Node, OVSSwitch  # noqa: E402

logging.setLoggerClass(_logger_class)


class _Confined:
    """Starts a node's shell, and all that Mininet starts beside it, in the lab."""

    params: dict[str, Any]

    @classmethod
    def checkSetup(cls) -> None:
        """Mininet would look for the machine's own Open vSwitch, and exit without it."""

    def _popen(self, command: list[str], **options: Any) -> subprocess.Popen[Any]:
        namespace: Namespace = self.params["lab"]
        with namespace.inside():
            return subprocess.Popen(command, **{"env": namespace.env, **options, "close_fds": True})


class _Host(_Confined, Host):  # type: ignore[misc]
    pass


class _Switch(_Confined, OVSSwitch):  # type: ignore[misc]
    @classmethod
    def isOldOVS(cls) -> bool:
        return False

    def dpctl(self, *arguments: str) -> Any:
        return self.cmd("ovs-ofctl -O OpenFlow13", arguments[0], self, *arguments[1:])


def empty_network(namespace: Namespace) -> Any:
    # Mininet's own initialisation changes kernel settings for the whole machine.
    Mininet.inited = True
    return Mininet(
        host=lambda name, **params: _Host(name, lab=namespace, **params),
        switch=lambda name, **params: _Switch(name, lab=namespace, **params),
        controller=None,
        build=False,
    )


def replug(network: Any, old: End, new: End) -> None:
    """Tell Mininet that an interface now has another name and another switch."""
    interface = network[old.switch.name].intf(old.interface)
    interface.node.delIntf(interface)
    interface.node, interface.name = network[new.switch.name], new.interface
    interface.node.addIntf(interface, port=new.port)


def release(network: Any) -> None:
    """Collect the nodes' shells and close their terminals."""
    for node in network.values():
        if node.shell is not None:
            Node.inToNode.pop(node.master, None)
            Node.outToNode.pop(node.master, None)
            node.shell.kill()
            node.cleanup()
