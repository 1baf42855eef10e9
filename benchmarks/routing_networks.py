"""The networks of the routing benchmarks, with the paper's bandwidths and probabilities."""

from __future__ import annotations

import math
from collections.abc import Iterable
from random import Random

import networkx as nx
import topohub

from ryu_tunable.simulation.generators import NODES, Generator, failure_probability


def with_figures(graph: nx.Graph, links: Iterable[tuple[int, int, int]], random: Random):
    for u, v, weight in links:
        bandwidth, probability = random.uniform(5, 150), failure_probability(random)
        graph.add_edge(u, v, bandwidth=bandwidth, failure_probability=probability, weight=weight)
    return graph


def real(name: str, random: Random) -> nx.Graph:
    """A topohub network, weighted by length in whole kilometres."""
    data = topohub.get(name)
    number = {node["id"]: index for index, node in enumerate(data["nodes"])}
    links = [
        (number[edge["source"]], number[edge["target"]], max(1, round(edge["dist"])))
        for edge in data["edges"]
    ]
    return with_figures(nx.empty_graph(len(number)), links, random)


def papers(generator: Generator, random: Random) -> nx.DiGraph:
    """One of the paper's 200-node networks, with weights from 1 to 100."""
    links = [(u, v, random.randint(1, 100)) for u, v in generator(random)]
    return with_figures(nx.empty_graph(NODES, nx.DiGraph), links, random)


def lattice(nodes: int, random: Random) -> nx.Graph:
    """A square grid with weights from 1 to 100. Its long paths make a search cover most of it."""
    side = math.isqrt(nodes - 1) + 1
    ends = [(n, n + 1) for n in range(nodes - 1) if (n + 1) % side]
    ends += [(n, n + side) for n in range(nodes - side)]
    links = [(u, v, random.randint(1, 100)) for u, v in ends]
    return with_figures(nx.empty_graph(nodes), links, random)


def scale_free(nodes: int, random: Random) -> nx.Graph:
    """Preferential attachment with two links a node, and weights from 1 to 100."""
    ends = nx.barabasi_albert_graph(nodes, 2, seed=random).edges
    links = [(u, v, random.randint(1, 100)) for u, v in ends]
    return with_figures(nx.empty_graph(nodes), links, random)
