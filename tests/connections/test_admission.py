"""A request is carried out whole and confirmed, or leaves nothing behind."""

import pytest

from ryu_tunable.connections.lifecycle.endpoints import ANSWER_TIME, ASKS
from ryu_tunable.connections.model.refusals import Conflict, Invalid, SwitchFailure, Unroutable
from ryu_tunable.connections.model.request import HostEndpoint, PortEndpoint, Request
from ryu_tunable.network.ports import Port
from tests.model.hosts import Host
from tests.model.networks import RING, RING_AND_TAIL, world_of
from tests.model.promises import arrivals, check_allocations, check_traffic
from tests.model.world import MBIT, request

KEY = "key"


def create_with(world, key, asked=None):
    return world.core.start(world.core.admission.create([asked or request(1, 4)], key))


@pytest.mark.parametrize("seed", range(5))
def test_the_reply_comes_only_when_the_store_and_every_switch_have_it(seed):
    world = world_of(RING_AND_TAIL, seed=seed)
    connection = world.create(request(1, 9))
    assert ("connection", connection.id) in world.store
    check_traffic(world, [connection])
    rules = world.switches.rules()
    world.settle()
    assert world.switches.rules() == rules


@pytest.mark.parametrize("silent", [False, True])
def test_a_switch_that_rejects_or_stays_silent_is_named_and_all_is_rolled_back(silent):
    world = world_of(RING)
    empty = world.switches.rules()
    world.switches[5].silent, world.switches[5].rejects = silent, lambda step: not silent
    with pytest.raises(SwitchFailure, match="s5") as refusal:
        world.create(request(1, 4))
    assert (refusal.value.switch, refusal.value.silent) == (5, silent)
    assert world.views() == [] and world.reserved() == {}
    world.switches[5].silent = False
    world.settle()
    assert world.switches.rules() == empty and world.told("connection.created") == []
    check_allocations(world)


def test_no_route_comes_with_what_could_be_had():
    world = world_of(RING)
    world.set_link(world.wiring.link(3, 5), capacity=30 * MBIT)
    with pytest.raises(Unroutable) as refusal:
        world.create(request(1, 4, bandwidth=50 * MBIT, survivability=1))
    assert refusal.value.bandwidth == 30 * MBIT
    assert refusal.value.survivability == pytest.approx(0.9801)


@pytest.mark.parametrize(("protection", "most"), [("1:1", 100), ("hybrid", 100), ("1+1", 50)])
def test_widest_reserves_all_that_it_finds(protection, most):
    world = world_of(RING_AND_TAIL)
    asked = request(1, 9, bandwidth=None, objective="widest", protection=protection)
    assert world.create(asked).bandwidth == most * MBIT
    assert world.reserved()[world.wiring.link(4, 9)] == 100 * MBIT


def test_a_batch_is_all_or_nothing():
    world = world_of(RING_AND_TAIL)
    batch = [request(1, 9, vlan, bandwidth=40 * MBIT) for vlan in (1, 2, 3)]
    world.switches.steps.clear()
    with pytest.raises(Unroutable) as refusal:
        world.do(world.core.admission.create(batch))
    assert refusal.value.index == 2
    assert world.switches.steps == [] and world.reserved() == {}
    check_traffic(world, world.do(world.core.admission.create(batch[:2]))[0])


@pytest.mark.parametrize(("turn", "writes"), [(0.001, range(1, 4)), (0.06, range(5, 8))])
def test_a_batchs_rules_go_out_together_but_never_wait_long(turn, writes):
    """Two hundred connections take ten turns to install."""
    world, totals = world_of(RING), set()

    def note():
        for dpid in world.switches.switches:
            while world.switches[dpid].commands:
                world.switches.work(dpid)
        totals.add(len(world.switches.steps))
        world.now += turn

    note()
    world.after_turn = note
    batch = [request(1, 4, vlan, bandwidth=1000) for vlan in range(1, 201)]
    check_traffic(world, world.do(world.core.admission.create(batch))[0])
    assert len(totals) - 1 in writes


