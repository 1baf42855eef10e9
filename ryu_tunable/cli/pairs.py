"""Two nodes of a network file, ready for routing, and their routes in the file's own names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import floor
from typing import NoReturn

from ryu_tunable.cli.output import REFUSED, fail, print_json
from ryu_tunable.files import Topology
from ryu_tunable.routing import Network, NoRoute, Route, most_survivable
from ryu_tunable.routing.route import Link
from ryu_tunable.units import format_bandwidth, format_probability, to_mbps


class Pair:
    """In `network`, bandwidth is in bit/s and a link's key is its place in the file."""

    def __init__(self, topology: Topology, source: str, target: str, avoid: Sequence[str]) -> None:
        self.topology = topology
        self.names = topology.names()
        self.source, self.target = topology.find(source).id, topology.find(target).id
        if self.source == self.target:
            raise ValueError(f"the source and the target are both {self.names[self.source]}")
        self.avoided = {link for text in avoid for link in self._links_to_avoid(text)}
        links = topology.links
        self._cables = Counter(frozenset((link.source, link.target)) for link in links)
        rows = (
            (k.source, k.target, key, k.capacity or 0, k.failure_probability or 0, k.weight or 0)
            for key, k in enumerate(links)
            if key not in self.avoided
        )
        self.network = Network.from_links(rows, self.names, topology.directed)

    def _links_to_avoid(self, text: str) -> list[int]:
        one, dashes, other = text.partition("--")
        sides = [one, other] if dashes and text not in self.names.values() else [text]
        try:
            nodes = {self.topology.find(side).id for side in sides}
        except ValueError as error:
            raise ValueError(f"--avoid takes a node or A--B, and {error}") from None
        if len(sides) == 1 and nodes & {self.source, self.target}:
            raise ValueError(f"--avoid: {text} is an end of the route")
        links = [
            key
            for key, link in enumerate(self.topology.links)
            if nodes <= {link.source, link.target}
        ]
        if len(sides) == 2 and (not links or len(nodes) == 1):
            raise ValueError(f"--avoid: no link joins {one.strip()} and {other.strip()}")
        return links

    @property
    def title(self) -> str:
        return f"{self.names[self.source]} to {self.names[self.target]}"

    def path_text(self, links: Sequence[Link]) -> str:
        hops = (f"{self._dash(link)} {self.names[link[1]]}" for link in links)
        return " ".join((self.names[links[0][0]], *hops))

    def common_text(self, route: Route) -> str:
        return ", ".join(self.path_text([link]) for link in route.common_links) or "none"

    def _dash(self, link: Link) -> str:
        """Parallel links are told apart by their numbers, which `inspect --links` lists."""
        return f"-[{link[2] + 1}]-" if self._cables[frozenset(link[:2])] > 1 else "--"

    def document(self, **fields: object) -> dict[str, object]:
        ends = {"source": self.names[self.source], "target": self.names[self.target]}
        return {"network": self.topology.name, **ends, **fields, "warnings": self.topology.warnings}

    def route_document(self, route: Route) -> dict[str, object]:
        def named(links: Sequence[Link]) -> list[tuple[str, str, int]]:
            return [(self.names[u], self.names[v], key + 1) for u, v, key in links]

        return {
            "paths": [[self.names[node] for node in path] for path in route.paths],
            "links": [named(links) for links in route.links],
            "common_links": named(route.common_links),
            "bandwidth": to_mbps(route.bandwidth),
            "survivability": route.survivability,
            "reliability": route.reliability,
            "weight": route.weight,
            "optimal": route.optimal,
        }

    def refuse(
        self, refusal: NoRoute, json: bool, bandwidth: int = 0, survivability: float = 0
    ) -> NoReturn:
        """Ends the command with the nearest demands that can be met, as flags that would work."""
        most, best = refusal.bandwidth, refusal.survivability
        rate, chance = format_bandwidth(bandwidth), format_probability(survivability)
        asked = [rate] * bool(bandwidth) + [f"{chance} survivability"] * bool(survivability)
        lines = [f"no route from {self.title}" + f" with {' and '.join(asked)}" * bool(asked)]
        if most is not None:
            lines.append(f"possible instead: --bandwidth {to_mbps(floor(most))} (Mbit/s)")
        if best is not None:
            # Rounded down, so that asking for it succeeds.
            percent = floor(best * 1e8 + 1e-6) / 1e6
            lines.append(f"possible instead: --survivability {percent:.10g}%")
        if most is None and best is None:
            both = "neither can be had alone; `tradeoff` lists what can"
            lines.append(both if self._joined() else "no path joins them")
        if json:
            alternatives = {"bandwidth": most and to_mbps(most), "survivability": best}
            print_json(self.document(error=lines[0], alternatives=alternatives))
        fail("\n  ".join(lines), REFUSED)

    def _joined(self) -> bool:
        try:
            most_survivable(self.network, self.source, self.target)
        except NoRoute:
            return False
        return True
