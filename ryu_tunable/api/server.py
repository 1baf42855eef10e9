"""The HTTP server for OS-Ken, which has none: cheroot's protocol, a thread for each connection.

Cheroot's own loop has a fixed pool, which event streams would use up, and shakes hands for TLS
in the thread that accepts, where one silent caller would hold up all the others.
"""

from __future__ import annotations

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from cheroot import server, wsgi

from ryu_tunable.openflow.rest import IDLE_TIMEOUT, MAX_CONNECTIONS, TIMEOUT, linger
from ryu_tunable.openflow.tls import rest_context
from ryu_tunable.settings import Settings

log = logging.getLogger(__name__)


class _Request(server.HTTPRequest):
    rfile: Any

    def send_headers(self) -> None:
        # To keep the connection, cheroot would read a refused body into memory, however large.
        if self.chunked_read or self.rfile.remaining:
            self.close_connection = True
        super().send_headers()


class _Connection(server.HTTPConnection):
    RequestHandlerClass = _Request


class _Server(wsgi.Server):
    max_request_header_size = 64 * 1024
    can_add_keepalive_connection = True

    def error_log(self, msg: str = "", level: int = 20, traceback: bool = False) -> None:
        log.debug("%s", msg, exc_info=traceback)


def listen(
    app: Callable[..., Iterable[bytes]], host: str, port: int, settings: Settings
) -> Callable[[], None]:
    """Bind now, or raise OSError; ValueError names a bad certificate. Call the result to serve."""
    tls = rest_context(settings)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server(
        (host, port), family=family, backlog=1024, dualstack_ipv6=host == "::"
    )
    protocol = _Server(listener.getsockname()[:2], app, server_name="ryu-tunable")
    protocol.ready, protocol.software = True, "ryu-tunable"
    places = threading.Semaphore(MAX_CONNECTIONS)

    def attend(channel: socket.socket, address: tuple[str, int]) -> None:
        try:
            channel.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            channel.settimeout(TIMEOUT)
            if tls is not None:
                channel = tls.wrap_socket(channel, server_side=True)
            connection = _Connection(protocol, channel)
            connection.remote_addr, connection.remote_port = address[:2]
            connection.ssl_env = {"wsgi.url_scheme": "https"} if tls else {}
            _converse(connection, channel)
        except OSError as error:
            log.debug("connection from %s ended: %s", address[0], error)
        finally:
            channel.close()
            places.release()

    def serve() -> None:
        while places.acquire():
            try:
                caller = listener.accept()
            except OSError as error:  # out of descriptors, or the caller gave up
                log.warning("cannot accept a REST connection: %s", error)
                places.release()
                time.sleep(0.1)
            else:
                threading.Thread(target=attend, args=caller, name="rest", daemon=True).start()

    return serve


def _converse(connection: Any, channel: socket.socket) -> None:
    try:
        while True:
            channel.settimeout(IDLE_TIMEOUT)
            if not connection.rfile.peek(1):
                return
            channel.settimeout(TIMEOUT)
            if not connection.communicate():
                linger(channel)
                return
    finally:
        connection.rfile.close()
        with suppress(OSError):
            connection.wfile.close()
