"""Survivability and delay from their definitions, and the best of them by trying every route."""

from itertools import combinations_with_replacement
from math import prod

import networkx as nx


class Definitions:
    """A path is its switches and its links."""

    def __init__(self, world, duration):
        self._cables = world.wiring.cables
        risks = world.core.inventory.risks(duration)
        self._groups = {group.name: group for group in world.core.risk_edits.groups()}
        self._delays = {link.id: link.delay for link in world.core.viewer.links()}
        self._chance = {("link", id): p for id, p in risks.links.items()}
        self._chance |= {("switch", dpid): p for dpid, p in risks.switches.items()}
        self._chance |= {("group", g.name): g.failure_probability for g in self._groups.values()}

    def touching(self, switches, links):
        groups = (name for name, group in self._groups.items() if set(group.links) & set(links))
        kinds = {"link": links, "switch": switches[1:-1], "group": groups}
        return {(kind, name) for kind, names in kinds.items() for name in names}

    def links_cut_by(self, risk):
        kind, name = risk
        if kind == "switch":
            return {id for id, ends in self._cables.items() if name in (e.switch for e in ends)}
        return {name} if kind == "link" else self._cables.keys() & self._groups[name].links

    def survivability(self, common):
        return prod(1 - self._chance.get(risk, 0) for risk in common)

    def worst_delay(self, one, other):
        """None if a delay is unknown, or the paths do not meet in the same order."""
        meetings = [
            [n for n, s in enumerate(a[0]) if s in b[0]] for a, b in ((one, other), (other, one))
        ]
        if [one[0][n] for n in meetings[0]] != [other[0][n] for n in meetings[1]]:
            return None
        if any(self._delays[link] is None for link in (*one[1], *other[1])):
            return None
        stretches = (
            [sum(self._delays[x] for x in path[1][a:b]) for a, b in zip(places, places[1:])]
            for path, places in zip((one, other), meetings)
        )
        return sum(map(max, zip(*stretches)))

    def best(self, graph, source, target, max_delay):
        """None if no route keeps to the bound."""
        paths = [
            ([source, *(edge[1] for edge in edges)], [edge[2] for edge in edges])
            for edges in nx.all_simple_edge_paths(graph, source, target)
        ]
        touched = [(path, self.touching(*path)) for path in paths]
        best = None
        for (one, a), (other, b) in combinations_with_replacement(touched, 2):
            if best is None or self.survivability(a & b) > best:
                delay = self.worst_delay(one, other)
                if delay is not None and (max_delay is None or delay <= max_delay + 1e-9):
                    best = self.survivability(a & b)
        return best
