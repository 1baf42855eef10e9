"""Numbered frames between two hosts, for tests that must know which of them were lost."""

import os
import select
import socket
import threading

from ryu_tunable.lab import wait_until
from tests.switches.packets import BROADCAST, EXPERIMENTAL

_SO_RCVBUFFORCE = 33


class Numbered:
    """Sends both ways while its `with` block lasts. `sent` is the number of the next frame."""

    def __init__(self, lab, one, other):
        self._wires = [lab.wire(one), lab.wire(other)]
        self._head = BROADCAST + b"\x02\0\0\0\xff\xff" + EXPERIMENTAL + os.urandom(46)
        self._stop = threading.Event()
        self._sender = threading.Thread(target=self._send)
        self.sent = 0
        self._arrived = {wire: [] for wire in self._wires}

    def __enter__(self):
        for wire in self._wires:
            wire.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 32 << 20)
        self._sender.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._sender.join()
        for wire in self._wires:
            wire.close()

    def _send(self):
        while not self._stop.wait(0.0005):
            number, self.sent = self.sent, self.sent + 1
            for wire in self._wires:
                wire.send(self._head + number.to_bytes(4, "big"))

    def arrivals(self, more):
        """Once `more` further frames have crossed: the numbers that came, in each direction."""
        goal = self.sent + more

        def crossed():
            while ready := select.select(self._wires, [], [], 0)[0]:
                for wire in ready:
                    frame = wire.recv(100)
                    if frame.startswith(self._head):
                        self._arrived[wire].append(int.from_bytes(frame[-4:], "big"))
            return all(numbers and numbers[-1] >= goal for numbers in self._arrived.values())

        wait_until(crossed, f"frame {goal} to arrive both ways")
        return [list(numbers) for numbers in self._arrived.values()]
