"""A link with no room for the tags is measured, warned of, and fails a check."""

import pytest

from tests.model.networks import world_of
from tests.model.world import request


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("mtu", [1450, 1500, 1508, 1514, 1600, 9000])
def test_each_links_size_is_measured_and_followed(mtu, end):
    world = world_of("1-2 2-3")
    link = world.wiring.link(1, 2)
    world.run(2)
    assert world.link(link).mtu == 9014
    world.wiring.mtu[world.wiring.cables[link][end]] = mtu
    world.run(32)
    assert world.link(link).mtu == mtu
    assert [w.links for w in world.warnings().values()] == ([(link,)] if mtu < 1514 else [])
    world.wiring.mtu.clear()
    world.run(6)
    assert world.warnings() == {}


@pytest.mark.parametrize(
    ("options", "needed"),
    [({}, 1504), ({"vlan": 7}, 1508), ({"vlan": 7, "protection": "1+1"}, 1514)],
)
def test_a_check_needs_room_for_a_full_size_frame_with_its_tags(options, needed):
    world = world_of("1-2", eliminators=[1, 2])
    connection = world.create(request(1, 2, **options))
    for mtu, reason in (needed - 1, f"needs an MTU of {needed}"), (needed, "None"):
        world.wiring.mtu = dict.fromkeys(world.wiring.peer, mtu)
        checks = world.do(world.core.inspection.check(connection.id))
        assert len(checks) == 4 and all(reason in str(check.reason) for check in checks)
