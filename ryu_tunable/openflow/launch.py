"""Runs the application with no manager command, which OS-Ken no longer has."""

from __future__ import annotations

import socket
import time
from importlib.util import find_spec
from typing import Any, NoReturn

from ryu_tunable.openflow.ryu_manager import mend_eventlet


class CannotStart(Exception):
    pass


def prepare() -> None:
    """Call this before anything else is imported: Ryu has to patch the standard library first."""
    if find_spec("os_ken"):
        return
    if not find_spec("ryu"):
        raise CannotStart(
            "there is no controller framework here: OS-Ken needs Python 3.10 or later, "
            "and on Python 3.9 you must install Ryu yourself"
        )
    mend_eventlet()
    from ryu.lib import hub

    hub.patch()


def check_free(host: str, port: int, purpose: str) -> None:
    """eventlet would share a port with another controller in silence, and OS-Ken only logs it."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.socket(family) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            trial.bind((host, port))
    except OSError as error:
        message = f"cannot listen for {purpose} on {host}:{port}: {error.strerror or error}"
        raise CannotStart(message) from None


def run(module: str, host: str, port: int, **arguments: Any) -> NoReturn:
    """The application gets the `arguments`, and ends the process when it is signalled."""
    from ryu_tunable.openflow import framework

    options = framework.cfg.CONF
    options(args=[], default_config_files=[], default_config_dirs=[])
    options.set_override("ofp_listen_host", host)
    options.set_override("ofp_tcp_listen_port", port)
    options.set_override("ofp_ssl_listen_port", port)
    applications = framework.app_manager.AppManager.get_instance()
    applications.load_apps([module])
    applications.instantiate_apps(**arguments)
    while True:
        time.sleep(3600)
