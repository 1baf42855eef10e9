"""Links that have failed together more than once, and so may share a duct."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from ryu_tunable.network.link import Link
from ryu_tunable.network.risks import RiskGroup

#: Silent failures of one moment are noticed up to this many seconds apart.
SIMULTANEOUS = 2.5


class Suspect(NamedTuple):
    links: tuple[str, ...]
    failures: int

    @property
    def id(self) -> str:
        digest = hashlib.blake2b(" ".join(self.links).encode(), digest_size=3)
        return f"suspected-{digest.hexdigest()}"


def _incidents(links: Iterable[Link]) -> list[frozenset[str]]:
    """A link's outages hold none that a switch was blamed for."""
    incidents: list[set[str]] = []
    began = float("-inf")
    for start, id in sorted((o.start, link.id) for link in links for o in link.statistics.outages):
        if start - began > SIMULTANEOUS:
            began = start
            incidents.append(set())
        incidents[-1].add(id)
    return [frozenset(ids) for ids in incidents if len(ids) > 1]


def suspects(links: Iterable[Link], groups: Iterable[RiskGroup]) -> list[Suspect]:
    """Most failures first. Links that one group already holds are not suspected."""
    incidents = Counter(_incidents(links))
    of_link: dict[str, list[frozenset[str]]] = {}
    for incident in incidents:
        for id in incident:
            of_link.setdefault(id, []).append(incident)
    pairs = {pair for each in of_link.values() for pair in combinations(each, 2)}
    repeated = {one & other for one, other in pairs} | {i for i, n in incidents.items() if n > 1}
    known = [set(group.links) for group in groups]
    found = [
        Suspect(tuple(sorted(ids)), sum(incidents[i] for i in of_link[min(ids)] if ids <= i))
        for ids in repeated
        if len(ids) > 1 and not any(ids <= group for group in known)
    ]
    return sorted(found, key=lambda suspect: (-suspect.failures, suspect.links))
