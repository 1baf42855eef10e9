"""Every route of a small graph, and what it can carry when backups are shared, by brute force.

A route is two paths of (u, v, key) hops. Nothing here uses the ledger or the package's searches.
"""

from collections import Counter
from itertools import product
from math import prod
from typing import NamedTuple

import networkx as nx


class Option(NamedTuple):
    route: tuple
    width: float
    survivability: float
    switches: int
    delay: float


def stretches(route):
    """The two paths from meeting to meeting; None if they meet in different orders."""
    common = {hop[1] for hop in route[0]} & {hop[1] for hop in route[1]}
    pieces = []
    for path in route:
        ends = [place + 1 for place, hop in enumerate(path) if hop[1] in common]
        pieces.append([tuple(path[a:b]) for a, b in zip([0, *ends], ends)])
    paired = list(zip(*pieces))
    return paired if all(one[-1][1] == other[-1][1] for one, other in paired) else None


def cable(hop):
    return frozenset(hop[:2]), hop[2]


def groups(graph, hops):
    return {name for hop in hops for name in graph.edges[hop].get("risk_groups", ())}


def failures(graph, working):
    inside = {("switch", hop[1]) for hop in working[:-1]}
    return {*map(cable, working), *inside, *groups(graph, working)}


class Loads:
    """What each link carries with nothing failed, and what each single failure adds to that."""

    def __init__(self, graph):
        self.graph, self.steady, self.moved = graph, Counter(), {}

    def add(self, route, bandwidth, shared=True):
        for working, backup in stretches(route):
            self.steady.update(dict.fromkeys(map(cable, working), bandwidth))
            for link in map(cable, backup) if backup != working else ():
                if shared:
                    more = dict.fromkeys(failures(self.graph, working), bandwidth)
                    self.moved.setdefault(link, Counter()).update(more)
                else:
                    self.steady[link] += bandwidth

    def worst(self, hop, among=None):
        moved = self.moved.get(cable(hop), {})
        return self.steady[cable(hop)] + max(
            (rate for risk, rate in moved.items() if among is None or risk in among), default=0
        )

    def cost(self, route, bandwidth):
        """The weighted bandwidth that the route would add."""
        total = 0
        for working, backup in stretches(route):
            total += sum(self.graph.edges[hop]["weight"] * bandwidth for hop in working)
            for hop in backup if backup != working else ():
                more = self.worst(hop, failures(self.graph, working)) + bandwidth - self.worst(hop)
                total += self.graph.edges[hop]["weight"] * max(0, more)
        return total

    def option(self, route):
        graph, rooms, delay = self.graph, [], 0
        for working, backup in stretches(route):
            rooms += [graph.edges[hop]["bandwidth"] - self.worst(hop) for hop in working]
            calling = failures(graph, working)
            rooms += [graph.edges[hop]["bandwidth"] - self.worst(hop, calling) for hop in backup]
            delay += max(sum(graph.edges[hop]["delay"] for hop in x) for x in (working, backup))
        switches = [one[-1][1] for one, _ in stretches(route)[:-1]]
        chances = [
            *(graph.edges[hop]["failure_probability"] for hop in route[0] if hop in route[1]),
            *(graph.nodes[node].get("failure_probability", 0) for node in switches),
            *map(graph.graph["risk_groups"].get, groups(graph, route[0]) & groups(graph, route[1])),
        ]
        survivability = round(prod(1 - chance for chance in chances), 10)
        return Option(route, min(rooms), survivability, len(switches), delay)

    def options(self, source, target):
        paths = [tuple(path) for path in nx.all_simple_edge_paths(self.graph, source, target)]
        return [self.option(route) for route in product(paths, paths) if stretches(route)]
