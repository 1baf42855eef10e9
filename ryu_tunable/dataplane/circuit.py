"""A route as the switches see it: segments, their branches, and a label for every hop."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from ryu_tunable.network.ports import Port

LABELS = range(1, 4095)
STREAMS_PER_ELIMINATOR = 2046
MAX_SLOT = 0xFFFF
MAX_CIRCUIT_NUMBER = 0xF_FFFF
#: How many connections between the same two interfaces carry link-local neighbour discovery.
RANKS = 16

PLAIN = "plain"  # one branch: common links
FAILOVER = "failover"  # one copy, on the working branch while it holds
SELECTOR = "selector"  # two copies; the far switch passes one of them
FIRST_COPY = "first-copy"  # two copies; an eliminator passes whichever comes first


class LinkLayer(NamedTuple):
    """The MACs of an IPv6 host and of its peer.

    An interface with several addresses can have several connections that would match the same
    frames by these. Each has a `rank` of its own, which keeps their flows apart.
    """

    mac: int
    peer_mac: int | None = None
    rank: int = 0


class End(NamedTuple):
    """Which frames of a port belong to a connection: all, one VLAN's, or one host's."""

    switch: int
    port: int
    vlan: int | None = None
    address: int | None = None
    peer: int | None = None  # with `address`: only that host's frames for this other host
    link_layer: LinkLayer | None = None

    @property
    def at(self) -> Port:
        return Port(self.switch, self.port)

    @property
    def claim(self) -> End:
        """What no two connections may share."""
        return self._replace(link_layer=None) if self.link_layer else self


class Branch(NamedTuple):
    """Hop i leaves `switches[i]` by `exits[i]` and reaches `switches[i + 1]` by `entries[i]`.

    A label serves both directions of its link. Labels are empty until the route is admitted.
    """

    switches: tuple[int, ...]
    links: tuple[str, ...]
    exits: tuple[int, ...]
    entries: tuple[int, ...]
    labels: tuple[int, ...] = ()
    crankback: tuple[int, ...] = ()


class Eliminator(NamedTuple):
    port: int
    stream: int = 0


class Segment(NamedTuple):
    """The working branch comes first. With `on_backup` the controller has taken it out of use."""

    kind: str
    branches: tuple[Branch, ...]
    eliminators: tuple[Eliminator, ...] = ()  # at the first switch and at the last
    on_backup: bool = False

    @property
    def ends(self) -> tuple[int, int]:
        switches = self.branches[0].switches
        return switches[0], switches[-1]

    def sent_on(self) -> tuple[Branch, ...]:
        """A selector's ends always send both copies, so they need not change side together."""
        return self.branches[1:] if self.on_backup and self.kind == FAILOVER else self.branches


class Circuit(NamedTuple):
    """`number` is unique among circuits, and gives the ids of this one's groups."""

    segments: tuple[Segment, ...]
    optimal: bool = True
    number: int = 0
    #: What it has lost of backups, for the labels: those are held until the rules are gone.
    dropped: tuple[Branch, ...] = ()

    def branches(self) -> list[Branch]:
        return [branch for segment in self.segments for branch in segment.branches]

    def switches(self) -> set[int]:
        return {switch for branch in self.branches() for switch in branch.switches}

    def ever_on(self) -> set[int]:
        """The switches that have had its rules."""
        return self.switches().union(*(branch.switches for branch in self.dropped))

    def without_backups(self, places: Container[int]) -> Circuit:
        """The working branches of these segments keep their labels, so no frame on them is lost."""
        segments, dropped = list(self.segments), list(self.dropped)
        for place, segment in enumerate(self.segments):
            if place in places:
                working, backup = segment.branches
                segments[place] = Segment(PLAIN, (working._replace(crankback=()),))
                dropped += working._replace(labels=()), backup
        return Circuit(tuple(segments), False, self.number, tuple(dropped))

    def reservation(self, bandwidth: int) -> dict[str, int]:
        """What each link must set aside: twice the bandwidth where both copies cross it."""
        share: dict[str, int] = {}
        for branch in self.branches():
            for link in branch.links:
                share[link] = share.get(link, 0) + bandwidth
        return share

    def shape(self) -> object:
        """Equal for two circuits that differ in their labels at most."""
        return [
            (s.kind, s.on_backup, [b.links for b in s.branches], [e.port for e in s.eliminators])
            for s in self.segments
        ]
