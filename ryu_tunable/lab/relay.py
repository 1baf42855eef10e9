"""A program that carries OpenFlow from the lab's loopback to the machine's.

The controller stays in the machine's own namespace, where users, webhook receivers and etcd are.
Arguments: the descriptor of a socket that listens in the lab, and the controller's port.
"""

from __future__ import annotations

import contextlib
import select
import socket
import sys
import threading


def _pump(source: socket.socket, sink: socket.socket) -> None:
    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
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


def _serve(switch: socket.socket, port: int) -> None:
    with switch:
        controller = _reach(port, switch)
        if controller is None:
            return
        with controller:
            back = threading.Thread(target=_pump, args=(controller, switch), daemon=True)
            back.start()
            _pump(switch, controller)
            back.join()


def _main(descriptor: int, port: int) -> None:
    listener = socket.socket(fileno=descriptor)
    while True:
        switch, _ = listener.accept()
        threading.Thread(target=_serve, args=(switch, port), daemon=True).start()


if __name__ == "__main__":
    _main(int(sys.argv[1]), int(sys.argv[2]))
