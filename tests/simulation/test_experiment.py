"""The generators, the estimates and the measurements behind `simulate`."""

from collections import Counter
from random import Random
from statistics import fmean, stdev

import pytest

from ryu_tunable import Network, NoRoute, widest
from ryu_tunable.simulation.experiment import SURVIVABILITIES, Measurement, Outcome, measure
from ryu_tunable.simulation.generators import FAMILIES, NODES, power_law, waxman, with_attributes
from ryu_tunable.simulation.ratios import Ratio


@pytest.mark.parametrize(("generator", "stated"), [(waxman, 1800), (power_law, 1200)])
def test_networks_have_the_links_that_the_paper_states(generator, stated):
    random = Random(1)
    networks = [generator(random) for _ in range(40)]
    assert fmean(map(len, networks)) == pytest.approx(stated, rel=0.08)
    for links in networks:
        assert len(set(links)) == len(links)
        assert all(u != v and 0 <= u < NODES and 0 <= v < NODES for u, v in links)


def test_out_degrees_follow_the_power_law():
    random = Random(1)
    nodes = Counter(d for _ in range(40) for d in Counter(u for u, _ in power_law(random)).values())
    assert nodes[1] / nodes[2] == pytest.approx(2**1.756, rel=0.1)


def test_link_attributes_have_the_papers_distributions():
    _, _, _, bandwidths, chances, _ = zip(*with_attributes([(0, 1)] * 20_000, Random(1)))
    assert (min(bandwidths), fmean(bandwidths), max(bandwidths)) == pytest.approx(
        (5, 77.5, 150), rel=0.02
    )
    assert (fmean(chances), stdev(chances)) == pytest.approx((0.01, 0.003), rel=0.02)
    assert min(chances) > 0


@pytest.mark.parametrize("family", FAMILIES)
def test_a_measurement_is_what_widest_finds(family):
    def width(*arguments):
        try:
            return widest(*arguments).bandwidth
        except NoRoute:
            return None

    random = Random(1)
    for _ in range(5):
        links = with_attributes(FAMILIES[family](random), random)
        network = Network.from_links(links, range(NODES), directed=True)
        for protection, widths in measure(network).widths.items():
            assert widths == [width(network, 0, 1, p, protection) for p in SURVIVABILITIES]


def test_bandwidth_is_a_ratio_of_means_over_the_networks_with_a_disjoint_pair():
    outcome = Outcome()
    for tuned, full in (30, 10), (50, 40), (99, None), (None, None):
        widths = [tuned] * (len(SURVIVABILITIES) - 1) + [full]
        outcome.add(Measurement(1, {"1:1": widths, "1+1": widths}))
    assert outcome.at(0.98).bandwidth["1:1"].value == 80 / 50
    assert outcome.at(0.98).feasibility.value == 3 / 2
    assert outcome.at(1).feasibility.interval == (1, 1)


def test_the_interval_holds_the_true_ratio_95_times_in_100():
    random, held = Random(1), 0
    for _ in range(1000):
        ratio = Ratio()
        for _ in range(200):
            draw = random.random()
            ratio.add(draw < 0.75, draw < 0.5)
        low, high = ratio.interval
        held += low <= 1.5 <= high
    assert 930 <= held <= 970


def test_too_few_samples_give_no_estimate():
    ratio = Ratio()
    ratio.add(1, 0)
    assert (ratio.value, ratio.interval) == (None, None)
    ratio.add(1, 1)
    assert (ratio.value, ratio.interval) == (2, None)
