"""Picks the framework: Ryu if its manager is running us or it is all there is, else OS-Ken."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ryu_tunable.openflow.ryu_manager import mend_eventlet

#: Linux allows no more than net.core.somaxconn, which is this by default.
LISTEN_QUEUE = 4096

_RYU = "ryu.base.app_manager" in sys.modules or find_spec("os_ken") is None
NAME = "ryu" if _RYU else "os-ken"
# OS-Ken before 5.0 could also run on eventlet.
os.environ.setdefault("OSKEN_HUB_TYPE", "native")
if _RYU:
    mend_eventlet()


def _module(name: str) -> Any:
    return import_module(f"{'ryu' if _RYU else 'os_ken'}.{name}")


hub = _module("lib.hub")
cfg = _module("cfg")
app_manager = _module("base.app_manager")
controller = _module("controller.controller")
handler = _module("controller.handler")
ofp_event = _module("controller.ofp_event")
ofproto = _module("ofproto.ofproto_v1_3")
parser = _module("ofproto.ofproto_v1_3_parser")
parsers = _module("ofproto.ofproto_parser")
ethernet = _module("lib.packet.ethernet")
lldp = _module("lib.packet.lldp")
packet = _module("lib.packet.packet")

App: Any = app_manager.RyuApp if _RYU else app_manager.OSKenApp


def contexts() -> dict[str, Any]:
    """Under ryu-manager, asks for its WSGI application, which other apps share."""
    return {"wsgi": _module("app.wsgi").WSGIApplication} if "ryu.app.wsgi" in sys.modules else {}


def lengthen_listen_queue() -> None:
    """Call before the framework's listener starts, which has room for only 50 waiting calls.

    After a restart all switches call at once. The kernel drops the calls that do not fit, and
    TCP tries them again after pauses that double, to half a minute and more.
    """
    short = controller.StreamServer

    def server(*arguments: Any, **options: Any) -> Any:
        made = short(*arguments, **options)
        made.server.listen(LISTEN_QUEUE)
        return made

    controller.StreamServer = server


def leave_lldp_to_us() -> None:
    """With `--observe-links`, the topology app would put an unmetered LLDP flow above all others.

    Our metered flows bring it the same frames.
    """
    if "install_lldp_flow" in cfg.CONF:
        cfg.CONF.set_override("install_lldp_flow", False)
    if topology := app_manager.lookup_service_brick("switches"):
        topology.install_flow = False


def offload(work: Callable[[], Any]) -> Any:
    """Runs a computation without stopping the event loop, which under Ryu takes a real thread."""
    return import_module("eventlet.tpool").execute(work) if _RYU else work()
