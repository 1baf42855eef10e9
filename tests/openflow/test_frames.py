import random

from ryu_tunable.dataplane.messages import ProbeSeen
from ryu_tunable.network.ports import Port
from ryu_tunable.openflow import frames, neighbours
from ryu_tunable.openflow.framework import lldp, packet

ORIGIN, ARRIVAL = Port(2**64 - 1, 0xFFFF_FF00), Port(2, 3)


def test_a_probe_is_well_formed_lldp_and_names_its_origin():
    probes = frames.Probes()
    probe = probes.make(ORIGIN, 10.0)
    assert len(packet.Packet(probe).get_protocol(lldp.lldp).tlvs) == 5
    assert frames.is_probe(probe)
    assert probes.read(ARRIVAL, probe + bytes(4), 10.5) == ProbeSeen(*ARRIVAL, ORIGIN, seconds=0.5)


def test_an_eliminators_mark_leaves_the_probe_valid():
    probes = frames.Probes()
    probe = bytearray(probes.make(ORIGIN, 10.0))
    probe[11] = 1
    assert probes.read(ORIGIN, bytes(probe), 10.0).marked


def test_a_stale_probe_or_another_controllers_is_not_believed():
    probes = frames.Probes()
    assert probes.read(ARRIVAL, probes.make(ORIGIN, 10.0), 10.1 + frames.FRESH_FOR).late
    assert probes.read(ARRIVAL, probes.make(ORIGIN, 10.0), 10.1 + frames.LATE_FOR) is None
    assert probes.read(ARRIVAL, frames.Probes().make(ORIGIN, 10.0), 10.0) is None


def test_a_probe_that_is_changed_or_cut_short_is_not_believed():
    probes = frames.Probes()
    probe = probes.make(ORIGIN, 10.0)
    for index in {*range(len(probe) - 2)} - {*range(6, 12)}:
        changed = probe[:index] + bytes([probe[index] ^ 1]) + probe[index + 1 :]
        assert probes.read(ARRIVAL, changed, 10.0) is None
        assert probes.read(ARRIVAL, probe[:index], 10.0) is None


def test_our_own_arp_probe_locates_no_host():
    assert frames.read(ARRIVAL, neighbours.question("192.0.2.1")) is None


def test_a_mangled_frame_is_ignored_or_read_as_coming_from_its_own_port():
    chance = random.Random(1)
    read = 0
    for _ in range(2000):
        eth_type = chance.choice([b"\x08\x00", b"\x08\x06\0\1\x08\x00\x06\x04", b"\x88\xa8"])
        frame = chance.randbytes(12) + eth_type + chance.randbytes(chance.randrange(40))
        if report := frames.read(ARRIVAL, frame):
            assert (report.switch, report.port) == ARRIVAL
            read += 1
    assert 0 < read < 2000
