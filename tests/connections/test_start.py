from tests.model.networks import world_of
from tests.model.world import request


def test_a_request_waits_for_a_switch_whose_tables_take_long_to_read():
    world = world_of("1-2 2-3", switch_timeout=10)
    world.run(1)
    world.crash()
    world.turn()
    world.switches[2].silent = True
    outcome = world.core.start(world.core.admission.create([request(1, 3)]))
    world.run(6)
    assert not outcome.done
    world.switches[2].silent = False
    (connection,), _ = world.finish(outcome)
    assert connection.route.paths[0] == (1, 2, 3)


def test_a_switch_that_never_answers_holds_up_requests_only_for_a_while():
    world = world_of("1-2 2-3")
    world.run(1)
    world.crash()
    world.turn()
    world.switches[3].silent = True
    started = world.now
    assert world.create(request(1, 2)).state == "up"
    assert world.now - started < 5
