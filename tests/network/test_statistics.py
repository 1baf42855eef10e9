"""Failure probabilities are learned from outages and observed up-time."""

import math
import random

import pytest

from ryu_tunable.network.statistics import Statistics, prior_uptime
from tests.model.networks import RING, world_of
from tests.model.wiring import BFD, CUT, SILENT
from tests.model.world import request

DAY = 86_400
MONTH = 30 * DAY


@pytest.mark.parametrize("days_between_failures", [10, 100, 1_000])
def test_the_learned_probability_converges_to_the_true_one(days_between_failures):
    chance, rate = random.Random(1), 1 / (days_between_failures * DAY)
    truth, prior = 1 - math.exp(-rate * MONTH), prior_uptime(0.01, MONTH)
    statistics, errors = Statistics(), {}
    for failures in range(1, 20_001):
        statistics.uptime += chance.expovariate(rate)
        statistics.begin_outage(statistics.uptime, "cut")
        statistics.end_outage(statistics.uptime + 60)
        errors[failures] = abs(statistics.failure_probability(MONTH, prior) / truth - 1)
    assert errors[20_000] < 0.02 < errors[1]
    assert statistics.mean_time_to_repair == pytest.approx(60)


def test_the_core_learns_the_rate_of_failures_that_it_watches():
    lifetime, mean_uptime, failures = 2.0, 4.0, 60
    world = world_of("1-2", default_lifetime=lifetime, default_failure_probability=0.2)
    link, chance = world.wiring.link(1, 2), random.Random(2)
    # Evenly spaced quantiles give the true mean with few samples.
    uptimes = [-mean_uptime * math.log((n + 0.5) / failures) for n in range(failures)]
    chance.shuffle(uptimes)
    for uptime in uptimes:
        world.run(uptime)
        world.fail(link)
        world.settle()
        # A jump of the clock lets the damping forget, and is nobody's up-time.
        world.now += 200
        world.mend(link)
        world.settle()
    truth = 1 - math.exp(-lifetime / mean_uptime)
    assert world.link(link).failures == failures
    assert world.link(link).failure_probability == pytest.approx(truth, rel=0.05)


def test_a_new_link_has_the_default_probability_and_a_shorter_life_risks_less():
    world = world_of("1-2")
    assert world.link(world.wiring.link(1, 2)).failure_probability == pytest.approx(0.01)
    assert world.create(request(1, 2, 5)).route.survivability == pytest.approx(0.99)
    brief = world.create(request(1, 2, 6, duration=3 * DAY))
    assert brief.route.survivability == pytest.approx(0.999, abs=1e-4)


@pytest.mark.parametrize(
    ("how", "cause"), [(CUT, "port down"), (BFD, "port not live"), (SILENT, "probes missed")]
)
def test_one_outage_counts_once_and_is_kept_across_a_restart(how, cause):
    world = world_of(RING)
    link = world.wiring.link(1, 2)
    world.fail(link, how)
    assert world.run_until(lambda: not world.link(link).up) < 3
    world.run(10)
    world.crash()
    world.settle()
    world.mend(link)
    world.settle()
    view = world.link(link)
    assert (view.failures, [outage.cause for outage in view.outages]) == (1, [cause])
    assert view.mean_time_to_repair == pytest.approx(11, abs=1)
    assert view.failure_probability > 0.02 and view.probability_source == "learned"


def test_maintenance_is_neither_failure_nor_uptime():
    world = world_of(RING)
    link = world.wiring.link(1, 2)
    before = world.set_link(link, maintenance=True)
    world.run(5)
    world.fail(link)
    world.settle()
    world.mend(link)
    world.settle()
    assert (world.link(link).failures, world.link(link).uptime) == (0, before.uptime)


def test_a_lost_control_channel_is_neither_failure_nor_uptime():
    world = world_of(RING)
    unwatched, watched = world.wiring.link(1, 2), world.wiring.link(1, 3)
    world.disconnect(2)
    world.run(20)
    assert world.link(unwatched).up and world.link(unwatched).failures == 0
    assert world.link(unwatched).uptime < 1.5
    assert world.link(watched).uptime == pytest.approx(20, abs=1.5)


def test_the_controllers_downtime_is_not_uptime():
    world = world_of("1-2")
    world.run(65)
    world.crash(downtime=DAY)
    world.settle()
    assert world.link(world.wiring.link(1, 2)).uptime == pytest.approx(60, abs=6)


def test_an_operators_probability_is_pinned_until_it_is_cleared():
    world = world_of("1-2")
    link = world.wiring.link(1, 2)
    world.set_link(link, failure_probability=0.2)
    world.fail(link)
    world.settle()
    view = world.link(link)
    assert (view.failure_probability, view.probability_source) == (0.2, "operator")
    assert world.set_link(link, failure_probability=None).probability_source == "learned"
