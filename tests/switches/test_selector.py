"""1+1 and hybrid on switches that have only OpenFlow 1.3."""

import pytest

from ryu_tunable.lab import wait_until
from tests.switches.networks import CHAIN

HOSTS = {"1+1": ("h1", "h9"), "hybrid": ("h1b", "h9b")}


@pytest.fixture(scope="module")
def running(start_shared_lab):
    return start_shared_lab(CHAIN, eliminators=False, hosts_per_switch=2)


@pytest.fixture
def lab(running, tidy):
    lab = tidy(running)
    for protection, ends in HOSTS.items():
        assert lab.connect(*ends, bandwidth=10, protection=protection)["merge"] == "selector"
    return lab


def sample(lab, seconds=0.1):
    runs = [lab.traffic(*ends, rate=500, seconds=seconds) for ends in HOSTS.values()]
    return [(run.wait().lost, run.report.duplicates) for run in runs]


def wait_clean(lab):
    wait_until(lambda: sample(lab) == [(0, 0), (0, 0)], "each frame to arrive once")


def test_both_copies_travel_one_arrives_and_a_switch_changes_side_when_its_port_dies(lab):
    lab.controller.freeze()
    links = [*lab.between(1, 5), *lab.between(2, 3), *lab.between(4, 6)]
    before = [lab.carried(link)[0] for link in links]
    assert sample(lab, seconds=0.4) == [(0, 0), (0, 0)]
    carried = [lab.carried(link)[0] - was for link, was in zip(links, before)]
    assert carried == pytest.approx([400, 400, 600], abs=20)

    # Only hybrid merges at both ends of this cable.
    lab.cut(lab.between(6, 7)[0])
    wait_until(lambda: sample(lab)[1] == (0, 0), "hybrid to change side")


@pytest.mark.parametrize(("failure", "ends"), [("cut", (2, 3)), ("drop", (7, 8))])
def test_the_controller_moves_the_selector_after_a_remote_or_silent_failure(lab, failure, ends):
    getattr(lab, failure)(*lab.between(*ends))
    lab.wait_settled()
    wait_clean(lab)
    assert {each["merge"] for each in lab.api.get("/connections")["connections"]} == {"selector"}
