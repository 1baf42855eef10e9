"""A program that carries OpenFlow from the lab's loopback to the machine's.

The controller stays in the machine's own namespace, where users, webhook receivers and etcd are.
Arguments: the descriptor of a socket that listens in the lab, the controller's port, and a folder.
While a file there is named after a switch's id, that switch's channel stands still.
"""

from __future__ import annotations

import contextlib
import os
import select
import socket
import sys
import threading
import time

_FEATURES_REPLY = 6


class _Gate:
    """Learns which switch a channel belongs to from its handshake."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._unread = b""
        self._marker = ""

    def overhear(self, data: bytes) -> None:
        self._unread += b"" if self._marker else data
        while len(self._unread) >= 16 and not self._marker:
            length = max(8, int.from_bytes(self._unread[2:4], "big"))
            if self._unread[1] == _FEATURES_REPLY:
                self._marker = os.path.join(self._folder, self._unread[8:16].hex())
            elif len(self._unread) < length:
                return
            self._unread = self._unread[length:]

    def wait(self) -> None:
        while self._marker and os.access(self._marker, os.F_OK):
            time.sleep(0.02)


def _pump(source: socket.socket, sink: socket.socket, gate: _Gate, from_switch: bool) -> None:
    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            if from_switch:
                gate.overhear(data)
            gate.wait()
            sink.sendall(data)
    gate.wait()
    for end in (source, sink):
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)


def _reach(port: int, switch: socket.socket) -> socket.socket | None:
    """Keep trying while the switch holds on: its own back-off is seconds long."""
    hangup = select.poll()
    hangup.register(switch, select.POLLRDHUP)
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port))
        except OSError:
            if hangup.poll(50):
                return None


def _serve(switch: socket.socket, port: int, gate: _Gate) -> None:
    with switch:
        controller = _reach(port, switch)
        if controller is None:
            return
        with controller:
            back = threading.Thread(
                target=_pump, args=(controller, switch, gate, False), daemon=True
            )
            back.start()
            _pump(switch, controller, gate, True)
            back.join()


def _main(descriptor: int, port: int, folder: str) -> None:
    listener = socket.socket(fileno=descriptor)
    while True:
        switch, _ = listener.accept()
        threading.Thread(target=_serve, args=(switch, port, _Gate(folder)), daemon=True).start()


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
