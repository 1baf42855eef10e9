"""Discovery on real switches."""

import contextlib
import random
import select
import time

import pytest

from ryu_tunable.lab import wait_until
from ryu_tunable.lab.traffic import packet_socket
from tests.switches.networks import sketch
from tests.switches.packets import answers, deliveries, listening, marked_frame, ping, receive

LLDP = b"\x88\xcc"
LARGEST = 2**64 - 1


@pytest.fixture(scope="module")
def lab(start_shared_lab):
    """Two loops, three parallel cables, and dpids that need all 64 bits."""
    network = sketch("1-2 1-2 1-2 2-3 3-4 4-1 2-4", dpids={3: LARGEST, 4: 2**63 + 4})
    return start_shared_lab(network, eliminators=False, config={"probe_interval": 0.25})


def links_up(lab):
    return {id for id, link in lab.api.links().items() if link["up"]}


def next_probe(wire):
    wire.settimeout(10)
    with listening(wire):
        while (frame := receive(wire) or b"")[12:14] != LLDP:
            pass
    return frame


def heard_by(lab, hosts, count):
    """All that reaches each of these hosts, until every one has heard `count` frames."""
    heard = {host: [] for host in hosts}
    with contextlib.ExitStack() as stack:
        wires = {stack.enter_context(listening(lab.wire(host))): host for host in hosts}
        deadline = time.monotonic() + 20
        while min(map(len, heard.values())) < count:
            assert time.monotonic() < deadline, heard
            for wire in select.select(list(wires), [], [], 1)[0]:
                heard[wires[wire]] += filter(None, [receive(wire)])
    return heard


def changes_nothing(lab, frames_by_host):
    before = links_up(lab), set(lab.api.links()), lab.tables()
    for host, frames in frames_by_host.items():
        with lab.wire(host) as wire:
            for frame in frames:
                wire.send(frame)
                time.sleep(0.002)  # slowly enough to pass the meter on packet-ins
    time.sleep(0.3)
    assert (links_up(lab), set(lab.api.links()), lab.tables()) == before
    assert "Traceback" not in lab.controller.log()


def test_every_cable_is_found_once_with_both_its_ends(lab):
    found = {
        id: sorted((end["switch"], end["port"]) for end in link["ends"])
        for id, link in lab.api.links().items()
    }
    assert found == {
        id: sorted((end.switch.id, end.port) for end in cable.ends)
        for id, cable in lab.cables.items()
    }
    assert len(lab.between(1, 2)) == 3


def test_a_switch_with_the_largest_dpid_carries_a_connection(lab):
    target = {"switch": LARGEST, "port": 1}
    request = {"source": {"switch": "s1", "port": 1}, "target": target, "bandwidth": 1}
    connection = lab.api.post("/connections", request)
    assert connection["target"]["switch"] == "f" * 16
    ping(lab, "h1", "10.0.0.3")
    lab.api.delete(f"/connections/{connection['id']}")


def test_nothing_floods_so_loops_are_harmless(lab):
    assert deliveries(lab, "h1", [marked_frame() for _ in range(20)], expected=0) == {}
    started, before = time.monotonic(), sum(sum(lab.carried(link)) for link in lab.cables)
    assert not answers(lab, "h1", "10.0.0.2")
    carried = sum(sum(lab.carried(link)) for link in lab.cables) - before
    probes_a_second = 2 * len(lab.cables) / 0.25
    assert carried <= probes_a_second * (time.monotonic() - started + 1)


def test_a_probe_is_never_forwarded_even_inside_a_connection(lab):
    probe = next_probe(lab.wire("h2"))
    connection = lab.connect("h1", "h3", bandwidth=1)
    assert deliveries(lab, "h1", [probe], expected=0).keys() <= {"h2"}
    lab.api.delete(f"/connections/{connection['id']}")
    heard = heard_by(lab, lab.hosts, 3)
    frames = [frame for host in heard for frame in set(heard[host])]
    assert len(frames) == len(set(frames))


def test_a_forged_probe_changes_nothing(lab):
    # Two hosts swap the probes that they hear, each with one bit changed after the header.
    forged = {}
    for host, other in ("h1", "h3"), ("h3", "h1"):
        probe = next_probe(lab.wire(other))
        signed = range(14, len(probe) - 2)
        forged[host] = [probe[:i] + bytes([probe[i] ^ 1]) + probe[i + 1 :] for i in signed]
    changes_nothing(lab, forged)


def test_a_malformed_probe_changes_nothing(lab):
    probe, noise = next_probe(lab.wire("h1")), random.Random(2)
    frames = [probe[:length] for length in range(14, len(probe) - 4, 2)]
    frames += [probe[:14] + noise.randbytes(noise.randrange(1500)) for _ in range(40)]
    changes_nothing(lab, {"h1": frames[::2], "h3": frames[1::2]})


def test_a_probe_replayed_one_way_makes_no_link(lab):
    trunk = lab.cable(lab.between("s2", "s4")[0]).ends[0].interface
    stolen = [next_probe(lab.wire("h3")), next_probe(packet_socket(lab.namespace, trunk))]
    changes_nothing(lab, {"h1": [*stolen, next_probe(lab.wire("h1"))] * 3})


def test_old_probes_make_no_link_even_both_ways(lab):
    swapped = {"h1": [next_probe(lab.wire("h3"))], "h3": [next_probe(lab.wire("h1"))]}
    time.sleep(3)
    changes_nothing(lab, swapped)


def test_a_cable_that_comes_and_goes_is_followed(lab):
    link = lab.plug("s1", "s3")
    wait_until(lambda: link in links_up(lab), "the new cable")
    lab.unplug(link)
    wait_until(lambda: links_up(lab) == set(lab.cables), "the cable to go")


def test_one_of_three_parallel_cables_fails_and_returns_alone(lab):
    cut, silent, _ = lab.between(1, 2)
    lab.cut(cut)
    lab.drop(silent)
    wait_until(lambda: links_up(lab) == set(lab.cables) - {cut, silent}, "the two failures")
    lab.restore()
    wait_until(lambda: links_up(lab) == set(lab.cables), "the two to return")


def test_a_switch_that_goes_and_comes_is_followed(lab):
    def connected():
        return {each["name"] for each in lab.api.get("/switches")["switches"] if each["connected"]}

    idle = lab.tables()
    lab.remove_switch("s3")
    wait_until(lambda: connected() == {"s1", "s2", "s4"}, "the switch to go")
    plan = {"source": lab.host("h1").endpoint, "target": lab.host("h3").endpoint}
    assert lab.api.request("POST", "/connections", plan).status >= 400
    lab.add_switch("s3")
    lab.wait_settled()
    assert lab.tables() == idle
    assert lab.api.post("/connections", plan)["state"] == "up"
    ping(lab, "h1", "10.0.0.3")
