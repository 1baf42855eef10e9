from itertools import combinations
from math import dist

import pytest

from ryu_tunable.drawing.layout import layout
from ryu_tunable.files import Link, Node, Topology


def chain(*nodes):
    return Topology("chain", nodes, tuple(Link(a.id, b.id) for a, b in zip(nodes, nodes[1:])))


def test_a_link_over_the_date_line_is_short_and_east_is_right():
    points = layout(chain(Node("west", None, 175, 0), Node("east", None, -175, 0)))
    assert points["east"][0] - points["west"][0] == pytest.approx(10)


def test_nodes_without_a_place_or_on_one_spot_are_all_visible():
    nodes = Node("a", None, 1, 1), Node("b", None, 1, 1), Node("c", None, 5, 1), Node("d")
    points = layout(chain(*nodes))
    assert min(dist(a, b) for a, b in combinations(points.values(), 2)) > 0.5
    assert dist(points["d"], points["c"]) < dist(points["d"], points["a"])


@pytest.mark.parametrize("size", [2, 10, 900])
def test_without_coordinates_distance_follows_hops(size):
    points = layout(chain(*(Node(str(number)) for number in range(size))))
    ends = dist(points["0"], points[str(size - 1)])
    assert ends > 0
    assert dist(points["0"], points["1"]) <= ends * 3 / size
