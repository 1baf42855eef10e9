"""One routing question, checked and put in terms of node numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

from ryu_tunable.routing.evaluation import holding
from ryu_tunable.routing.network import Network
from ryu_tunable.routing.quantities import checked

PROTECTIONS = ("1:1", "1+1", "hybrid")


class Query(NamedTuple):
    """`bandwidth` and `survivability` are floors."""

    network: Network
    source: int
    target: int
    bandwidth: float
    survivability: float
    doubled: bool  # 1+1: a common link carries two copies

    def can_share(self, link: int) -> bool:
        """Whether a link that is wide enough for one path is wide enough for both."""
        return not self.doubled or self.network.bandwidth[link] >= 2 * self.bandwidth

    def survivability_of(self, common_links: Iterable[int]) -> float:
        return holding(common_links, self.network.failure_probability.__getitem__)


def ask(
    network: Network,
    source: Hashable,
    target: Hashable,
    bandwidth: float,
    survivability: float,
    protection: str,
) -> Query:
    """Check a caller's arguments; ValueError names the one that is wrong."""
    ends = _number(network, source, "source"), _number(network, target, "target")
    if ends[0] == ends[1]:
        raise ValueError(f"source and target are the same node, {source!r}")
    if protection not in PROTECTIONS:
        raise ValueError(f"protection must be '1:1', '1+1' or 'hybrid', not {protection!r}")
    return Query(
        network,
        *ends,
        checked(bandwidth, "bandwidth"),
        float(checked(survivability, "survivability", 1)),
        protection == "1+1",
    )


def _number(network: Network, node: Hashable, role: str) -> int:
    try:
        return network.shape.numbers[node]
    except (KeyError, TypeError):
        raise ValueError(f"{role} {node!r} is not a node of the graph") from None
