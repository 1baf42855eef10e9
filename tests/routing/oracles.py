"""Slow, plain answers to the routing questions. Nothing here comes from the product."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array


class Figures(NamedTuple):
    bandwidth: Fraction
    survivability: Fraction
    weight: float
    common: frozenset


def identity(graph, link):
    """One name for a link, whichever way it is crossed."""
    ends = tuple(link[:2]) if graph.is_directed() else frozenset(link[:2])
    return (ends, *link[2:])


def attributes(graph):
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    return {identity(graph, edge[:-1]): edge[-1] for edge in edges}


def simple_paths(graph, source, target):
    paths = nx.all_simple_edge_paths(graph, source, target)
    return [frozenset(identity(graph, link) for link in path) for path in paths]


def figures(links, paths, protection):
    """The paper's definitions 3 to 5 and remark 1, for any number of paths, in exact numbers."""
    union, common = frozenset.union(*paths), frozenset.intersection(*paths)
    copies = {e: sum(e in path for path in paths) if protection == "1+1" else 1 for e in union}
    return Figures(
        min(Fraction(links[e]["bandwidth"]) / copies[e] for e in union),
        math.prod(1 - Fraction(str(links[e]["failure_probability"])) for e in common),
        sum(links[e].get("weight", 1) for e in union),
        common,
    )


def every_connection(graph, source, target, protection, paths=2):
    links = attributes(graph)
    choices = itertools.combinations_with_replacement(simple_paths(graph, source, target), paths)
    return [figures(links, choice, protection) for choice in choices]


def undominated(connections):
    points = {(c.bandwidth, c.survivability) for c in connections}
    return sorted(
        p for p in points if not any(q != p and q[0] >= p[0] and q[1] >= p[1] for q in points)
    )


def chance_of_delivery(graph, route, protection):
    """Sum over every set of failed links."""
    links = attributes(graph)
    paths = [{identity(graph, link) for link in path} for path in route.links]
    used = list(paths[0] | paths[1])
    total = 0.0
    for states in itertools.product([True, False], repeat=len(used)):
        alive = set(itertools.compress(used, states))
        if protection == "1+1":
            delivered = any(path <= alive for path in paths)
        else:
            reached = {route.paths[0][0]}
            hops = [hop for path in route.links for hop in path if identity(graph, hop) in alive]
            for _ in hops:
                reached |= {hop[1] for hop in hops if hop[0] in reached}
            delivered = route.paths[0][-1] in reached
        if delivered:
            chances = (links[e]["failure_probability"] for e in used)
            total += math.prod(1 - p if up else p for p, up in zip(chances, states))
    return total


def arcs(graph, bandwidth):
    """(tail, head, attributes) for each way in which a wide enough link can be crossed."""
    for u, v, data in graph.edges(data=True):
        if data["bandwidth"] >= bandwidth and u != v:
            yield u, v, data
            if not graph.is_directed():
                yield v, u, data


def min_cost_flow(graph, source, target, bandwidth, protection):
    """The paper's figures 2 and 5: (best survivability, least weight with it), or None.

    The second use of a link costs its risk, in units that outweigh all the integer weights.
    """
    flows = nx.MultiDiGraph()
    flows.add_nodes_from(graph)
    flows.add_node(source, demand=-2)
    flows.add_node(target, demand=2)
    for u, v, data in arcs(graph, bandwidth):
        keep = 1 - data["failure_probability"]
        flows.add_edge(u, v, capacity=1, weight=data["weight"], keep=1, length=data["weight"])
        if protection != "1+1" or data["bandwidth"] >= 2 * bandwidth:
            risk = round(-math.log(keep) * 1e12) * 10**6
            flows.add_edge(u, v, capacity=1, weight=risk, keep=keep, length=0)
    try:
        _, flow = nx.network_simplex(flows)
    except nx.NetworkXUnfeasible:
        return None
    used = [data for u, v, key, data in flows.edges(keys=True, data=True) if flow[u][v][key]]
    return math.prod(data["keep"] for data in used), sum(data["length"] for data in used)


def integer_program(graph, source, target, survivability, bandwidth, protection):
    """The least weight, or None: a flow of 2 in which each arc is `used` and perhaps `common`."""
    usable = list(arcs(graph, bandwidth))
    count, row = len(usable), {node: index for index, node in enumerate(graph)}
    matrix = lil_array((len(row) + count + 1, 2 * count))
    upper = np.ones(2 * count)
    for used, (u, v, data) in enumerate(usable):
        common = count + used
        matrix[row[u], [used, common]] = 1
        matrix[row[v], [used, common]] = -1
        matrix[len(row) + used, [used, common]] = -1, 1
        matrix[-1, common] = -1e4 * math.log(1 - data["failure_probability"])
        upper[common] = protection != "1+1" or data["bandwidth"] >= 2 * bandwidth
    supply = [2 * (node == source) - 2 * (node == target) for node in graph]
    rows = LinearConstraint(
        matrix.tocsr(),
        [*supply, *[-np.inf] * (count + 1)],
        [*supply, *[0] * count, -1e4 * math.log(survivability)],
    )
    costs = [data["weight"] for _, _, data in usable] + [0] * count
    result = milp(
        costs, constraints=rows, integrality=1, bounds=Bounds(0, upper), options={"mip_rel_gap": 0}
    )
    return result.fun if result.success else None
