"""Decides, from its features reply, whether a new control channel may stand for its dpid.

This comes before the framework hears of the channel, since its own apps would close the older one.
"""

from __future__ import annotations

import logging
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from struct import unpack_from
from typing import Any
from weakref import WeakKeyDictionary

from ryu_tunable.network.ports import dpid_text
from ryu_tunable.openflow import encoding, framework
from ryu_tunable.openflow.channel import IDLE_XID, is_backed_up
from ryu_tunable.openflow.framework import ofproto as of

log = logging.getLogger(__name__)

#: While two channels claim one dpid, both are sent an echo request this often.
ROUND = 0.2
#: The older one is closed after this many rounds in which only the newer one answered; it has
#: longer once both have been seen to answer, since they are then two switches.
SILENT_ROUNDS = 5
SILENT_ROUNDS_OF_A_DUPLICATE = 15
#: One answer could have been on its way when a switch gave up on the channel.
ANSWERS_OF_A_DUPLICATE = 2


class Handshakes:
    """Runs on the channels' threads."""

    def __init__(self, contested: Callable[[Any, tuple[str, ...]], None]) -> None:
        """`contested` is told, again and again, of the addresses that claim a channel's dpid."""
        self.heard: WeakKeyDictionary[Any, float] = WeakKeyDictionary()
        self._contested = contested
        self._holders: dict[int, Any] = {}
        self._duplicates: dict[Any, int] = {}
        self._auxiliary: WeakKeyDictionary[Any, int] = WeakKeyDictionary()

    def admits(self, datapath: Any, features: bytes) -> bool:
        """Whether the handshake goes on. A channel that is held back stays open."""
        dpid, auxiliary_id = unpack_from("!8xQ5xB", features)
        if auxiliary_id:
            self._auxiliary[datapath] = dpid
            # Not by `set_state`, which would announce a second switch to every app.
            datapath.state = framework.handler.MAIN_DISPATCHER
            return False
        if _is_dead(self._holders.setdefault(dpid, datapath)):
            self._holders[dpid] = datapath
        if self._holders[dpid] is not datapath:
            framework.hub.spawn(self._contest, dpid, datapath)
        return self._holders[dpid] is datapath

    def main_channel(self, datapath: Any) -> Any:
        """The channel that an auxiliary one speaks for, or None if that has gone."""
        dpid = self._auxiliary.get(datapath)
        return datapath if dpid is None else self._holders.get(dpid)

    def closed(self, datapath: Any) -> None:
        dpid = datapath.id
        if self._holders.get(dpid) is datapath:
            self._holders.pop(dpid, None)

    def _contest(self, dpid: int, newcomer: Any) -> None:
        """Silence counts only while the newcomer is heard, so a busy controller evicts nobody."""
        answers = silences = 0
        while (holder := self._holders.get(dpid)) and not (_is_dead(holder) or _is_dead(newcomer)):
            asked = time.monotonic()
            _send(holder, of.OFPT_ECHO_REQUEST)
            _send(newcomer, of.OFPT_ECHO_REQUEST)
            framework.hub.sleep(ROUND)
            if self.heard.get(holder, 0.0) >= asked:
                answers, silences = answers + 1, 0
            elif self.heard.get(newcomer, 0.0) >= asked:
                silences += 1
            if duplicate := answers >= ANSWERS_OF_A_DUPLICATE:
                self._duplicates[newcomer] = dpid
                self._tell(dpid)
            if silences == (SILENT_ROUNDS_OF_A_DUPLICATE if duplicate else SILENT_ROUNDS):
                text = "switch %s no longer answers at %s, and has connected from %s"
                log.info(text, dpid_text(dpid), _address(holder), _address(newcomer))
                with suppress(OSError):
                    holder.socket.shutdown(socket.SHUT_RDWR)
        if self._duplicates.pop(newcomer, None) is not None:
            self._tell(dpid)
        if not _is_dead(newcomer):
            # The framework is still waiting for the reply that was held back.
            _send(newcomer, of.OFPT_FEATURES_REQUEST)

    def _tell(self, dpid: int) -> None:
        if holder := self._holders.get(dpid):
            others = [other for other, id in list(self._duplicates.items()) if id == dpid]
            self._contested(holder, tuple(map(_address, [holder, *others])) if others else ())


def _is_dead(datapath: Any) -> bool:
    return bool(datapath.state == framework.handler.DEAD_DISPATCHER)


def _send(datapath: Any, kind: int) -> None:
    if not is_backed_up(datapath):
        datapath.send(encoding.message(kind, IDLE_XID))


def _address(datapath: Any) -> str:
    host, port = datapath.address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
