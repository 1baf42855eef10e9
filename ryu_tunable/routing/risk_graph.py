"""The links that a query may use and the risks that lie on them, for searches of single paths."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from heapq import heappop, heappush
from math import inf
from time import monotonic
from typing import NamedTuple

from ryu_tunable.routing.evaluation import ROUNDING, cost_of
from ryu_tunable.routing.paths import Path, climb
from ryu_tunable.routing.query import OutOfTime, Query

#: For a node: the least delay that a path counts as having there, and the most that it may have.
Windows = Mapping[int, tuple[float, float]]
#: For each node: the node at the other end of an arc, and the arc.
_Arcs = list[list[tuple[int, int]]]


class Trail(NamedTuple):
    """A path, its length in the search that found it, and all that it touches."""

    length: float
    path: Path
    risks: frozenset[int]


def arcs_along(path: Path) -> list[int]:
    return [2 * link + (u > v) for link, u, v in zip(path.links, path.nodes, path.nodes[1:])]


def per_arc(values: Sequence[float]) -> list[float]:
    """From a value for each link."""
    doubled = [0.0] * (2 * len(values))
    doubled[::2] = doubled[1::2] = values
    return doubled


class RiskGraph:
    """Link k has the arcs 2k and 2k + 1, one for each direction.

    Risks are numbered: the links, then the switches, then the groups. A switch or a group that
    makes no difference is never touched. A *ban* is a risk, or `~arc` for a single arc.
    """

    def __init__(self, query: Query, deadline: float) -> None:
        self.query = query
        self.deadline = deadline
        network = query.network
        self.first_switch = len(network.bandwidth)
        self.first_group = self.first_switch + len(network.shape.nodes)
        # Half the tolerance, so that a route passes however its delays are added up.
        self._max_delay = query.max_delay * (1 + ROUNDING / 2)
        self._connect()
        #: What each risk costs if it is common.
        self.cost = list(map(cost_of, network.failure_probability))
        if query.doubled:
            self.cost = [c if query.can_share(k) else inf for k, c in enumerate(self.cost)]
        self.cost += map(cost_of, network.switch_probability or [0] * len(self.leaving))
        self._groups: dict[Hashable, int] = {}
        self._members: list[Sequence[int]] = []
        if (groups := network.risk_groups) is not None:
            for name, probability in groups.probability.items():
                if probability:
                    self._groups[name] = len(self.cost)
                    self._members.append(groups.links[name])
                    self.cost.append(cost_of(probability))
        self._arcs_of: dict[int, list[int]] = {}
        self._risks_of: dict[int, list[int]] = {}

    def _connect(self) -> None:
        query = self.query
        bandwidth, floor = query.network.bandwidth, query.bandwidth
        arcs = [
            (tail, head, 2 * link + (tail > head))
            for tail, row in enumerate(query.network.shape.leaving)
            for head, link, _ in row
            if bandwidth[link] >= floor and head != query.source and tail != query.target
        ]
        self._index(arcs)
        # With no bound, weights serve to guide `any_path`.
        bounded = query.max_delay < inf
        self._delay = delay = per_arc(query.delay if bounded else query.network.shape.weight)
        self._delay_after = after = self.distances(delay)
        if bounded:
            before = _distances(self.leaving, query.source, delay)
            bound = self._max_delay
            self._index([a for a in arcs if before[a[0]] + delay[a[2]] + after[a[1]] <= bound])

    def _index(self, arcs: list[tuple[int, int, int]]) -> None:
        self.ends = {arc: (tail, head) for tail, head, arc in arcs}
        self.leaving: _Arcs = [[] for _ in self.query.network.shape.nodes]
        self.entering: _Arcs = [[] for _ in self.leaving]
        for tail, head, arc in arcs:
            self.leaving[tail].append((head, arc))
            self.entering[head].append((tail, arc))

    def is_late(self) -> bool:
        return monotonic() >= self.deadline

    def check_clock(self) -> None:
        if self.is_late():
            raise OutOfTime

    def arcs_of(self, ban: int) -> Sequence[int]:
        """The arcs that a path must stay off."""
        if ban not in self._arcs_of:
            if ban < 0:
                arcs = [~ban]
            elif self.first_switch <= ban < self.first_group:
                arcs = [arc for _, arc in self.entering[ban - self.first_switch]]
            else:
                links = [ban] if ban < self.first_switch else self._members[ban - self.first_group]
                arcs = [2 * link + way for link in links for way in range(2)]
            self._arcs_of[ban] = arcs
        return self._arcs_of[ban]

    def risks_of(self, link: int) -> Sequence[int]:
        """What is common if this link is: itself, its switches and its groups."""
        if link not in self._risks_of:
            query, groups = self.query, self.query.network.risk_groups
            risks = [link]
            for node in self.ends.get(2 * link) or self.ends[2 * link + 1]:
                if node != query.source and node != query.target and query.keeps_apart(node):
                    risks.append(self.first_switch + node)
            if groups is not None:
                risks += [self._groups[name] for name in groups.of(link) if name in self._groups]
            self._risks_of[link] = risks
        return self._risks_of[link]

    def trail(self, path: Path, length: float = 0) -> Trail:
        return Trail(length, path, frozenset().union(*map(self.risks_of, path.links)))

    def allows(self, path: Path) -> bool:
        return all(map(self.ends.__contains__, arcs_along(path)))

    def distances(self, lengths: Sequence[float]) -> list[float]:
        """From each node to the target, whatever the delay."""
        return _distances(self.entering, self.query.target, lengths)

    def without(self, lengths: list[float], bans: Iterable[int]) -> list[float]:
        lengths = lengths.copy()
        for ban in bans:
            for arc in self.arcs_of(ban):
                lengths[arc] = inf
        return lengths

    def shortest(self, lengths: list[float], ahead: list[float], windows: Windows) -> Trail | None:
        """The shortest path within the delay bound, by A*. `ahead` must never overestimate."""
        if self.query.max_delay < inf:
            return self._shortest_in_time(lengths, ahead, windows)
        return self._shortest_at_any_delay(lengths, ahead)

    def any_path(self, bans: Iterable[int]) -> Trail | None:
        """The fastest, if delay is bounded. Unlike `shortest`, it never runs out of time."""
        found = self._shortest_at_any_delay(self.without(self._delay, bans), self._delay_after)
        return found if found and found.length <= self._max_delay else None

    def _shortest_at_any_delay(self, lengths: list[float], ahead: list[float]) -> Trail | None:
        leaving, source, target = self.leaving, self.query.source, self.query.target
        reached = [inf] * len(leaving)
        reached[source] = 0
        parents: dict[int, tuple[int, int]] = {}
        heap = [(0.0, 0.0, source)]
        while heap:
            node = heappop(heap)[2]
            here = reached[node]
            if node == target:
                nodes, links = climb(parents, target)
                return self.trail(Path(nodes[::-1], links[::-1]), here)
            if here < 0:
                continue
            reached[node] = -1
            for other, arc in leaving[node]:
                there = here + lengths[arc]
                if there < reached[other]:
                    reached[other] = there
                    parents[other] = node, arc >> 1
                    heappush(heap, (there + ahead[other], -there, other))
        return None

    def _shortest_in_time(
        self, lengths: list[float], ahead: list[float], windows: Windows
    ) -> Trail | None:
        """Labels leave the heap shortest first, so a node's next one counts only if faster."""
        leaving, delay, after, bound = self.leaving, self._delay, self._delay_after, self._max_delay
        fastest = [inf] * len(leaving)
        # As (node, link, place of the label before).
        labels: list[tuple[int, int, int]] = []
        heap = [(0.0, 0.0, 0.0, 0.0, self.query.source, -1, -1)]
        while heap:
            _, _, here, now, node, link, before = heappop(heap)
            if now >= fastest[node]:
                continue
            fastest[node] = now
            place = len(labels)
            labels.append((node, link, before))
            if node == self.query.target:
                return self.trail(_path_to_last(labels), here)
            # A search of ordinary size is finished even with no time left.
            if place > 3 * len(leaving):
                self.check_clock()
            for other, arc in leaving[node]:
                there, then = here + lengths[arc], now + delay[arc]
                if other in windows:
                    earliest, latest = windows[other]
                    then = inf if then > latest else max(then, earliest)
                if then < fastest[other] and there < inf and then + after[other] <= bound:
                    hope = there + ahead[other], then + after[other]
                    heappush(heap, (*hope, there, then, other, arc >> 1, place))
        return None


def _path_to_last(labels: Sequence[tuple[int, int, int]]) -> Path:
    nodes, links, place = [], [], len(labels) - 1
    while place >= 0:
        node, link, place = labels[place]
        nodes.append(node)
        links.append(link)
    return Path(nodes[::-1], links[-2::-1])


def _distances(arcs: _Arcs, root: int, lengths: Sequence[float]) -> list[float]:
    distance = [inf] * len(arcs)
    distance[root] = 0
    heap: list[tuple[float, int]] = [(0, root)]
    while heap:
        here, node = heappop(heap)
        if here <= distance[node]:
            for other, arc in arcs[node]:
                if here + lengths[arc] < distance[other]:
                    distance[other] = there = here + lengths[arc]
                    heappush(heap, (there, other))
    return distance
