"""1+1 and hybrid through eliminators. The controller is frozen, so the switches do it all."""

import contextlib
import time

import pytest

from ryu_tunable import eliminator
from ryu_tunable.lab import wait_until
from tests.switches.impairment import impaired
from tests.switches.networks import CHAIN
from tests.switches.packets import let_send

HOSTS = {"1+1": ("h1", "h9"), "hybrid": ("h1b", "h9b")}


def frozen(lab, hosts):
    for protection, ends in hosts.items():
        connection = lab.connect(*ends, bandwidth=50, protection=protection)
        assert (connection["state"], connection["merge"]) == ("up", "first-copy")
    lab.links = lab.api.links()
    lab.controller.freeze()
    return lab


@pytest.fixture(scope="module")
def lab(start_shared_lab):
    return frozen(start_shared_lab(CHAIN, hosts_per_switch=2), HOSTS)


@contextlib.contextmanager
def flowing(lab, protections=tuple(HOSTS), **options):
    """Gives a dictionary that, afterwards, holds each connection's report."""
    reports = {}
    with contextlib.ExitStack() as stack:
        runs = {p: stack.enter_context(lab.traffic(*HOSTS[p], **options)) for p in protections}
        try:
            yield reports
        finally:
            lab.restore()
    reports.update((protection, run.report) for protection, run in runs.items())


def mend(lab, link):
    """Returns once traffic is on the link again, so that the next failure is the only one."""
    lab.restore(link)
    before = lab.carried(link)
    wait_until(lambda: all(a > b for a, b in zip(lab.carried(link), before)), "traffic", interval=0)


def harm(report):
    assert report.sent
    return {"lost": report.lost, "duplicates": report.duplicates}


NO_HARM = {"lost": 0, "duplicates": 0}


@pytest.mark.parametrize("failure", ["cut", "drop"])
def test_no_frame_is_lost_or_doubled_as_each_protected_link_fails_and_returns(lab, failure):
    protected = set(lab.cables) - set(lab.between(4, 6))
    with flowing(lab, rate=300) as reports:
        for link in sorted(protected):
            getattr(lab, failure)(link)
            time.sleep(0.05)
            mend(lab, link)
    assert {p: harm(report) for p, report in reports.items()} == dict.fromkeys(HOSTS, NO_HARM)


@pytest.mark.parametrize("failure", ["cut", "drop"])
def test_hybrid_survives_a_failure_in_each_segment_where_1_plus_1_cannot(lab, failure):
    links = [*lab.between(2, 3), lab.between(6, 7)[0], *lab.between(7, 9)]
    with flowing(lab, rate=300) as reports:
        getattr(lab, failure)(*links)
        for host, _ in HOSTS.values():
            let_send(lab, host, 40)
        for link in links:
            mend(lab, link)
    assert harm(reports["hybrid"]) == NO_HARM
    assert reports["1+1"].lost > 0


def test_traffic_returns_by_itself_after_a_gap_on_both_branches(lab):
    links = [*lab.between(1, 2), *lab.between(5, 4)]
    with flowing(lab, rate=300) as reports:
        lab.drop(*links)
        for host, _ in HOSTS.values():
            let_send(lab, host, 40)
        mend(lab, links[0])
        time.sleep(0.05)
    for report in reports.values():
        assert report.lost > 0
        assert (report.flowing, report.duplicates) == (True, 0)


@pytest.mark.parametrize(("protection", "copies"), [("1+1", 2), ("hybrid", 1)])
def test_port_counters_show_the_copies_on_the_common_link(lab, protection, copies):
    links = [*lab.between(4, 6), *lab.between(2, 3), *lab.between(1, 5)]
    before = [lab.carried(link) for link in links]
    report = lab.traffic(*HOSTS[protection], seconds=0.3).wait()
    assert harm(report) == NO_HARM
    for link, earlier, expected in zip(links, before, (copies, 1, 1)):
        shares = [(now - was) / report.forward.sent for now, was in zip(lab.carried(link), earlier)]
        assert shares == pytest.approx([expected, expected], abs=0.05)


def test_the_common_link_reserves_2b_for_1_plus_1_and_b_for_hybrid(lab):
    (common,) = lab.between(4, 6)
    reserved = {id: link["reserved"] for id, link in lab.links.items()}
    assert reserved == {id: 150 if id == common else 100 for id in lab.cables}


def test_a_tenth_lost_on_each_branch_is_a_hundredth_end_to_end(lab):
    (working,), (backup,) = lab.between(2, 3), lab.between(1, 5)
    with impaired(lab, working, loss=0.1), impaired(lab, backup, loss=0.1):
        reports = [lab.traffic(*ends, rate=2000, seconds=1).wait() for ends in HOSTS.values()]
    for report in reports:
        # 40 of 4,000 are expected; chance leaves these bounds less than once in 100,000 runs.
        assert 0.003 < report.lost / report.sent < 0.018
        assert report.duplicates == 0


def test_hybrid_arrives_by_the_fastest_mix_of_branches_and_beats_1_plus_1(lab):
    """The paper's example 2: each path is slow in one segment, and a mix of them in none."""
    (first_backup,), (last_working,) = lab.between(1, 5), lab.between(7, 8)
    with impaired(lab, first_backup, delay=0.05), impaired(lab, last_working, delay=0.05):
        whole, mixed = (lab.traffic(*ends, rate=200, seconds=0.4).wait() for ends in HOSTS.values())
    assert harm(whole) == harm(mixed) == NO_HARM
    assert max(each.latency for each in mixed.directions) < 0.025
    assert min(each.latency for each in whole.directions) >= 0.05


def test_a_branch_20_ms_late_at_10000_frames_a_second_gives_no_duplicate(start_lab):
    lab = frozen(start_lab("1-2 1-2:2"), {"1+1": ("h1", "h2")})

    def counters():
        with lab.namespace.inside():
            return [each.counters for each in eliminator.status_all(lab.env)]

    with impaired(lab, lab.between(1, 2)[1], delay=0.02):
        # Fewer frames than the window holds, so that no stall of the late branch can leave it.
        report = lab.traffic("h1", "h2", rate=10_000, seconds=0.75).wait()
        wait_until(lambda: all(each.duplicates > 3750 for each in counters()), "the late copies")
    assert (report.sent, report.duplicates) == (15_000, 0)
    assert [each.out_of_window for each in counters()] == [0, 0]