@pytest.mark.parametrize("objective", ["most-survivable", "cheapest"])
def test_requests_that_race_for_the_last_bandwidth_do_not_both_get_it(objective):
    world = world_of("1-2", seed=1)
    asked = [request(1, 2, vlan, bandwidth=60 * MBIT, objective=objective) for vlan in (1, 2, 3)]
    outcomes = [create_with(world, None, one) for one in asked]
    world.run_until(lambda: all(outcome.done for outcome in outcomes))
    assert sum(outcome.error is None for outcome in outcomes) == 1


@pytest.mark.parametrize(("first", "second"), [(None, None), (None, 5), (5, None), (5, 5)])
def test_endpoints_that_overlap_conflict(first, second):
    world = world_of(RING)
    owner = world.create(request(1, 4, first))
    with pytest.raises(Conflict, match=owner.id):
        world.create(request(1, 3, second))


@pytest.mark.parametrize(
    ("source", "field"),
    [
        (PortEndpoint("s77", 2), "source.switch"),
        (PortEndpoint("s1", 77), "source.port"),
        (PortEndpoint("s1", 4), "source.port"),
        (HostEndpoint("192.0.2.77"), "source.host"),
        (PortEndpoint("s4", 2), "target"),
    ],
)
def test_an_endpoint_that_cannot_serve_is_named(source, field):
    with pytest.raises(Invalid) as refusal:
        world_of(RING).create(Request(source, PortEndpoint(4, 2), MBIT))
    assert refusal.value.field == field


def test_one_host_holds_connections_to_many():
    world = world_of(RING)
    world.wiring.add_host("192.0.2.101", Port(1, 1))
    hub = HostEndpoint("192.0.2.1")
    peers = [HostEndpoint(f"192.0.2.{n}") for n in (3, 4, 101)] + [PortEndpoint(5, 2, 9)]
    connections = [world.create(Request(hub, peer, MBIT)) for peer in peers]
    check_traffic(world, connections, thorough=True)


def test_a_host_behind_a_slow_switch_is_found():
    world = world_of(RING)
    world.switches[4].silent = True
    asked = Request(HostEndpoint("192.0.2.1"), HostEndpoint("192.0.2.4"), MBIT)
    outcome = create_with(world, None, asked)
    world.run(ASKS * ANSWER_TIME + 0.5)
    world.switches[4].silent = False
    check_traffic(world, world.finish(outcome)[0])


def test_an_address_that_answers_in_two_places_is_refused():
    world = world_of(RING)
    world.wiring.impostors.append(Host.at("192.0.2.1", Port(5, 3)))
    with pytest.raises(Conflict, match=r"192\.0\.2\.1 answers at"):
        world.create(Request(HostEndpoint("192.0.2.1"), HostEndpoint("192.0.2.4"), MBIT))


def test_a_repeated_key_gives_the_same_connection_even_at_once_or_after_a_crash():
    world = world_of(RING)
    first, second = create_with(world, KEY), create_with(world, KEY)
    answers = [world.finish(first), world.finish(second)]
    world.crash()
    answers.append(world.finish(create_with(world, KEY)))
    (connection,) = world.views()
    assert [(views[0].id, replayed) for views, replayed in answers] == [
        (connection.id, replayed) for replayed in (False, True, True)
    ]
    assert arrivals(world, connection) == [1, 1]


def test_a_key_cannot_be_reused_for_another_request_or_revive_a_deleted_connection():
    world = world_of(RING)
    (connection,), _ = world.finish(create_with(world, KEY))
    with pytest.raises(Invalid, match="different request"):
        world.finish(create_with(world, KEY, request(1, 4, priority=1)))
    world.delete(connection)
    with pytest.raises(Conflict, match="deleted"):
        world.finish(create_with(world, KEY))


def test_a_refused_request_does_not_use_up_its_key():
    world = world_of(RING)
    world.switches[2].rejects = lambda step: True
    with pytest.raises(SwitchFailure):
        world.finish(create_with(world, KEY))
    world.switches[2].rejects = lambda step: False
    assert world.finish(create_with(world, KEY))[1] is False
