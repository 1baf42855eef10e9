"""A cable that is plugged in somewhere else never joins one connection to another."""

from tests.model.networks import world_of
from tests.model.promises import arrivals, check_traffic
from tests.model.world import request


def swap_far_ends(world):
    """Of the network's two cables. Gives them as they were."""
    (a, b), (c, d) = former = list(world.wiring.cables.values())
    recable(world, [(a, d), (c, b)])
    return former


def recable(world, cables):
    for link in list(world.wiring.cables):
        world.fail(link)
        world.wiring.unplug(link)
    world.run(1)
    for ends in cables:
        world.mend(world.wiring.plug(*ends))
    world.settle()


def test_connections_that_lose_their_cables_do_not_leak_into_each_other():
    world = world_of("1-2 3-4")
    connections = world.create(request(1, 2, 5)), world.create(request(3, 4, 5))
    swap_far_ends(world)
    for connection in connections:
        assert world.view(connection).state == "down"
        assert arrivals(world, connection) == [0, 0]


def test_they_carry_traffic_again_when_the_cables_are_put_back():
    world = world_of("1-2 3-4")
    connections = world.create(request(1, 2, 5)), world.create(request(3, 4, 5))
    recable(world, swap_far_ends(world))
    check_traffic(world, list(map(world.view, connections)))


def test_a_new_link_takes_no_label_that_the_former_one_holds_on_its_ports():
    world = world_of("1-2 3-4")
    stranded = world.create(request(1, 2, 5))
    swap_far_ends(world)
    fresh = world.create(request(1, 4, 6))
    check_traffic(world, [fresh])
    world.delete(stranded)
    check_traffic(world, [fresh])


def test_a_connection_moves_onto_the_links_that_a_swap_makes():
    world = world_of("1-2 1-2")
    connection = world.create(request(1, 2, survivability=1))
    swap_far_ends(world)
    assert world.view(connection).state == "up"
    check_traffic(world, [connection])
