"""After a failure the controller finds a new route, and tells the truth meanwhile.

A link remembers its failures, so each test has a lab of its own.
"""

import time

import pytest

from ryu_tunable.lab import wait_until
from tests.switches.networks import sketch
from tests.switches.promises import (
    THREE_WAYS,
    assert_carries,
    assert_ledger_adds_up,
    burst,
    events,
    hitless,
    links_of,
    path,
    wait_for,
)

SECOND_AND_THIRD = [[1, 5, 4], [1, 6, 4]]


def history(lab, link):
    return lab.api.get(f"/links/{link}")


def test_two_cuts_a_second_apart_are_both_survived(start_lab):
    lab = start_lab(THREE_WAYS, hosts_per_switch=2)
    plain = lab.connect("h1", "h4", bandwidth=10)
    doubled = lab.connect("h1b", "h4b", bandwidth=10, protection="hybrid")
    with lab.traffic("h1", "h4") as one, lab.traffic("h1b", "h4b") as other:
        lab.cut(*lab.between(2, 3))
        time.sleep(1)
        lab.cut(*lab.between(5, 4))
        for connection in plain, doubled:
            wait_for(lab, connection, "up", [[1, 6, 4], [1, 6, 4]])
    assert one.report.flowing
    assert one.report.longest_loss < 500, one.report
    assert (other.report.lost, other.report.duplicates) == (0, 0), other.report
    assert_ledger_adds_up(lab)


def test_a_connection_degrades_goes_down_and_recovers_by_itself(start_lab):
    lab = start_lab("1-2 2-4 1-3:2 3-4:2", eliminators=False)
    connection = lab.connect("h1", "h4", bandwidth=10, survivability=0.999)
    (first,), (second,) = lab.between(2, 4), lab.between(1, 3)

    lab.cut(first)
    degraded = wait_for(lab, connection, "degraded", [[1, 3, 4], [1, 3, 4]])
    assert degraded["reason"]
    assert degraded["route"]["survivability"] == pytest.approx(0.99**2)
    assert_carries(lab, "h1", "h4")

    lab.cut(second)
    assert wait_for(lab, connection, "down")["reason"]
    assert burst(lab, "h1", "h4").received == 0

    lab.restore(first)
    wait_for(lab, connection, "degraded", [[1, 2, 4], [1, 2, 4]])
    assert_carries(lab, "h1", "h4")

    lab.restore(second)
    whole = wait_for(lab, connection, "up", [[1, 2, 4], [1, 3, 4]])
    assert (whole["reason"], whole["route"]["survivability"]) == (None, 1)
    assert_ledger_adds_up(lab)
    for link in first, second:
        seen = history(lab, link)
        assert (seen["failures"], len(seen["outages"])) == (1, 1), "one outage counts once"
        assert seen["mean_time_to_repair"] > 0


def test_the_higher_priority_gets_the_room_that_is_left(start_lab):
    lab = start_lab("1-2 1-2:2 1-2:3", hosts_per_switch=2, eliminators=False)
    first, second, third = lab.between(1, 2)
    lab.api.patch(f"/links/{third}", {"capacity": 100})
    low = lab.connect("h1", "h2", bandwidth=100, survivability=1)
    high = lab.connect("h1b", "h2b", bandwidth=100, survivability=1, priority=5)
    assert links_of(low) == links_of(high) == {first, second}

    lab.cut(first)
    assert links_of(wait_for(lab, low, "degraded")) == {second}
    assert links_of(wait_for(lab, high, "up")) == {second, third}

    lab.api.delete(path(high))
    assert links_of(wait_for(lab, low, "up")) == {second, third}
    assert_carries(lab, "h1", "h2")


def test_a_flapping_link_counts_once_is_held_back_and_is_then_shunned(start_lab):
    lab = start_lab(sketch("1-2 1-2:2", failure_probability=None), eliminators=False)
    flapping, steady = lab.between(1, 2)
    connection = lab.connect("h1", "h2", bandwidth=10)

    for _ in range(2):
        lab.cut(flapping)
        wait_until(lambda: not history(lab, flapping)["up"], "the cut to be seen")
        lab.restore(flapping)
        wait_until(lambda: history(lab, flapping)["up"], "the return to be seen")
    with hitless(lab, "h1", "h2"):
        time.sleep(2.3)  # a first return would be usable by now
        assert not history(lab, flapping)["usable"]
        assert links_of(lab.api.get(path(connection))) == {steady}
        wait_until(lambda: history(lab, flapping)["usable"], "the hold-down to end")
        lab.wait_settled()

    seen = history(lab, flapping)
    assert (seen["failures"], len(seen["outages"]), seen["probability_source"]) == (1, 1, "learned")
    assert seen["failure_probability"] > 2 * history(lab, steady)["failure_probability"]
    assert events(lab).count(("connection.rerouted", connection["id"])) <= 2
    lab.api.delete(path(connection))
    ends = {"source": lab.host("h1").endpoint, "target": lab.host("h2").endpoint}
    request = {**ends, "bandwidth": 10, "objective": "cheapest"}
    assert links_of(lab.api.post("/plans", request)) == {flapping}
    assert links_of(lab.api.post("/plans", {**request, "survivability": 0.98})) == {steady}


def test_without_bfd_the_controller_moves_traffic_off_a_silent_failure(start_lab):
    lab = start_lab(THREE_WAYS, eliminators=False)
    connection = lab.connect("h1", "h4", bandwidth=10)
    (link,) = lab.between(2, 3)
    with lab.traffic("h1", "h4") as traffic:
        lab.drop(link)
        wait_for(lab, connection, "up", SECOND_AND_THIRD)
        time.sleep(0.05)
    assert traffic.report.flowing
    assert 0 < traffic.report.longest_loss < 3500, traffic.report
    seen = history(lab, link)
    assert (seen["up"], seen["failures"]) == (False, 1)


def test_with_bfd_the_switches_survive_a_silent_failure_alone(start_lab):
    lab = start_lab(THREE_WAYS, eliminators=False, bfd=100)
    connection = lab.connect("h1", "h4", bandwidth=10)
    (link,) = lab.between(2, 3)
    lab.controller.freeze()
    with lab.traffic("h1", "h4", seconds=1.2) as traffic:
        lab.drop(link)
        traffic.wait()
    lab.controller.resume()
    assert traffic.report.flowing, traffic.report
    assert traffic.report.lost > 0

    wait_for(lab, connection, "up", SECOND_AND_THIRD)
    seen = history(lab, link)
    assert (seen["up"], seen["failures"]) == (False, 1)
    assert "probes" not in seen["outages"][0]["cause"]
    assert_carries(lab, "h1", "h4")
