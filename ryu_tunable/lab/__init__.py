"""A private Mininet network of Open vSwitch bridges, with the controller running against it."""

from ryu_tunable.lab.client import Client, Refused
from ryu_tunable.lab.controller import ControllerProcess
from ryu_tunable.lab.errors import LabError
from ryu_tunable.lab.lab import Lab
from ryu_tunable.lab.polling import wait_until
from ryu_tunable.lab.traffic import Report, Traffic
from ryu_tunable.lab.wiring import Cable, Host, Switch

__all__ = [
    "Cable",
    "Client",
    "ControllerProcess",
    "Host",
    "Lab",
    "LabError",
    "Refused",
    "Report",
    "Switch",
    "Traffic",
    "wait_until",
]
