"""TLS for the OpenFlow and REST listeners.

Neither framework's own will do for OpenFlow. Ryu's uses up its certificate on the first switch.
OS-Ken's reads and writes one OpenSSL connection from two threads at once, which is not safe.
"""

from __future__ import annotations

import logging
import socket
import ssl
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ryu_tunable.settings import Settings

HANDSHAKE_TIMEOUT = 10.0

Handler = Callable[[Any, Any], None]

log = logging.getLogger(__name__)


def _context(
    prefix: str, cert: Path | None, key: Path | None, ca: Path | None = None
) -> ssl.SSLContext | None:
    """None if TLS is not asked for. The key may be in the certificate's file."""
    if cert is None:
        if key or ca:
            raise ValueError(f"{prefix}_{'key' if key else 'ca'}_file needs {prefix}_cert_file too")
        return None
    for kind, path in ("cert", cert), ("key", key), ("ca", ca):
        if path is not None and not path.is_file():
            raise ValueError(f"{prefix}_{kind}_file: there is no file {path}")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    if sys.version_info < (3, 10):  # later ones start at TLS 1.2 by themselves
        context.options |= ssl.OP_NO_TLSv1 | ssl.OP_NO_TLSv1_1
    try:
        # With no password given, OpenSSL would stop to ask the terminal for one.
        context.load_cert_chain(cert, key, password="")
    except OSError as error:
        raise ValueError(
            f"{prefix}_cert_file and {prefix}_key_file must be a PEM certificate and its "
            f"unencrypted key; {cert} and {key or cert} are not ({error})"
        ) from None
    if ca is not None:
        try:
            context.load_verify_locations(ca)
        except OSError as error:
            raise ValueError(f"{prefix}_ca_file: {ca} is no PEM certificate ({error})") from None
        context.verify_mode = ssl.CERT_REQUIRED
    return context


def rest_context(settings: Settings) -> ssl.SSLContext | None:
    return _context("api", settings.api_cert_file, settings.api_key_file)


class Channel:
    """As much of a socket as a datapath uses, for one reading and one writing thread.

    OpenSSL works on memory, under a lock; only the plain socket ever blocks.
    """

    def __init__(self, plain: socket.socket, context: ssl.SSLContext) -> None:
        self._plain = plain
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self._lock = threading.Lock()

    def __getattr__(self, name: str) -> Any:
        if name in ("setsockopt", "settimeout", "shutdown", "close", "getpeername", "getsockname"):
            return getattr(self._plain, name)
        raise AttributeError(name)

    def shake_hands(self) -> None:
        while True:
            try:
                return self._tls.do_handshake()
            except ssl.SSLWantReadError:
                pass
            finally:  # also the alert that tells a switch why it was refused
                self._plain.sendall(self._outgoing.read())
            if not self._fill():
                raise ConnectionResetError("closed during the handshake")

    def _fill(self) -> bool:
        data = self._plain.recv(1 << 16)
        with self._lock:
            self._incoming.write(data)
        return bool(data)

    def recv(self, size: int) -> bytes:
        while True:
            try:
                with self._lock:
                    return self._tls.read(size)
            except ssl.SSLWantReadError:
                if not self._fill():
                    return b""
            except ssl.SSLError:  # the frameworks take this for a time-out, and would spin
                return b""

    def sendall(self, data: bytes) -> None:
        with self._lock:
            self._tls.write(data)
            records = self._outgoing.read()
        self._plain.sendall(records)


def _secured(handle: Handler, context: ssl.SSLContext) -> Handler:
    def handle_securely(plain: socket.socket, address: Any) -> None:
        channel = Channel(plain, context)
        plain.settimeout(HANDSHAKE_TIMEOUT)
        try:
            channel.shake_hands()
        except OSError as error:
            log.warning("refused an OpenFlow connection from %s: %s", address[0], error)
            plain.close()
        else:
            handle(channel, address)

    return handle_securely


def prepare(settings: Settings) -> None:
    """Make the framework's listener, which has not started yet, use TLS if that is configured.

    Ryu's --ctl-cert, --ctl-privkey and --ca-certs serve where the settings name no certificate.
    """
    from ryu_tunable.openflow.framework import cfg, controller

    conf = cfg.CONF
    files = [settings.openflow_cert_file, settings.openflow_key_file, settings.openflow_ca_file]
    if not any(files) and conf.ctl_cert and conf.ctl_privkey:
        files = [name and Path(name) for name in (conf.ctl_cert, conf.ctl_privkey, conf.ca_certs)]
    context = _context("openflow", *files)
    if context is None:
        return
    if context.verify_mode != ssl.CERT_REQUIRED:
        log.warning("without openflow_ca_file, anyone can connect as a switch")
    if port := conf.ofp_ssl_listen_port or conf.ofp_tcp_listen_port:
        conf.set_override("ofp_ssl_listen_port", port)
        conf.set_override("ofp_tcp_listen_port", port)
    plain_server = controller.StreamServer

    def server(address: Any, handle: Handler, **_: object) -> Any:
        return plain_server(address, _secured(handle, context))

    controller.StreamServer = server
