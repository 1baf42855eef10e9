"""Random graphs for the routing tests, and the checks that every route must pass."""

import networkx as nx
import pytest

from tests.routing import oracles

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
PROTECTIONS = ["1:1", "1+1", "hybrid"]


def awkward_graph(kind, random):
    """A few nodes from 0 up, with ties, zeros, certain failures, loops and parallel links."""
    graph = kind()
    size = random.randint(2, 7)
    graph.add_nodes_from(range(size))
    weights = random.choice([[0], [0, 0, 1], [1], [0, 1, 2, 5], [0.1, 0.2, 0.3, 0.7]])
    chances = random.choice([[0.01], [0, 0.01, 0.1, 1], [0.01, 0.02, 0.05, 0.1]])
    ends = [(n, n + 1) for n in range(size - 1) if random.random() < 0.85]
    extra = random.randint(0, 10 if graph.is_directed() else 6)
    ends += [(random.randrange(size), random.randrange(size)) for _ in range(extra)]
    random.shuffle(ends)
    for u, v in ends:
        graph.add_edge(
            u,
            v,
            bandwidth=random.choice([0, 1, 2, 3, 4, 4, 5, 6, 8, 8]),
            failure_probability=random.choice(chances),
            weight=random.choice(weights),
        )
    return graph


def long_graph(kind, random, size):
    """Links join nearby numbers, so that paths from 0 to the last node have many segments."""
    graph = kind()
    ends = [(n, n + 1) for n in range(size - 1)]
    for _ in range(size * (2 if graph.is_directed() else 1)):
        u = random.randrange(size)
        ends.append((u, min(size - 1, max(0, u + random.randint(-4, 6)))))
    for u, v in ends:
        graph.add_edge(
            u,
            v,
            bandwidth=random.randint(5, 150),
            failure_probability=random.uniform(0.001, 0.02),
            weight=random.randint(0, 20),
        )
    return graph


def with_risks(graph, random):
    """Gives every link a delay, and perhaps the switches probabilities and the links groups."""
    chances = random.choice([[0.01], [0, 0.01, 0.1, 1], [0, 0.01, 0.0199, 0.05], [0.02, 0.1]])
    delays = random.choice([[1], [0, 1], [0.1, 0.2, 0.3, 0.7], range(10)])
    links = [data for *_, data in graph.edges(data=True)]
    for data in links:
        data["delay"] = random.choice(delays)
    if random.random() < 0.5:
        for node in graph:
            graph.nodes[node]["failure_probability"] = random.choice([0, *chances])
    if links and random.random() < 0.6:
        groups = {f"duct {n}": random.choice(chances) for n in range(random.randint(1, 6))}
        graph.graph["risk_groups"] = groups
        for name in groups:
            for data in random.choices(links, k=random.randint(2, 3)):
                data.setdefault("risk_groups", []).append(name)
    return graph


def verified(graph, route, source, target, protection):
    """Check a route's form and its own figures, and return them as the oracle computes them."""
    links = oracles.attributes(graph)
    for nodes, hops in zip(route.paths, route.links):
        assert (nodes[0], nodes[-1]) == (source, target)
        assert len(set(nodes)) == len(nodes)
        assert [hop[:2] for hop in hops] == list(zip(nodes, nodes[1:]))
    first, second = route.paths
    meetings = [node for node in first if node in second]
    assert meetings == [node for node in second if node in first]
    for start, end in zip(meetings, meetings[1:]):
        working, backup = (
            sum(
                links[oracles.identity(graph, hop)].get("weight", 1)
                for hop in hops[nodes.index(start) : nodes.index(end)]
            )
            for nodes, hops in zip(route.paths, route.links)
        )
        assert working <= backup
    paths = [frozenset(oracles.identity(graph, hop) for hop in hops) for hops in route.links]
    figures = oracles.figures(links, paths, protection)
    assert route.common_links == tuple(hop for hop in route.links[0] if hop in route.links[1])
    assert {oracles.identity(graph, hop) for hop in route.common_links} == figures.common
    assert route.bandwidth == figures.bandwidth
    assert route.survivability == pytest.approx(float(figures.survivability), abs=1e-12)
    assert route.weight == pytest.approx(figures.weight)
    return figures
