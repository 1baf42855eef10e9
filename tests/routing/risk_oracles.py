"""Slow, plain answers where switches, groups and delay count. Nothing comes from the product."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from tests.routing.oracles import attributes, identity


class Figures(NamedTuple):
    bandwidth: Fraction
    survivability: Fraction
    weight: Fraction
    worst_delay: Fraction
    switches: tuple
    groups: frozenset
    #: The common risks that are sure to fail, and the chance that the others hold.
    certain: int
    otherwise: Fraction
    #: The common links that cannot fail.
    harmless: int


class Exact:
    """A graph's attributes as fractions. A path is a list of edges, in the direction of travel."""

    def __init__(self, graph):
        self.graph = graph
        self.links = attributes(graph)
        self.chance = {("switch", n): p for n, p in graph.nodes("failure_probability", 0)}
        self.chance |= {("group", g): p for g, p in graph.graph.get("risk_groups", {}).items()}
        self.chance |= {("link", e): data["failure_probability"] for e, data in self.links.items()}
        self.chance = {risk: Fraction(str(p)) for risk, p in self.chance.items()}
        self.weight, self.delay = (
            {e: Fraction(str(data[name])) for e, data in self.links.items()}
            for name in ("weight", "delay")
        )

    def risks(self, hops):
        """Of a path or a part of one, without the switches at its ends."""
        links = [identity(self.graph, hop) for hop in hops]
        groups = {("group", g) for e in links for g in self.links[e].get("risk_groups", ())}
        return {("link", e) for e in links} | {("switch", hop[0]) for hop in hops[1:]} | groups

    def total(self, values, hops):
        return sum(values[identity(self.graph, hop)] for hop in hops)

    def figures(self, first, second, protection):
        """None unless the paths meet in the same order."""
        cut = segments(first, second)
        if cut is None:
            return None
        one, other = ({identity(self.graph, hop) for hop in path} for path in (first, second))
        common = self.risks(first) & self.risks(second)
        chances = [self.chance[risk] for risk in common]
        doubled = one & other if protection == "1+1" else ()
        return Figures(
            min(Fraction(self.links[e]["bandwidth"], 1 + (e in doubled)) for e in one | other),
            math.prod(1 - p for p in chances),
            sum(self.weight[e] for e in one | other),
            sum(max(self.total(self.delay, branch) for branch in pair) for pair in cut),
            tuple(hop[0] for hop in first if ("switch", hop[0]) in common),
            frozenset(name for kind, name in common if kind == "group"),
            chances.count(1),
            math.prod(1 - p for p in chances if p < 1),
            sum(self.chance["link", e] == 0 for e in one & other),
        )

    def paths(self, source, target):
        return list(nx.all_simple_edge_paths(self.graph, source, target))

    def every_route(self, source, target, protection):
        pairs = itertools.combinations_with_replacement(self.paths(source, target), 2)
        return [found for pair in pairs if (found := self.figures(*pair, protection))]

    def chance_of_delivery(self, first, second, protection):
        """Sums over the risks that are hit by each failure, one risk after another."""
        cut = [(first, second)] if protection == "1+1" else segments(first, second)
        branches = [self.risks(branch) for pair in cut for branch in pair]
        outcomes = {frozenset(): math.prod(1 - self.chance["switch", b[0][0]] for b, _ in cut[1:])}
        for risk in set().union(*branches):
            hit = {place for place, branch in enumerate(branches) if risk in branch}
            before, outcomes = outcomes, {}
            for dead, chance in before.items():
                for after, p in (dead, 1 - self.chance[risk]), (dead | hit, self.chance[risk]):
                    outcomes[after] = outcomes.get(after, 0) + chance * p
        return sum(
            chance
            for dead, chance in outcomes.items()
            if not any({2 * n, 2 * n + 1} <= dead for n in range(len(cut)))
        )


def segments(first, second):
    one, other = ([hop[1] for hop in path] for path in (first, second))
    meetings = [node for node in one if node in other]
    if meetings != [node for node in other if node in one]:
        return None
    ends = [(0, 0), *((one.index(node) + 1, other.index(node) + 1) for node in meetings)]
    return [(first[a:c], second[b:d]) for (a, b), (c, d) in zip(ends, ends[1:])]


def verified(exact, route, source, target, protection):
    """Check a route's form and its own figures, and return them as the oracle computes them."""
    for nodes, hops in zip(route.paths, route.links):
        assert (nodes[0], nodes[-1]) == (source, target) and len(set(nodes)) == len(nodes)
        assert [hop[:2] for hop in hops] == list(zip(nodes, nodes[1:]))
    found = exact.figures(*route.links, protection)
    assert found is not None
    working, backup = (exact.total(exact.weight, hops) for hops in route.links)
    assert working <= backup
    assert route.common_links == tuple(hop for hop in route.links[0] if hop in route.links[1])
    assert (route.bandwidth, route.common_switches) == (found.bandwidth, found.switches)
    assert route.common_risks == tuple(sorted(found.groups))
    delays = [exact.total(exact.delay, hops) for hops in route.links]
    reported = route.survivability, route.weight, route.worst_delay, *route.delays
    for ours, true in zip(reported, (*found[1:4], *delays)):
        assert math.isclose(ours, true, rel_tol=1e-12, abs_tol=1e-15)
    return found
