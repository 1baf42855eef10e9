"""How much bandwidth and feasibility a lower survivability buys, over many random networks."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import NamedTuple, Optional

from ryu_tunable.routing import Network, meets
from ryu_tunable.routing.bridges import levels
from ryu_tunable.routing.query import ask
from ryu_tunable.simulation.generators import NODES, SOURCE, TARGET, Generator, with_attributes
from ryu_tunable.simulation.ratios import Ratio
from ryu_tunable.simulation.workers import in_order

SURVIVABILITIES = tuple(permille / 1000 for permille in range(950, 1001, 5))
#: Hybrid protection has the bandwidth of 1:1.
PROTECTIONS = ("1:1", "1+1")


class Measurement(NamedTuple):
    links: int
    #: By protection, the widest bandwidth at each of SURVIVABILITIES; None where there is no route.
    widths: dict[str, list[Optional[float]]]


@dataclass
class Gain:
    """One survivability against a survivability of 1.

    Bandwidth is a ratio of means, over the networks that have a disjoint pair.
    """

    survivability: float
    feasibility: Ratio = field(default_factory=Ratio)
    bandwidth: dict[str, Ratio] = field(default_factory=lambda: {p: Ratio() for p in PROTECTIONS})

    def ratios(self) -> dict[str, Ratio]:
        """In the order of the paper's figures 7 to 9."""
        return {**self.bandwidth, "feasibility": self.feasibility}


@dataclass
class Outcome:
    networks: int = 0
    links: int = 0
    disjoint: int = 0  # networks that have a disjoint pair
    gains: list[Gain] = field(default_factory=lambda: [Gain(p) for p in SURVIVABILITIES])

    def add(self, measurement: Measurement) -> None:
        widths = measurement.widths
        disjoint = widths["1:1"][-1] is not None
        self.networks += 1
        self.links += measurement.links
        self.disjoint += disjoint
        for index, gain in enumerate(self.gains):
            gain.feasibility.add(widths["1:1"][index] is not None, disjoint)
            for protection, ratio in gain.bandwidth.items():
                tuned, full = widths[protection][index], widths[protection][-1]
                if tuned is not None and full is not None:
                    ratio.add(tuned, full)

    def at(self, survivability: float) -> Gain:
        return self.gains[SURVIVABILITIES.index(survivability)]


def run_experiment(
    generator: Generator,
    networks: int,
    seed: int,
    workers: int = 1,
    advance: Callable[[int], None] = lambda done: None,
) -> Outcome:
    """Each network has its own seed and they are summed in order, so `workers` changes nothing."""
    numbers = range(networks)
    # Ctrl-C waits for the jobs under way, and every job waiting takes memory.
    size = max(5, networks // 10_000)
    jobs = [numbers[start : start + size] for start in numbers[::size]]
    outcome = Outcome()
    with closing(in_order(partial(_measure_all, generator, seed), jobs, workers)) as results:
        for measurements in results:
            for measurement in measurements:
                outcome.add(measurement)
            advance(len(measurements))
    return outcome


def measure(network: Network) -> Measurement:
    """What `widest` would find at every survivability, without building the routes."""
    widths = {}
    for protection in PROTECTIONS:
        curve = list(levels(ask(network, SOURCE, TARGET, 0, 0, protection)))
        widths[protection] = [
            next((level.bandwidth for level in curve if meets(level.survivability, floor)), None)
            for floor in SURVIVABILITIES
        ]
    return Measurement(len(network.bandwidth), widths)


def _measure_all(generator: Generator, seed: int, numbers: range) -> list[Measurement]:
    measurements = []
    for number in numbers:
        random = Random(f"{seed} {number}")
        links = with_attributes(generator(random), random)
        measurements.append(measure(Network.from_links(links, range(NODES), directed=True)))
    return measurements
