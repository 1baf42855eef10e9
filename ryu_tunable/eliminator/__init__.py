"""The XDP program that numbers frames and drops second copies, and how it is attached."""

from ryu_tunable.eliminator.bridge import attach, attach_all, detach
from ryu_tunable.eliminator.errors import BadTarget, EliminatorError
from ryu_tunable.eliminator.interface import attach_interface, detach_interface
from ryu_tunable.eliminator.ovs import switch_namespace
from ryu_tunable.eliminator.program import Counters
from ryu_tunable.eliminator.report import (
    Status,
    interface_status,
    interface_status_all,
    status,
    status_all,
)

__all__ = [
    "BadTarget",
    "Counters",
    "EliminatorError",
    "Status",
    "attach",
    "attach_all",
    "attach_interface",
    "detach",
    "detach_interface",
    "interface_status",
    "interface_status_all",
    "status",
    "status_all",
    "switch_namespace",
]
