"""From the names in a request to switches, ports and hosts."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from ipaddress import IPv4Address

from ryu_tunable.connections.context import Context
from ryu_tunable.connections.model.refusals import Conflict, Invalid
from ryu_tunable.connections.model.request import (
    Endpoint,
    HostEndpoint,
    PortEndpoint,
    Request,
    SwitchName,
)
from ryu_tunable.dataplane.circuit import End
from ryu_tunable.dataplane.messages import AskHost, HostSeen
from ryu_tunable.network.hosts import Sighting
from ryu_tunable.network.ports import ELIMINATOR_PORT_PREFIX, Port, dpid_text
from ryu_tunable.network.switch import Switch
from ryu_tunable.tasks import Future

#: A host is asked for this many times, and has this long to answer each.
ASKS = 3
ANSWER_TIME = 0.4
#: After the first answer, how long a second claimant has to show itself.
RIVAL_TIME = 0.03
#: For this long, a host that answered need not be asked again.
ANSWER_LIFETIME = 5.0


def find_switch(context: Context, name: SwitchName, field: str) -> Switch:
    switches = context.inventory.switches
    if isinstance(name, int):
        found = [switches[name]] if name in switches else []
    elif re.fullmatch("[0-9a-fA-F]{16}", name) and int(name, 16) in switches:
        found = [switches[int(name, 16)]]
    else:
        found = _named(context, name)
    if not found:
        raise Invalid(field, f"no switch {name!r} is known; GET /switches lists them")
    if len(found) > 1:
        matches = ", ".join(dpid_text(switch.id) for switch in found)
        raise Invalid(field, f"{name!r} names several switches: {matches}")
    return found[0]


def _named(context: Context, name: str) -> list[Switch]:
    switches, file_matcher = context.inventory.switches.values(), context.inventory.file_matcher
    found = [switch for switch in switches if switch.name == name]
    if not found:
        folded = name.strip().casefold()
        for switch in switches:
            node = file_matcher.node(switch)
            label = (node.label or "") if node else ""
            if folded and folded in (switch.name.casefold(), label.casefold(), str(switch.id)):
                found.append(switch)
    # A bridge that came back under a new dpid leaves its name with the old one too.
    return [switch for switch in found if switch.ready] or found


def is_trunk(context: Context, port: Port) -> bool:
    """A port that is up, where an unused link has fallen silent, may have been recabled."""
    link = context.inventory.link_at(port)
    if link is None:
        return False
    in_use = link.id in context.allocations.ledger.reserved
    dark = context.inventory.switches[port.switch].port_fault(port.number) is not None
    return (link.up and link.observed) or in_use or dark


def is_eliminator(context: Context, port: Port) -> bool:
    """Any host could mark a probe and return it, so the operator must have chosen the port."""
    status = (context.inventory.switches[port.switch].ports or {}).get(port.number)
    named = status is not None and status.name.startswith(ELIMINATOR_PORT_PREFIX)
    return named or port in context.policy.eliminator_ports


def is_edge(context: Context, port: Port) -> bool:
    return not (is_trunk(context, port) or is_eliminator(context, port))


def check_port(context: Context, end: End, field: str) -> None:
    switch = context.inventory.switches.get(end.switch)
    if switch is None or switch.ports is None:
        raise context.absent(end.switch)
    if end.port not in switch.ports:
        ports = ", ".join(map(str, sorted(switch.ports)[:24]))
        raise Invalid(field, f"{switch} has no port {end.port}; its ports are {ports}")
    if not is_edge(context, Port(end.switch, end.port)):
        link = context.inventory.link_at(Port(end.switch, end.port))
        role = f"is a trunk, the end of link {link.id}" if link else "leads to an eliminator"
        raise Invalid(field, f"port {end.port} of {switch} {role}; choose an edge port")


def check_free(context: Context, ends: tuple[End, End]) -> None:
    for field, end in zip(("source", "target"), ends):
        if rival := context.allocations.rival(end):
            raise Conflict(f"the {field} endpoint is in use by connection {rival}")


def settle_options(context: Context, request: Request, ends: tuple[End, End]) -> Request:
    """Checks what does not concern the endpoints, and turns switch names into dpids."""
    if request.merge is not None and request.protection == "1:1":
        raise Invalid("merge", "1:1 sends one copy, so there is nothing to merge")
    avoided = tuple(find_switch(context, name, "avoid").id for name in request.avoid_switches)
    for end in ends:
        if end.switch in avoided:
            raise Invalid("avoid", f"an endpoint is on switch {dpid_text(end.switch)}")
    for link in request.avoid_links:
        if link not in context.inventory.links:
            raise Invalid("avoid", f"no link {link!r} is known; GET /links lists them")
    return replace(request, avoid_switches=avoided)


class Endpoints:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._searches: dict[str, Future[list[Port]]] = {}
        self._first_answer: dict[str, Future[None]] = {}

    def host_seen(self, report: HostSeen) -> bool:
        """Notes where a host is, unless it holds connections somewhere else."""
        context, port = self._context, Port(report.switch, report.port)
        pinned = context.allocations.host_port(int(IPv4Address(report.address)))
        if pinned not in (None, port) or not is_edge(context, port):
            return False
        context.hosts.see(Sighting(report.address, report.mac, port, context.scheduler.now))
        if answer := self._first_answer.get(report.address):
            answer.resolve(None)
        return True

    def ask_ahead(self, requests: Iterable[Request]) -> None:
        """Starts looking for all the hosts at once."""
        for request in requests:
            for endpoint in request.source, request.target:
                if isinstance(endpoint, HostEndpoint):
                    self._locate(endpoint.address)

    async def resolve(self, request: Request) -> tuple[Request, tuple[End, End]]:
        self.ask_ahead([request])
        source, near = await self._end(request.source, request.target, "source")
        target, far = await self._end(request.target, request.source, "target")
        whole = End(near.switch, near.port)
        if near[:2] == far[:2] and (near == far or whole in (near, far)):
            raise Invalid("target", "the source and the target are the same endpoint")
        request = replace(request, source=source, target=target)
        return settle_options(self._context, request, (near, far)), (near, far)

    async def _end(self, endpoint: Endpoint, other: Endpoint, field: str) -> tuple[Endpoint, End]:
        if isinstance(endpoint, PortEndpoint):
            switch = find_switch(self._context, endpoint.switch, f"{field}.switch")
            end = End(switch.id, endpoint.port, endpoint.vlan)
            check_port(self._context, end, f"{field}.port")
            return replace(endpoint, switch=switch.id), end
        ports = await self._locate(endpoint.address)
        if not ports:
            where = "on any edge port that a connection does not take up whole"
            raise Invalid(f"{field}.host", f"no host answers ARP for {endpoint.address} {where}")
        if len(ports) > 1:
            raise Conflict(f"{endpoint.address} answers at {' and at '.join(map(str, ports))}")
        peer = int(IPv4Address(other.address)) if isinstance(other, HostEndpoint) else None
        return endpoint, End(*ports[0], None, int(IPv4Address(endpoint.address)), peer)

    def _locate(self, address: str) -> Future[list[Port]]:
        if pinned := self._context.allocations.host_port(int(IPv4Address(address))):
            return Future[list[Port]]().resolve([pinned])
        if address not in self._searches:
            self._searches[address] = Future()
            self._context.scheduler.spawn(self._search(address))
        return self._searches[address]

    def _can_answer(self, port: Port) -> bool:
        """A connection that has the whole port would carry the answer off to its other end."""
        return is_edge(self._context, port) and not self._context.allocations.is_taken(port)

    def _ask(self, address: str) -> list[int]:
        """Gives the switches that were asked."""
        asked = []
        for switch in self._context.inventory.switches.values():
            ports = [n for n in switch.ports or () if self._can_answer(Port(switch.id, n))]
            if switch.ready and ports:
                self._context.reconciler.channels.send(AskHost(switch.id, ports, address))
                asked.append(switch.id)
        return asked

    async def _give_time(self, asked: list[int], last: bool) -> None:
        """A slow switch is no absent host, so the last wait begins once the question has left."""
        if last:
            await self._context.reconciler.channels.ping_all(asked)
        await self._context.scheduler.sleep(ANSWER_TIME)

    async def _search(self, address: str) -> None:
        """Always asks: whoever spoke first for an address need not be its owner."""
        context = self._context
        last_known = [sighting.port for sighting in context.hosts.sightings(address)]
        for port in last_known:
            context.hosts.forget(address, port)
        for ask in range(1, ASKS + 1):
            answer = self._first_answer[address] = Future()
            waiting = self._give_time(self._ask(address), last=ask == ASKS)
            answer.follow(context.scheduler.spawn(waiting))
            await answer
            if context.hosts.sightings(address):
                await context.scheduler.sleep(RIVAL_TIME)
                break
        del self._first_answer[address]
        found = sorted(sighting.port for sighting in context.hosts.sightings(address))
        # A host that could not be asked is where it was last seen, and that port is in use.
        taken = [port for port in last_known if context.allocations.is_taken(port)]
        self._searches[address].resolve(found or taken[:1])
        await context.scheduler.sleep(ANSWER_LIFETIME if len(found) == 1 else 0)
        del self._searches[address]
