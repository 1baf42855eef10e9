"""Other readings of the paper's power-law generator: `python -m benchmarks.power_laws`."""

from __future__ import annotations

from itertools import accumulate
from random import Random

from ryu_tunable.simulation.experiment import run_experiment
from ryu_tunable.simulation.generators import NODES, power_law, to_random_heads
from ryu_tunable.simulation.workers import usable_cores

NETWORKS = 1_000
Links = list[tuple[int, int]]


def credits_at(x: int) -> int:
    return round(110 * x**-0.756)


def drawn_credits(random: Random) -> list[int]:
    return [credits_at(random.randint(1, NODES)) for _ in range(NODES)]


def by_rank(random: Random) -> Links:
    """x is the node's rank"""
    ranks = random.sample(range(1, NODES + 1), NODES)
    return to_random_heads([credits_at(rank) for rank in ranks], random)


def by_draw(random: Random) -> Links:
    """x is uniform in 1 to 200"""
    return to_random_heads(drawn_credits(random), random)


def heads_by_credit(random: Random) -> Links:
    """x is uniform; heads are drawn in proportion to their credits"""
    credits = drawn_credits(random)
    weights, links = list(accumulate(credits)), []
    for u, degree in enumerate(credits):
        heads: set[int] = set()
        while len(heads) < degree:
            heads.update(random.choices(range(NODES), cum_weights=weights, k=degree - len(heads)))
            heads.discard(u)
        links += [(u, v) for v in sorted(heads)]
    return links


def heads_with_credit(random: Random) -> Links:
    """x is uniform; the head must have credit left too"""
    return _between_creditors(random, both_ways=False)


def two_way(random: Random) -> Links:
    """x is uniform; a link costs each end a credit and runs both ways"""
    return _between_creditors(random, both_ways=True)


def _between_creditors(random: Random, both_ways: bool) -> Links:
    credits, creditors, links, misses = drawn_credits(random), list(range(NODES)), set(), 0
    while len(creditors) > 1 and misses < NODES:  # the last few may be all linked already
        u, v = random.sample(creditors, 2)
        if (u, v) in links:
            misses += 1
            continue
        misses = 0
        for tail, head in [(u, v), (v, u)] if both_ways else [(u, v)]:
            links.add((tail, head))
            credits[tail] -= 1
            if not credits[tail]:
                creditors.remove(tail)
    return sorted(links)


def kept(random: Random) -> Links:
    """x is the out-degree, and x^-0.756 the tail of its distribution (kept)"""
    return power_law(random)


def main() -> None:
    print("| reading | links | disjoint pair | 1:1 | 1+1 | feasibility |\n" + "|---" * 6 + "|")
    for reading in by_rank, by_draw, heads_by_credit, heads_with_credit, two_way, kept:
        outcome = run_experiment(reading, NETWORKS, seed=1, workers=usable_cores())
        cells = [
            reading.__doc__,
            f"{outcome.links / NETWORKS:,.0f}",
            f"{outcome.disjoint / NETWORKS:.0%}",
            *(f"{ratio.value:.2f}" for ratio in outcome.at(0.98).ratios().values()),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
