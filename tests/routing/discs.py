"""Real networks, with risk groups made by discs laid over their maps."""

import math

import networkx as nx
import numpy as np
import topohub


def with_discs(name, groups, random, size=None):
    """A topohub network, or its `size` nodes nearest by road to the middle of the map.

    Weight is the length in whole km, and delay that of light in fibre. Each group is the links that
    touch a disc, if they are two or more. Its radius is up to the median length of a link.
    """
    data = topohub.get(name)
    graph = nx.Graph()
    graph.add_nodes_from((node["id"], {"pos": node["pos"]}) for node in data["nodes"])
    for edge in data["edges"]:
        km = max(1, round(edge["dist"]))
        figures = {"bandwidth": random.randint(5, 150), "weight": km, "delay": km / 200}
        probability = random.randint(10, 200) / 10_000
        graph.add_edge(edge["source"], edge["target"], failure_probability=probability, **figures)
    places = np.array([place for _, place in graph.nodes("pos")])
    middle = np.median(places, axis=0)
    if size:
        centre = min(graph, key=lambda node: math.dist(graph.nodes[node]["pos"], middle))
        graph = graph.subgraph(list(nx.single_source_dijkstra_path_length(graph, centre))[:size])
    graph = nx.convert_node_labels_to_integers(graph)

    flat = {n: (x * math.cos(math.radians(middle[1])), y) for n, (x, y) in graph.nodes("pos")}
    links = list(graph.edges(data=True))
    starts, ends = (np.array([flat[link[side]] for link in links]) for side in (0, 1))
    runs = ends - starts
    squares = np.maximum((runs**2).sum(1), 1e-12)
    reach = np.median(squares) ** 0.5
    graph.graph["risk_groups"] = discs = {}
    while len(discs) < groups:
        # Near a link, so that there are as many discs as links in every region.
        near = random.randrange(len(links))
        centre = starts[near] + random.random() * runs[near]
        centre += [random.uniform(-reach, reach) for _ in "xy"]
        along = np.clip(((centre - starts) * runs).sum(1) / squares, 0, 1)
        distances = np.hypot(*(starts + along[:, None] * runs - centre).T)
        if len(hit := np.flatnonzero(distances <= random.uniform(0.2, 1) * reach)) > 1:
            name = f"disc {len(discs)}"
            discs[name] = random.randint(10, 200) / 10_000
            for place in hit:
                links[place][2].setdefault("risk_groups", []).append(name)
    return graph


def with_switch_risks(graph, random):
    for node in graph:
        graph.nodes[node]["failure_probability"] = random.randint(1, 100) / 10_000
    return graph
