"""Puts the API on ryu-manager's REST port, beside the routes of other apps.

Ryu's server is replaced by eventlet's with other options, because Ryu's has no TLS, sends
tracebacks to callers, delays keep-alive replies, and shares its port with a second controller.
"""

from __future__ import annotations

import logging
import os
import socket
import ssl
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ryu_tunable.openflow.tls import rest_context
from ryu_tunable.settings import Settings

MAX_CONNECTIONS = 512
IDLE_TIMEOUT = 75
TIMEOUT = 30.0
_LINGER = 2.0

Application = Callable[..., Iterable[bytes]]

log = logging.getLogger(__name__)


class _Listener:
    def __init__(self, listener: Any, tls: ssl.SSLContext | None) -> None:
        self._listener, self._tls = listener, tls

    def __getattr__(self, name: str) -> Any:
        return getattr(self._listener, name)

    def accept(self) -> tuple[Any, Any]:
        import eventlet

        while True:
            try:
                channel, address = self._listener.accept()
                channel.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if self._tls is not None:
                    # The handshake waits for the first read, in the connection's own thread.
                    channel = self._tls.wrap_socket(
                        channel, server_side=True, do_handshake_on_connect=False
                    )
                return channel, address
            except OSError as error:  # out of descriptors, or the caller gave up
                log.warning("cannot accept a REST connection: %s", error)
                eventlet.sleep(0.1)


def linger(channel: socket.socket) -> None:
    """Closing on unread data resets the connection, and the caller would never see our refusal."""
    with socket.socket(fileno=os.dup(channel.fileno())) as plain:  # below TLS, if there is any
        plain.shutdown(socket.SHUT_WR)
        plain.settimeout(_LINGER)
        deadline = time.monotonic() + _LINGER
        while plain.recv(1 << 16) and time.monotonic() < deadline:
            time.sleep(0)  # a green thread that always finds data would never give way


def _is_ours(environ: dict[str, Any]) -> bool:
    return bool(environ["PATH_INFO"].split("/")[1:2] == ["tunable"])


def _call_other(app: Application, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
    """eventlet logs an app's traceback only if it also logs every request."""

    @contextmanager
    def logged() -> Iterator[None]:
        try:
            yield
        except Exception:
            log.exception("%s %r failed", environ["REQUEST_METHOD"], environ["PATH_INFO"])
            raise

    def pieces() -> Iterator[bytes]:
        with logged():
            yield from reply

    with logged():
        reply = app(environ, start_response)
    return pieces() if isinstance(reply, Generator) else reply


def mount(ryu_application: Application, app: Application, settings: Settings) -> None:
    """Bind Ryu's REST port now, or raise OSError. ryu-manager serves once all apps have loaded."""
    import eventlet
    import eventlet.wsgi
    from ryu import cfg
    from ryu.app import wsgi

    tls = rest_context(settings)
    host, port = cfg.CONF.wsapi_host, cfg.CONF.wsapi_port
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = eventlet.listen((host, port), family, backlog=1024, reuse_port=False)

    def dispatch(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if not _is_ours(environ):
            return _call_other(ryu_application, environ, start_response)
        environ["eventlet.minimum_write_chunk_size"] = 0  # or events wait for 4 KiB to gather
        environ["eventlet.input"].get_socket().settimeout(TIMEOUT)
        return app(environ, start_response)

    class Protocol(eventlet.wsgi.HttpProtocol):  # type: ignore[misc]
        chunked = False

        def get_environ(self) -> Any:
            environ = super().get_environ()
            # To keep the connection, eventlet would read the rest of a refused body, to no limit.
            if environ["eventlet.input"].chunked_input and _is_ours(environ):
                self.chunked = self.close_connection = True
            return environ

        def handle(self) -> None:
            try:
                super().handle()
                if self.chunked:
                    linger(self.connection)
            except OSError as error:  # a failed handshake or a time-out needs no traceback
                log.debug("connection from %s ended: %s", self.client_address[0], error)

    def serve() -> None:
        log.info("REST API on %s://%s:%d/tunable/", "https" if tls else "http", host, port)
        eventlet.wsgi.server(
            _Listener(listener, tls),
            dispatch,
            log=log,
            log_output=log.isEnabledFor(logging.DEBUG),
            environ={"wsgi.url_scheme": "https" if tls else "http"},
            protocol=Protocol,
            max_size=MAX_CONNECTIONS,
            keepalive=IDLE_TIMEOUT,
            debug=False,
        )

    wsgi.WSGIServer = lambda application: serve
