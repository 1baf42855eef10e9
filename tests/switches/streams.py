"""What one TCP stream, or a UDP sender that is too fast, gets through a connection."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor

CHUNK = 1 << 16
#: A packet of this size makes a frame of 1,250 bytes, and a reservation counts frames.
PACKET, FRAME_BITS = 1236, 10_000


def tcp_megabits(lab, client, server, seconds, algorithm="cubic"):
    """The payload that arrives in the time, in Mbit/s."""
    with lab.at(server).inside():
        listener = socket.create_server((lab.host(server).ip, 0))
    with lab.at(client).inside():
        sender = socket.socket()
    with listener, sender, ThreadPoolExecutor(1) as pool:
        sender.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, algorithm.encode())
        sender.settimeout(30)
        sender.connect(listener.getsockname())
        started, received, buffer = time.monotonic(), 0, bytearray(CHUNK)

        def send():
            while time.monotonic() < started + seconds:
                sender.sendall(bytes(CHUNK))

        with listener.accept()[0] as receiver:
            pool.submit(send)  # it ends with an error when the receiver hangs up
            receiver.settimeout(30)
            while time.monotonic() < started + seconds:
                received += receiver.recv_into(buffer)
            elapsed = time.monotonic() - started
    return 8 * received / elapsed / 1e6


def udp_megabits(lab, sender, receiver, offered, seconds):
    """The frames that arrive of `offered` Mbit/s, in Mbit/s."""
    rate = offered * 1e6 / FRAME_BITS
    traffic = lab.traffic(
        sender, receiver, rate=rate, size=PACKET, seconds=seconds, both_ways=False
    )
    (direction,) = traffic.wait().directions
    return direction.received * FRAME_BITS / 1e6 / max(seconds, direction.duration)
