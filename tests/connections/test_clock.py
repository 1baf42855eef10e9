"""The wall clock steps, and the monotonic clock does not. A suspend looks like a step forward."""

import pytest

from ryu_tunable.connections.records.clock import KEPT_STEPS, Clock
from ryu_tunable.connections.records.receipts import RECEIPT_LIFETIME
from ryu_tunable.dataplane.messages import HostSeen
from tests.model.wiring import Wiring
from tests.model.world import World, request

DAY = 86_400
DURATION = 30
steps = pytest.mark.parametrize("step", [3 * DAY, -3 * DAY])


@pytest.fixture
def world():
    return World(Wiring([(1, 2), (2, 3), (1, 3)]))


def about(time):
    return pytest.approx(time, abs=0.5)


def lifetime_left(world):
    """Runs until the connection has gone, which must be when it said that it would."""
    (view,) = world.views()
    left = world.run_until(lambda: not world.views())
    assert view.expires == about(world.wall)
    return left


@steps
def test_a_connection_has_its_whole_duration_and_no_more(world, step):
    made = world.create(request(1, 3, duration=DURATION))
    world.run(10)
    world.step_clock(step)
    assert world.view(made).created == made.created
    assert lifetime_left(world) == about(DURATION - 10)


@steps
def test_what_happens_after_a_step_has_the_new_date_and_what_came_before_keeps_its_own(world, step):
    link = world.wiring.link(1, 2)
    earlier = world.create(request(1, 3, 1))
    world.fail(link)
    failed = world.wall
    world.run(5)
    world.step_clock(step)
    stepped, told = world.wall, len(world.events)

    world.mend(link)
    world.core.receive(HostSeen(2, 1, "192.0.2.7", "02:00:00:00:00:07", "0.0.0.0", bytes(60)))
    made = world.create(request(1, 3, 2, duration=DURATION))
    assert (made.created, made.expires) == (about(stepped), about(stepped + DURATION))
    assert world.change(earlier, duration=60).expires == about(stepped + 60)
    assert [host.seen for host in world.core.viewer.hosts()] == [about(stepped)]
    world.settle()
    assert all(stepped <= event.time <= world.wall for event in world.events[told:])
    assert world.events[told - 1].time == about(failed)

    for _ in range(2):
        (outage,) = world.link(link).outages
        assert (outage.start, outage.end) == (about(failed), pytest.approx(stepped, abs=1.5))
        assert world.link(link).mean_time_to_repair == pytest.approx(5, abs=1.5)
        world.crash(boot="after a reboot")
        world.settle()


@steps
def test_a_step_ends_no_hold_down_and_fails_no_link_or_switch(world, step):
    link = world.wiring.link(1, 2)
    world.fail(link)
    world.settle()
    world.mend(link)
    world.run_until(lambda: world.link(link).up)
    told = len(world.events)
    world.step_clock(step)
    assert world.run_until(lambda: world.link(link).usable) == about(2)
    world.run(5)
    assert {event.data["id"] for event in world.events[told:]} == {link}


def test_an_idempotency_key_is_kept_for_a_day_whatever_the_calendar_says(world):
    def replayed():
        return world.do(world.core.admission.create([request(1, 3, 1)], "key"))[1]

    assert not replayed()
    world.step_clock(3 * DAY)
    assert replayed()
    world.run(1)
    world.crash(boot="after a reboot")
    assert replayed()
    world.step_clock(-6 * DAY)
    world.run(1)
    world.crash(RECEIPT_LIFETIME)
    assert not world.do(world.core.admission.create([request(1, 3, 2)], "key"))[1]


@steps
@pytest.mark.parametrize(
    "successor", [{}, {"boot": "after a reboot"}, {"boot": "a standby's", "vacancy": 4}]
)
def test_the_next_leader_counts_on_from_before_the_step(world, step, successor):
    world.create(request(1, 3, 1, duration=DURATION))
    world.run(5)
    world.step_clock(step)
    world.run(1)
    world.crash(4, **successor)
    assert lifetime_left(world) == about(DURATION - 10)


@steps
def test_a_step_while_the_controller_is_stopped_is_seen_on_the_same_machine(world, step):
    world.create(request(1, 3, duration=DURATION))
    world.ahead += step
    world.crash(10)
    assert lifetime_left(world) == about(DURATION - 10)


@pytest.mark.parametrize("skew", [3 * DAY, 20, -3 * DAY])
def test_a_standby_whose_clock_is_wrong_ends_nothing_early(world, skew):
    world.create(request(1, 3, duration=DURATION))
    world.run(8)
    world.ahead += skew
    world.crash(2, boot="a standby's", vacancy=2)
    assert DURATION - 10 <= lifetime_left(world) <= DURATION - 10 + 7.5


def test_a_machine_that_boots_with_an_old_date_and_then_sets_it(world):
    world.create(request(1, 3, duration=DURATION))
    world.run(0.5)
    world.ahead -= 10 * DAY
    world.crash(boot="after a reboot")
    world.run(10)
    world.step_clock(10 * DAY)
    assert lifetime_left(world) == pytest.approx(DURATION - 10, abs=1)


def test_time_for_which_the_machine_was_off_counts(world):
    world.create(request(1, 3, duration=DURATION))
    world.crash(DAY, boot="after a reboot")
    assert world.run_until(lambda: not world.views()) < 5


def test_only_the_latest_steps_are_kept():
    clock = Clock({}, None, 0, 1000)
    for count in range(1, 2 * KEPT_STEPS):
        assert clock.compare(count, 1000 + count + 60 * count, 1000 + count)
        assert not clock.compare(count, 1000.01 + count + 60 * count, 1000 + count)
    assert len(clock.document(2000, 5)["steps"]) == KEPT_STEPS
    assert clock.calendar(1300.5) == 1300.5 + 60 * 300
