"""Networks for tests on real switches."""

from ryu_tunable.files import Link, Node, Topology


def sketch(cables, capacity=1000, failure_probability=0.01, dpids=None):
    """A topology from "1-2 2-3 1-3:5": switch numbers, and a weight after a colon.

    `capacity` is in Mbit/s. `dpids` gives some of the switch numbers another dpid.
    """
    links, numbers = [], set()
    for word in cables.split():
        pair, _, weight = word.partition(":")
        one, other = map(int, pair.split("-"))
        numbers |= {one, other}
        links.append(
            Link(
                source=f"s{one}",
                target=f"s{other}",
                capacity=capacity and capacity * 10**6,
                failure_probability=failure_probability,
                weight=float(weight or 1),
            )
        )
    nodes = [Node(id=f"s{n}", dpid=(dpids or {}).get(n)) for n in sorted(numbers)]
    return Topology(name="sketch", nodes=tuple(nodes), links=tuple(links))


#: From s1 to s4: working over s2 and s3, backup over s5.
RING = "1-2 2-3 3-4 1-5:2 5-4:2"

#: From s1 to s9: a segment with a three-link working branch, the common link s4-s6, a segment of
#: two parallel cables, and straight after the shared switch s7 a third segment.
CHAIN = "1-2 2-3 3-4 1-5:2 5-4:2  4-6  6-7 6-7:2  7-8 8-9 7-9:3"
