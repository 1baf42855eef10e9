"""Which of a host's frames enter its connection: IPv4 and ARP, or IPv6 and neighbour discovery."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ryu_tunable.dataplane.circuit import RANKS, End
from ryu_tunable.dataplane.matches import (
    ADVERTISEMENT,
    ARP,
    IPV4,
    LINK_LOCAL,
    SOLICITATION,
    UNTAGGED,
    ipv6_match,
    label_match,
    match,
)
from ryu_tunable.network.addresses import is_ipv6

_SOLICITED_NODES = 0xFF02 << 112 | 0x1_FF00_0000


class Selection(NamedTuple):
    """Frames that enter, or that must not. `lift`, from -RANKS to 2, adds to the end's priority."""

    match: bytes
    lift: int = 0
    enters: bool = True


def solicited_node(address: int) -> int:
    """The multicast group in which an address is asked for (RFC 4291, 2.7.1)."""
    return _SOLICITED_NODES | address & 0xFF_FFFF


def selections(end: End) -> Iterator[Selection]:
    port, own, peer = end.port, end.address, end.peer
    if own is None:
        yield Selection(label_match(port, end.vlan) if end.vlan else match(port))
    elif is_ipv6(own):
        yield from _ipv6(end, own)
    else:
        yield from (Selection(match(port, UNTAGGED, kind, (own, peer))) for kind in (IPV4, ARP))


def _ipv6(end: End, own: int) -> Iterator[Selection]:
    port, peer = end.port, end.peer
    yield Selection(ipv6_match(port, (own, peer)))
    # As under ARP, a host speaks only for its own address. Else it could misdirect its peer.
    yield Selection(ipv6_match(port, (own, peer), ADVERTISEMENT), 1, enters=False)
    yield Selection(ipv6_match(port, (own, peer), ADVERTISEMENT, own), 2)
    if peer is not None:
        yield Selection(ipv6_match(port, (own, solicited_node(peer)), SOLICITATION, peer))
    if end.link_layer and end.link_layer.rank < RANKS:
        # Neighbours also ask and answer by link-local addresses, which only their MACs tell apart.
        mac, peer_mac, rank = end.link_layer
        asking = ipv6_match(port, (LINK_LOCAL, None), SOLICITATION, peer, macs=(mac, None))
        answering = ipv6_match(port, (None, None), ADVERTISEMENT, own, macs=(None, peer_mac))
        yield from (Selection(frames, -1 - rank) for frames in (asking, answering))
