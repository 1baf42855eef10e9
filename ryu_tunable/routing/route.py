"""A route: two paths, and the figures that follow from them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ryu_tunable.routing.evaluation import Evaluation
from ryu_tunable.routing.network import Shape
from ryu_tunable.routing.pairs import Pair
from ryu_tunable.routing.paths import Path
from ryu_tunable.routing.quantities import half
from ryu_tunable.routing.query import Query

#: (u, v), or (u, v, key) in a multigraph, written in the direction of travel.
Link = tuple[Any, ...]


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
    segments: list[Pair] = []
    for one, other in _stretches(*pair):
        if one.links != other.links:
            if sum(map(weight_of, other.links)) < sum(map(weight_of, one.links)):
                one, other = other, one
            segments.append((one, other))
        else:
            segments.append((one, one))
        for path, branch in (working, one), (backup, other):
            path.nodes.extend(branch.nodes)
            path.links.extend(branch.links)

    # Under 1+1 the copies run end to end, and cannot change branch where the paths meet.
    figures = Evaluation(
        [(working, backup)] if query.doubled else segments, network.failure_probability.__getitem__
    )
    used, common = {*working.links, *backup.links}, figures.common_links
    bandwidth = min(map(network.bandwidth.__getitem__, used))
    if query.doubled and common:
        bandwidth = min(bandwidth, half(min(network.bandwidth[link] for link in common)))
    paths, links = zip(_named(network.shape, working), _named(network.shape, backup))
    shared = set(common)
    return Route(
        paths=(paths[0], paths[1]),
        links=(links[0], links[1]),
        common_links=tuple(name for link, name in zip(working.links, links[0]) if link in shared),
        survivability=figures.survivability,
        bandwidth=bandwidth,
        weight=sum(map(weight_of, sorted(used))),
        reliability=figures.reliability(),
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
