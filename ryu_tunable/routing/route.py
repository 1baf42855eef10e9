"""A route: two paths, and the figures that follow from them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import Any

from ryu_tunable.routing.network import Shape
from ryu_tunable.routing.pairs import Pair
from ryu_tunable.routing.paths import Path
from ryu_tunable.routing.quantities import half
from ryu_tunable.routing.query import Query

#: (u, v), or (u, v, key) in a multigraph, written in the direction of travel.
Link = tuple[Any, ...]

#: Far above the rounding error of a product of probabilities, far below any that matters.
ROUNDING = 1e-12


def meets(survivability: float, floor: float) -> bool:
    """Whether a survivability reaches a floor, rounding aside. A floor of 1 is exact."""
    return survivability >= (floor if floor == 1 else floor * (1 - ROUNDING))


@dataclass(frozen=True)
class Route:
    """Two simple paths from the source to the target, which meet in the same order.

    Between two meetings lies a common link or a protected segment. The first path is the
    working one: it takes the lighter branch of every segment.
    """

    paths: tuple[tuple[Any, ...], tuple[Any, ...]]
    links: tuple[tuple[Link, ...], tuple[Link, ...]]
    common_links: tuple[Link, ...]
    #: The chance that no common link fails.
    survivability: float
    #: The most that it can carry under the protection asked for.
    bandwidth: float
    #: The sum over the links of both paths; a common link counts once.
    weight: float
    #: The chance that traffic gets through when any number of links fail independently.
    reliability: float
    #: False only when `cheapest` ran out of time before it could prove this route the best.
    optimal: bool = True


def describe(query: Query, pair: Pair, optimal: bool = True) -> Route:
    """Order the branches of a pair, work out its figures and give its nodes their names."""
    network = query.network
    weight_of = network.shape.weight.__getitem__
    working, backup = Path([query.source], []), Path([query.source], [])
    common: list[int] = []
    segments: list[tuple[float, float]] = []
    for one, other in _stretches(*pair):
        if one.links == other.links:
            common += one.links
        else:
            if sum(map(weight_of, other.links)) < sum(map(weight_of, one.links)):
                one, other = other, one
            segments.append(
                (query.survivability_of(one.links), query.survivability_of(other.links))
            )
        for path, branch in (working, one), (backup, other):
            path.nodes.extend(branch.nodes)
            path.links.extend(branch.links)

    used = {*working.links, *backup.links}
    bandwidth = min(map(network.bandwidth.__getitem__, used))
    if query.doubled:
        if common:
            bandwidth = min(bandwidth, half(min(network.bandwidth[link] for link in common)))
        # Under 1+1 the copies run end to end, and cannot change branch where the paths meet.
        segments = [(prod(one for one, _ in segments), prod(other for _, other in segments))]
    survivability = query.survivability_of(common)
    paths, links = zip(_named(network.shape, working), _named(network.shape, backup))
    shared = set(common)
    return Route(
        paths=(paths[0], paths[1]),
        links=(links[0], links[1]),
        common_links=tuple(name for link, name in zip(working.links, links[0]) if link in shared),
        survivability=survivability,
        bandwidth=bandwidth,
        weight=sum(map(weight_of, sorted(used))),
        reliability=survivability * prod(1 - (1 - one) * (1 - other) for one, other in segments),
        optimal=optimal,
    )


def _stretches(first: Path, second: Path) -> Iterator[Pair]:
    """What each path does from one meeting to the next, less the node that it starts from."""
    position = {node: index for index, node in enumerate(second.nodes)}
    start = other_start = 0
    for end, node in enumerate(first.nodes):
        if end and node in position:
            other_end = position[node]
            yield _part(first, start, end), _part(second, other_start, other_end)
            start, other_start = end, other_end


def _part(path: Path, start: int, end: int) -> Path:
    return Path(path.nodes[start + 1 : end + 1], path.links[start:end])


def _named(shape: Shape, path: Path) -> tuple[tuple[Any, ...], tuple[Link, ...]]:
    nodes = tuple(map(shape.nodes.__getitem__, path.nodes))
    if shape.keys is None:
        return nodes, tuple(zip(nodes, nodes[1:]))
    return nodes, tuple(zip(nodes, nodes[1:], map(shape.keys.__getitem__, path.links)))
