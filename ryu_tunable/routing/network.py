"""A graph prepared for routing: nodes and links are numbered, and attributes are checked once."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ryu_tunable.routing.quantities import MAX_WEIGHT, checked

if TYPE_CHECKING:
    import networkx as nx

#: A link as seen from one of its ends: the node at the other end, the link, and its weight.
Arc = tuple[int, int, float]
Adjacency = Sequence[Sequence[Arc]]
#: u, v, key, bandwidth, failure probability, weight.
LinkRow = tuple[Hashable, Hashable, Hashable, float, float, float]


class Shape(NamedTuple):
    """What the variations of a network share. Undirected, `leaving` is `entering`."""

    nodes: Sequence[Hashable]
    numbers: dict[Hashable, int]
    leaving: Adjacency
    entering: Adjacency
    weight: Sequence[float]
    keys: Sequence[Hashable] | None  # None unless it is a multigraph
    directed: bool


class Network:
    """A snapshot of a NetworkX graph, prepared once for many queries.

    Every edge needs `bandwidth` and `failure_probability`; `weight` is 1 unless given.
    Queries change nothing in it, so threads may share one. Preparing takes O(N + M).
    """

    __slots__ = ("bandwidth", "failure_probability", "shape")

    shape: Shape
    bandwidth: Sequence[float]
    failure_probability: Sequence[float]

    def __init__(self, graph: nx.Graph[Any] | Network) -> None:
        if isinstance(graph, Network):
            self.shape = graph.shape
            self.bandwidth = graph.bandwidth
            self.failure_probability = graph.failure_probability
        elif hasattr(graph, "is_multigraph"):
            self._prepare(_rows(graph), graph, graph.is_directed(), graph.is_multigraph())
        else:
            raise TypeError(f"graph must be a NetworkX graph or a Network, not {type(graph)}")

    @classmethod
    def from_links(
        cls, links: Iterable[LinkRow], nodes: Iterable[Hashable] = (), directed: bool = False
    ) -> Network:
        """A multigraph, from rows of (u, v, key, bandwidth, failure probability, weight)."""
        network = cls.__new__(cls)
        network._prepare(links, nodes, directed, multigraph=True)
        return network

    def varied(
        self,
        bandwidth: Sequence[float] | None = None,
        failure_probability: Sequence[float] | None = None,
    ) -> Network:
        """The same links with other values, in the order of `from_links`, in O(1).

        The values are neither checked nor copied. A negative bandwidth takes a link out.
        """
        network = Network(self)
        if bandwidth is not None:
            network.bandwidth = bandwidth
        if failure_probability is not None:
            network.failure_probability = failure_probability
        return network

    def __repr__(self) -> str:
        kind = "directed" if self.shape.directed else "undirected"
        return f"<Network: {len(self.shape.nodes)} nodes, {len(self.bandwidth)} {kind} links>"

    def _prepare(
        self, links: Iterable[LinkRow], nodes: Iterable[Hashable], directed: bool, multigraph: bool
    ) -> None:
        numbers = {node: number for number, node in enumerate(dict.fromkeys(nodes))}
        ends, keys, bandwidths, probabilities, weights = [], [], [], [], []
        for u, v, key, bandwidth, probability, weight in links:
            try:
                bandwidths.append(checked(bandwidth, "bandwidth"))
                probabilities.append(checked(probability, "failure_probability", 1))
                weights.append(checked(weight, "weight", MAX_WEIGHT))
            except ValueError as error:
                name = (u, v, key) if multigraph else (u, v)
                raise ValueError(f"link {name!r}: {error}") from None
            ends.append((numbers.setdefault(u, len(numbers)), numbers.setdefault(v, len(numbers))))
            keys.append(key)

        leaving: list[list[Arc]] = [[] for _ in numbers]
        entering: list[list[Arc]] = [[] for _ in numbers] if directed else leaving
        for link, (tail, head) in enumerate(ends):
            if tail != head:  # no simple path takes a self-loop
                leaving[tail].append((head, link, weights[link]))
                entering[head].append((tail, link, weights[link]))
        self.bandwidth = tuple(bandwidths)
        self.failure_probability = tuple(probabilities)
        self.shape = Shape(
            list(numbers),
            numbers,
            leaving,
            entering,
            weights,
            keys if multigraph else None,
            directed,
        )


def _rows(graph: Any) -> Iterable[LinkRow]:
    if graph.is_multigraph():
        edges = graph.edges(keys=True, data=True)
    else:
        edges = ((u, v, None, data) for u, v, data in graph.edges(data=True))
    for u, v, key, data in edges:
        weight = data.get("weight", 1)
        yield u, v, key, data.get("bandwidth"), data.get("failure_probability"), weight
