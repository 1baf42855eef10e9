"""Loopback ports for servers that the tests start."""

import socket


def reserve_port() -> socket.socket:
    """Bound but not listening: it refuses callers, and only a server told of it can take it."""
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind(("127.0.0.1", 0))
    return reservation
