import pytest

from ryu_tunable.tasks import Future, Scheduler


def test_a_future_with_no_outcome_has_no_result():
    with pytest.raises(RuntimeError, match="no outcome"):
        Future().result()


def test_a_long_read_runs_through_while_the_clock_stands():
    scheduler = Scheduler(0, ValueError)

    async def read():
        for _ in range(1000):
            await scheduler.breathe()
        return await Future().resolve("all")

    assert scheduler.run_through(read()) == "all"
    assert scheduler.next_due() == float("inf")


def test_a_read_that_has_to_wait_is_an_error_and_goes_no_further():
    reached = []

    async def read():
        reached.append(await Future())

    with pytest.raises(RuntimeError, match="waits for something"):
        Scheduler(0, ValueError).run_through(read())
    assert not reached
