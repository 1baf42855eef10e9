"""A network of simulated switches that speak OpenFlow 1.3 over loopback, on one thread."""

from __future__ import annotations

import selectors
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ryu_tunable.dataplane.rules import COOKIE
from ryu_tunable.network.ports import Port
from tests.fake_switch import wire
from tests.fake_switch.switch import Channel, Switch
from tests.model.frames import Frame
from tests.model.rules import Rule
from tests.model.wiring import CUT, PROBE_SOURCE, Journey, Wiring

#: Open vSwitch sends an echo request this often, and hangs up if it waits as long for the reply.
ECHO_INTERVAL = 5.0
DIAL_INTERVAL = 0.1
_PROBE_HEAD = PROBE_SOURCE.to_bytes(6, "big") + b"\x88\xcc"
_ECHO_HEAD = _PROBE_HEAD[:5] + b"\2" + _PROBE_HEAD[6:]


class SimulatedSwitches:
    """Every public method may be called from any thread."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.missed_echoes = 0
        self.hang_ups = 0  # established channels that a controller closed
        self._pending: set[Channel] = set()
        self.switches = {
            dpid: Switch(dpid, wiring, self._transmit, self._pending) for dpid in wiring.names
        }
        self._controller_ports: set[int] = set()
        self._selector = selectors.DefaultSelector()
        self._lock = threading.RLock()
        self._stopping = False
        self._crash: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="simulated switches", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping = True
        self._thread.join()
        for switch in self.switches.values():
            self._hang_up_all(switch)
        self._selector.close()
        if self._crash is not None:
            raise self._crash

    def dial(self, port: int) -> None:
        """Keep every switch connected to the controller on this loopback port."""
        with self._lock:
            self._controller_ports.add(port)

    def cut(self, link: str, how: str | None = CUT) -> None:
        """Fail a cable as CUT, BFD or SILENT."""
        with self._acting():
            for dpid, status in self.wiring.fail(link, how):
                self.switches[dpid].port_changed(status)

    def mend(self, link: str) -> None:
        self.cut(link, None)

    def reject_rules(self, dpid: int, rejecting: bool = True) -> None:
        self.switches[dpid].rejecting = rejecting

    def go_silent(self, dpid: int, silent: bool = True) -> None:
        """Stop answering. What was sent meanwhile is carried out when the switch wakes."""
        with self._acting():
            switch = self.switches[dpid]
            switch.silent = silent
            for channel in switch.channels.values():
                channel.echo_sent = None
                switch.receive(channel)

    def disconnect(self, dpid: int) -> None:
        """Drop the control channel until `reconnect`. The rules stay."""
        with self._acting():
            self.switches[dpid].away = True
            self._hang_up_all(self.switches[dpid])

    def reconnect(self, dpid: int, *, wiped: bool = False) -> None:
        with self._acting():
            switch = self.switches[dpid]
            self._hang_up_all(switch)
            switch.away = False
            if wiped:
                switch.wipe()

    @contextmanager
    def abandoned_channel(self, dpid: int) -> Iterator[None]:
        """Dial again, as after a reboot: the controller is not told that the old channel ended."""
        with self._acting():
            switch = self.switches[dpid]
            (old,) = switch.channels.values()
            kept_open = old.socket.dup()
            self._hang_up(old)
            switch.table_reads = 0
        with kept_open:
            yield

    def misdirect(self, dpid: int, port: int) -> None:
        """Make the flows that send to this port send to the next, and tell no controller."""
        with self._lock:
            self.switches[dpid].tables.replace_output(port, port + 1)

    def rules(self) -> dict[int, frozenset[Rule]]:
        with self._lock:
            return {dpid: s.tables.decoded().rules() for dpid, s in self.switches.items()}

    def send(self, port: tuple[int, int], frame: Frame | None = None) -> Journey:
        """Put a frame in at (switch, port number). Counters move, by 100 octets a frame."""
        with self._acting():
            return self._carry(Port(*port), frame or Frame(), outward=False)

    @contextmanager
    def _acting(self) -> Iterator[None]:
        with self._lock:
            yield
            self._flush()

    def _run(self) -> None:
        next_round = 0.0
        try:
            while not self._stopping:
                ready = self._selector.select(DIAL_INTERVAL)
                with self._acting():
                    for key, events in ready:
                        self._serve(key.data, events)
                    if time.monotonic() >= next_round:
                        self._keep_connected()
                        next_round = time.monotonic() + DIAL_INTERVAL
        except Exception as error:
            self._crash = error
            raise

    def _serve(self, channel: Channel, events: int) -> None:
        if channel.socket.fileno() < 0:
            return
        if events & selectors.EVENT_WRITE:
            self._pending.add(channel)
        if events & selectors.EVENT_READ:
            data = b""
            with suppress(ConnectionError):
                data = channel.socket.recv(1 << 16)
            if data:
                channel.switch.receive(channel, data)
            else:
                self.hang_ups += channel.established
                self._hang_up(channel)

    def _keep_connected(self) -> None:
        for port in self._controller_ports:
            for switch in self.switches.values():
                if port not in switch.channels and not switch.away and not self._open(switch, port):
                    break
        now = time.monotonic()
        for switch in self.switches.values():
            for channel in list(switch.channels.values()):
                if switch.silent or not channel.established:
                    continue
                if channel.echo_sent is None and now - channel.echo_answered > ECHO_INTERVAL:
                    channel.echo_sent = now
                    switch.send(channel, wire.message(wire.ECHO_REQUEST, 0))
                elif channel.echo_sent is not None and now - channel.echo_sent > ECHO_INTERVAL:
                    self.missed_echoes += 1
                    self._hang_up(channel)

    def _open(self, switch: Switch, port: int) -> bool:
        """False if nobody listens yet, which on loopback is known at once."""
        connection = socket.socket()
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.connect_ex(("127.0.0.1", port))
        if connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            connection.close()
            return False
        channel = switch.channels[port] = Channel(switch, port, connection)
        self._selector.register(connection, selectors.EVENT_READ, channel)
        switch.send(channel, wire.message(wire.HELLO, 0))
        return True

    def _flush(self) -> None:
        while self._pending:
            channel = self._pending.pop()
            try:
                del channel.unsent[: channel.socket.send(channel.unsent)]
            except BlockingIOError:
                pass
            except OSError:
                self._hang_up(channel)
                continue
            if channel.blocked != bool(channel.unsent):
                channel.blocked = not channel.blocked
                events = selectors.EVENT_READ | selectors.EVENT_WRITE * channel.blocked
                self._selector.modify(channel.socket, events, channel)

    def _hang_up(self, channel: Channel) -> None:
        self._selector.unregister(channel.socket)
        channel.socket.close()
        self._pending.discard(channel)
        del channel.switch.channels[channel.controller_port]

    def _hang_up_all(self, switch: Switch) -> None:
        for channel in list(switch.channels.values()):
            self._hang_up(channel)

    def _transmit(self, port: Port, data: bytes) -> None:
        if data[6:14] == _ECHO_HEAD:
            far = self.wiring.peer.get(port)
            if (
                far
                and port not in self.wiring.failures
                and self.switches[far.switch].tables.probe_flows
            ):
                self.switches[port.switch].notify(
                    wire.packet_in(port.number, data[:11] + b"\3" + data[12:], COOKIE)
                )
            return
        if data[6:14] != _PROBE_HEAD:
            self._carry(port, Frame.from_bytes(data), outward=True)
            return
        # Probes are too many to take through decoded tables.
        far = self.wiring.peer.get(port)
        if port in self.wiring.eliminators:
            far, data = port, data[:11] + b"\1" + data[12:]
        if far is not None and port not in self.wiring.failures:
            switch = self.switches[far.switch]
            if switch.tables.probe_flows:
                cookie = next(iter(switch.tables.probe_flows.values()))
                switch.notify(wire.packet_in(far.number, data, cookie))

    def _carry(self, port: Port, frame: Frame, *, outward: bool) -> Journey:
        switches = self.switches
        journey = self.wiring.carry(
            lambda dpid: switches[dpid].tables.decoded(), port, frame, outward=outward
        )
        for dpid, flow in journey.matched:
            switches[dpid].tables.count(flow)
        for at, punted in journey.punted:
            switches[at.switch].notify(wire.packet_in(at.number, punted.to_bytes(), COOKIE))
        for at, reply in self.wiring.answers(journey):
            self._carry(at, reply, outward=False)
        return journey
