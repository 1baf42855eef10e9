"""Serves all of OS-Ken's plain control channels from one thread.

OS-Ken gives each switch a thread that reads and one that writes. With hundreds of switches they
spend more time in contending for the interpreter than on messages, until probes are late. TLS
channels, which block, keep their threads.
"""

from __future__ import annotations

import logging
import selectors
import socket
import struct
import threading
from contextlib import closing, suppress
from typing import Any

from ryu_tunable.openflow import framework
from ryu_tunable.service.supervision import supervise

log = logging.getLogger(__name__)

_HEADER = struct.Struct("!BBHI")
#: Where a selector does not see new sockets at once, it does after this long.
POLL_TIME = 0.1


def install() -> None:
    """Call before the framework's listener starts. Ryu's green threads need no such help."""
    if framework.NAME == "os-ken":
        threaded = framework.controller.datapath_connection_factory

        def accept(channel: Any, address: Any) -> None:
            if not isinstance(channel, socket.socket):
                threaded(channel, address)
                return
            with channel, closing(_Datapath(channel, address)) as datapath:
                datapath.serve()

        framework.controller.datapath_connection_factory = accept
        supervise("the control channels", _pump, restart=False)


_selector = selectors.DefaultSelector()


def _pump() -> None:
    while True:
        for key, events in _selector.select(POLL_TIME):
            key.data.attend(events)


class _Datapath(framework.controller.Datapath):  # type: ignore[misc]
    def __init__(self, channel: Any, address: Any) -> None:
        self._received = b""
        self._unsent = bytearray()
        self._closing = False
        self._sending = threading.Lock()
        self._ended = threading.Event()
        super().__init__(channel, address)

    def serve(self) -> None:
        self.socket.setblocking(False)
        with self._sending:
            _selector.register(self.socket, selectors.EVENT_READ, self)
            hello = self.ofproto_parser.OFPHello(self)
            hello.serialize()
            self._unsent += hello.buf
            self._write()
        # OS-Ken's settings for echo requests, which it sends only if they have a limit.
        limit, unanswered = self.max_unreplied_echo_requests, self.unreplied_echo_requests
        while not self._ended.wait(self.echo_request_interval if limit else None):
            if len(unanswered) > limit:
                self.close()
            else:
                echo = self.ofproto_parser.OFPEchoRequest(self)
                unanswered.append(self.set_xid(echo))
                self.send_msg(echo)
        self.is_active, self.send_q = False, None

    def send(self, buf: bytes, close_socket: bool = False) -> bool:
        """Never waits: the pump sends what the socket cannot take now."""
        with self._sending:
            if self._ended.is_set():
                return False
            self._unsent += buf
            self._closing |= close_socket
            self._write()
        return True

    def _write(self) -> None:
        try:
            del self._unsent[: self.socket.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._unsent.clear()  # the next read tells of the end
        writing = selectors.EVENT_WRITE if self._unsent else 0
        _selector.modify(self.socket, selectors.EVENT_READ | writing, self)
        if self._closing and not writing:
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)

    def attend(self, events: int) -> None:
        if events & selectors.EVENT_WRITE:
            self.send(b"")
        try:
            if not events & selectors.EVENT_READ or self._read():
                return
        except Exception:
            log.exception("closing the control channel from %s", self.address[0])
        with self._sending:
            _selector.unregister(self.socket)
            self._ended.set()

    def _read(self) -> bool:
        """Whether the channel is still open."""
        more = b""
        with suppress(OSError):
            try:
                more = self.socket.recv(1 << 16)
            except BlockingIOError:
                return True
        data, at = self._received + more, 0
        while len(data) - at >= _HEADER.size:
            version, kind, length, xid = _HEADER.unpack_from(data, at)
            if length < _HEADER.size:
                return False
            if at + length > len(data):
                break
            body = bytearray(data[at : at + length])
            at += length
            if message := framework.parsers.msg(self, version, kind, length, xid, body):
                self._dispatch(framework.ofp_event.ofp_msg_to_ev(message))
        self._received = data[at:]
        return bool(more) and self.state != framework.handler.DEAD_DISPATCHER

    def _dispatch(self, event: Any) -> None:
        state = self.state
        self.ofp_brick.send_event_to_observers(event, state)
        for handler in self.ofp_brick.get_handlers(event):
            if state in handler.callers[type(event)].dispatchers:
                handler(event)
