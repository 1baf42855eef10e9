"""A network that only shared backups can fill this far, with each link cut in turn."""

import itertools
from collections import Counter

from tests.switches.networks import sketch
from tests.switches.packets import mend, wait_reported
from tests.switches.promises import AMPLE, hitless, path, wait_for
from tests.switches.streams import FRAME_BITS, PACKET

#: Two triangles, joined corner to corner.
PRISM = "1-2 2-3 3-1  4-5 5-6 6-4  1-4 2-5 3-6"
CAPACITY, BANDWIDTH = 6, 2
#: Every connection sends at its full rate for this long. A meter's burst holds all of that, so a
#: stall of the machine costs no frame.
SECONDS = 0.2
FRAMES = round(BANDWIDTH * 1e6 * SECONDS / FRAME_BITS)


def fill(lab):
    """Connects neighbours, round and round, until no more are admitted."""
    made = {}
    for vlan, cable in enumerate(2 * PRISM.split(), 1):
        hosts = [f"h{number}" for number in cable.split("-")]
        source, target = ({**lab.host(host).endpoint, "vlan": vlan} for host in hosts)
        body = {"source": source, "target": target, "bandwidth": BANDWIDTH, "survivability": 1}
        if lab.api.request("POST", "/connections", {**body, "backup": "shared"}).status == 201:
            made[vlan] = hosts
    return made


def sent(lab):
    """Bytes so far, by the link or host that they went to, and the switch they left."""
    ends = [(link, end) for link in lab.cables for end in lab.cable(link).ends]
    ends += [(host, lab.host(host).end) for host in lab.hosts]
    return Counter(
        {
            (to, end.switch.name): lab.port_counters(end.switch.name, end.port).tx_bytes
            for to, end in ends
        }
    )


def test_every_connection_arrives_and_no_link_is_overloaded_whichever_link_is_cut(start_lab):
    lab = start_lab(sketch(PRISM, capacity=CAPACITY), eliminators=False)
    made = fill(lab)
    links = lab.wait_settled().api.links()
    # Two paths apart take at least three links, so no routing of dedicated backups holds as many.
    assert 3 * BANDWIDTH * len(made) > CAPACITY * len(links)
    ending = Counter(itertools.chain(*made.values()))

    lab.controller.freeze()
    before, busiest = sent(lab), Counter()
    for cut in links:
        lab.cut(cut)
        wait_reported(lab, [cut], live=False)
        options = {"rate": FRAMES / SECONDS, "seconds": SECONDS, "size": PACKET}
        streams = [lab.traffic(*hosts, vlan=vlan, **options) for vlan, hosts in made.items()]
        for report in [stream.wait() for stream in streams]:
            assert (report.received, report.duplicates) == (2 * FRAMES, 0), (cut, report)
        now = sent(lab)
        for to, switch in now:
            # Tags and stray small frames add less than a stream's worth.
            count = (now[to, switch] - before[to, switch]) * 8 // (FRAMES * FRAME_BITS)
            if to in links:
                assert count * BANDWIDTH <= links[to]["reserved"] <= CAPACITY, (cut, to)
                busiest[to] = max(busiest[to], count * BANDWIDTH)
            else:
                assert count == ending[to], (cut, to)
        before = now
        mend(lab)
    assert any(busiest[id] == CAPACITY and link["spare"] for id, link in links.items())


def test_a_backup_changes_kind_and_is_shed_and_regained_with_no_frame_lost(start_lab):
    lab = start_lab(sketch("1-7 7-2 3-4  1-5:2 3-5:2 5-6:2 6-2:2 6-4:2", 75), eliminators=False)
    asked = {"bandwidth": AMPLE, "survivability": 1}
    (trunk,), own = lab.between(5, 6), [*lab.between(7, 2), *lab.between(3, 4)]
    connection = lab.connect("h1", "h2", **asked, avoid=["s3"])
    with hitless(lab, "h1", "h2"):
        lab.api.patch(path(connection), {"backup": "shared"})
        other = lab.connect("h3", "h4", **asked, avoid=["s1"], backup="shared", priority=1)
        lab.api.request("PUT", "/risk-groups/duct", {"links": own})
        assert "spare" in wait_for(lab, connection, "degraded")["reason"]
        assert not [rule for rule in lab.tables(1)["s1"] if "type=ff" in rule]
        lab.api.delete(path(other))
        wait_for(lab, connection, "up")
        assert [rule for rule in lab.tables(1)["s1"] if "type=ff" in rule]
        lab.api.patch(path(connection), {"backup": "dedicated"})
    link = lab.api.links()[trunk]
    assert (link["reserved"], link["spare"]) == (AMPLE, 0)
