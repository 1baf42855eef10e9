"""What a lower survivability buys on the SNDlib networks, with their own demands.

The results depend on no clock and no machine. docs/gains.md states the assumptions;
`python -m benchmarks.admission PICTURE` prints its tables and draws its plot.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

from benchmarks.figure import Figure
from ryu_tunable import Network, NoRoute, Route, cheapest, most_survivable
from ryu_tunable.files import load
from ryu_tunable.simulation.workers import in_order, usable_cores

LEVELS = 1, 0.99, 0.98
FAILURE_PROBABILITY = 0.01
QUICK = ["abilene", "polska", "nobel-us"]

Demand = tuple[str, str, int]
exactly_cheapest = partial(cheapest, time_budget=None)


class Result(NamedTuple):
    """Each list has one share for each of LEVELS."""

    name: str
    admitted: list[float]  # of the traffic offered, by `cheapest`
    admitted_safest: list[float]  # the same by `most_survivable`
    reserved: list[float]  # of what survivability 1 reserves for the same demands
    single_path: list[float]  # of the traffic that `cheapest` admitted


def links_of(route: Route) -> set[int]:
    return {key for path in route.links for _, _, key in path}


def traffic(placed: dict[Demand, Route]) -> int:
    return sum(bandwidth for _, _, bandwidth in placed)


def read(name: str) -> tuple[Network, list[Demand]]:
    """The network, with no limit on capacity, and its demands in a shuffled order."""
    topology = load(f"sndlib/{name}")
    network = Network.from_links(
        (link.source, link.target, key, float("inf"), FAILURE_PROBABILITY, 1)
        for key, link in enumerate(topology.links)
    )
    # A connection runs both ways, so one serves a pair's two demands.
    larger: dict[tuple[str, ...], int] = {}
    for demand in topology.demands:
        ends = tuple(sorted((demand.source, demand.target)))
        if demand.bandwidth and demand.source != demand.target:
            larger[ends] = max(larger.get(ends, 0), demand.bandwidth)
    demands = [(*ends, bandwidth) for ends, bandwidth in sorted(larger.items())]
    Random(1).shuffle(demands)
    return network, demands


def admit(
    network: Network, demands: list[Demand], capacity: float, objective: Callable, level: float
) -> dict[Demand, Route]:
    """Place each demand whole or refuse it, in order, as the controller would under 1:1."""
    free, placed = [capacity] * len(network.bandwidth), {}
    for demand in demands:
        source, target, bandwidth = demand
        try:
            placed[demand] = objective(
                network.varied(free), source, target, bandwidth=bandwidth, survivability=level
            )
        except NoRoute:
            continue
        for link in links_of(placed[demand]):
            free[link] -= bandwidth
    return placed


def loads(network: Network, placed: dict[Demand, Route]) -> list[int]:
    totals = [0] * len(network.bandwidth)
    for (_, _, bandwidth), route in placed.items():
        for link in links_of(route):
            totals[link] += bandwidth
    return totals


def study(name: str) -> Result:
    network, demands = read(name)
    unlimited = partial(admit, network, capacity=float("inf"), objective=exactly_cheapest)
    unprotected = unlimited(demands, level=0)
    offered, capacity = traffic(unprotected), max(loads(network, unprotected))
    protectable = list(unlimited(demands, level=1))
    reserved = [sum(loads(network, unlimited(protectable, level=level))) for level in LEVELS]
    result = Result(
        name, [], [], [total / reserved[0] for total in reserved] if protectable else [], []
    )
    for level in LEVELS:
        placed = admit(network, demands, capacity, exactly_cheapest, level)
        safest = admit(network, demands, capacity, most_survivable, level)
        single = {d: route for d, route in placed.items() if route.links[0] == route.links[1]}
        result.admitted.append(traffic(placed) / offered)
        result.admitted_safest.append(traffic(safest) / offered)
        result.single_path.append(traffic(single) / max(1, traffic(placed)))
    return result


def study_all(quick: bool) -> list[Result]:
    everything = (file.name for file in (files("topohub") / "data" / "sndlib").iterdir())
    names = QUICK if quick else sorted(name.removesuffix(".json") for name in everything)
    return list(in_order(study, names, usable_cores()))


def medians(results: list[Result]) -> Result:
    columns = list(zip(*results))[1:]
    shares = ([median(level) for level in zip(*filter(None, column))] for column in columns)
    return Result("median", *shares)


def run(quick: bool) -> Iterator[Figure]:
    middle = medians(study_all(quick))
    for what, shares in ("traffic admitted", middle.admitted), ("reserved", middle.reserved):
        for level, share in zip(LEVELS[1:], shares[1:]):
            label = f"SNDlib median: {what} at survivability {level}"
            yield Figure(label, 100 * share, "%", "at 1", 100 * shares[0])


def draw(path: Path, results: list[Result]) -> None:
    from ryu_tunable.drawing.sheet import BLUE, FAINT, INK, ORANGE, sheet

    results = [*sorted(results, key=lambda result: result.admitted), medians(results)]
    title, subtitle = "What tuning buys on the SNDlib networks", "Cheapest routes, 1:1 protection."
    with sheet(path, (9, 7.2), title, subtitle) as figure:
        figure.subplots_adjust(left=0.16, right=0.97, bottom=0.12, top=0.87, wspace=0.08)
        admitted, reserved = figure.subplots(1, 2, sharey=True)
        admitted.set_yticks(range(len(results)), [result.name for result in results], size=9)
        admitted.get_yticklabels()[-1].set_weight("bold")
        admitted.set_xlabel("traffic admitted, % of that offered")
        reserved.set_xlabel("bandwidth reserved, % of that at survivability 1")
        for axes, field in (admitted, "admitted"), (reserved, "reserved"):
            rows = {y: shares for y, r in enumerate(results) if (shares := getattr(r, field))}
            for index, (color, marker) in enumerate([(INK, "o"), (BLUE, "s"), (ORANGE, "D")]):
                xs, label = [100 * row[index] for row in rows.values()], LEVELS[index]
                axes.scatter(xs, rows.keys(), 44 - 14 * index, color, marker=marker, label=label)
            axes.set_xlim(-3, 103)
            axes.grid(color=FAINT, linewidth=0.5)
            axes.set_axisbelow(True)
            axes.spines[["top", "right"]].set_visible(False)
        handles, levels = admitted.get_legend_handles_labels()
        labels = [f"survivability {level}" for level in levels]
        figure.legend(handles, labels, loc="lower center", ncols=3, frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, nargs="?", help="a .png, .svg or .pdf to write")
    picture = parser.parse_args().picture
    results = study_all(quick=False)
    print("| network | admitted, `cheapest` | admitted, `most_survivable` | reserved | one path |")
    print("|---" * 5 + "|")
    for name, *columns in [*results, medians(results)]:
        cells = (" / ".join(f"{100 * share:.0f}" for share in column) or "-" for column in columns)
        print(f"| {name} | {' | '.join(cells)} |")
    if picture:
        draw(picture, results)


if __name__ == "__main__":
    main()
