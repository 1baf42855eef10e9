"""What a real controller process makes of unusual switches and channels."""

import socket
import struct
from contextlib import closing

import pytest

from ryu_tunable.dataplane.abilities import Abilities
from tests.fake_switch import wire
from tests.fake_switch.controller import RYU_MANAGER, SERVE, ControllerProcess, running
from tests.fake_switch.switches import SimulatedSwitches
from tests.model.networks import RING, wired
from tests.model.wiring import Wiring

#: These apps close the older of two channels with one dpid, if they hear of both.
LAUNCHERS = {SERVE: [], RYU_MANAGER: ["ryu.app.ofctl_rest", "ryu.app.rest_topology"]}


def warnings(controller):
    found = controller.call("GET", "/warnings").json()["warnings"]
    return {each["kind"]: each["detail"] for each in found if each["switches"]}


def connect(controller, source, target, port=3):
    ends = {"source": {"switch": source, "port": port}, "target": {"switch": target, "port": port}}
    return controller.call("POST", "/connections", json={**ends, "bandwidth": 1})


def names(controller):
    switches = controller.call("GET", "/switches").json()["switches"]
    return [switch["name"] for switch in switches if switch["connected"]]


def address(switches, dpid):
    (channel,) = switches.switches[dpid].channels.values()
    return f"127.0.0.1:{channel.socket.getsockname()[1]}"


@pytest.fixture(scope="module", params=LAUNCHERS)
def pair(request, tmp_path_factory):
    options = {"launcher": request.param, "arguments": LAUNCHERS[request.param]}
    with running(tmp_path_factory.mktemp("pair"), wired("1-2"), **options) as started:
        yield started


def twin():
    wiring = Wiring()
    wiring.add_switch(1)
    wiring.names[1] = "twin"
    return closing(SimulatedSwitches(wiring))


def test_the_first_of_two_switches_with_one_dpid_is_kept_while_it_answers(pair):
    controller, switches = pair
    first, hang_ups = address(switches, 1), switches.hang_ups
    with twin() as second:
        second.dial(controller.openflow_port)
        detail = controller.wait_until(lambda: warnings(controller).get("duplicate-dpid"), "it")
        assert first in detail and address(second, 1) in detail
        assert names(controller) == ["s1", "s2"]
        assert (switches.hang_ups, second.hang_ups, second.switches[1].changes) == (hang_ups, 0, 0)
    controller.wait_until(lambda: not warnings(controller), "the warning to clear")
    assert address(switches, 1) == first


def test_a_switch_that_reconnects_replaces_its_dead_channel(pair):
    controller, switches = pair
    with switches.abandoned_channel(1):
        controller.wait_until(lambda: switches.switches[1].table_reads, "the new channel's read")
        controller.wait_settled(switches.wiring)
    assert "has connected from" in controller.log()
    assert not warnings(controller)


def test_an_auxiliary_channel_leaves_the_main_one_alone_and_its_frames_count(pair):
    controller, switches = pair
    main, hang_ups = address(switches, 1), switches.hang_ups
    with socket.create_connection(("127.0.0.1", controller.openflow_port), timeout=30) as channel:
        stream = channel.makefile("rb")

        def wait_for(wanted):
            while True:
                _, kind, length, xid = wire.HEADER.unpack(stream.read(8))
                stream.read(length - 8)
                if kind == wanted:
                    return xid

        channel.sendall(wire.message(wire.HELLO, 0))
        features = struct.pack("!QIBB2xI4x", 1, 0, 254, 1, 0x4F)
        reply = wire.message(wire.FEATURES_REPLY, wait_for(wire.FEATURES_REQUEST), features)
        frame = switches.wiring.hosts["192.0.2.1"].asking_for("192.0.2.2").to_bytes()
        channel.sendall(reply + wire.packet_in(1, frame, 0) + wire.message(wire.ECHO_REQUEST, 7))
        assert wait_for(wire.ECHO_REPLY) == 7
        controller.wait_until(
            lambda: "192.0.2.1" in controller.call("GET", "/hosts").text, "a host"
        )
        stream.close()
    assert connect(controller, 1, 2).status_code == 201
    assert (address(switches, 1), switches.hang_ups) == (main, hang_ups)
    assert "Traceback" not in controller.log()


def test_switches_are_asked_what_they_have_and_are_sent_nothing_else(tmp_path):
    wiring = wired(RING)
    wiring.abilities[1] = Abilities(meters=2048, groups=64, packet_meters=False)
    wiring.abilities[4] = Abilities(meters=8, meter_bursts=False, meter_counters=False)
    meter_reads = {wire.METER_FEATURES, wire.METER_CONFIG, wire.METER_STATS}
    with (
        closing(ControllerProcess(tmp_path, config={"reconcile_interval": 1})) as controller,
        closing(SimulatedSwitches(wiring)) as switches,
    ):
        switches.switches[2].refused_reads = {wire.GROUP_FEATURES, wire.DESCRIPTION}
        switches.switches[3].refused_reads = meter_reads
        switches.dial(controller.openflow_port)
        controller.start()
        controller.wait_settled(wiring)
        assert connect(controller, 1, 4).json()["route"]["survivability"] == 1
        assert [at for at, _ in switches.send((1, 3)).delivered] == [(4, 3)]
        assert "s3 (0000000000000003) has no meters" in warnings(controller)["meters-refused"]
        assert (
            "s3 (0000000000000003) has no meters" in connect(controller, 1, 3, 2).json()["detail"]
        )
        has = [each["abilities"] for each in controller.call("GET", "/switches").json()["switches"]]
        assert (has[0]["meter_ids"], has[0]["group_ids"]) == ([513, 2048], [16, 63])
        assert (has[0]["packet_meters"], has[1]["fast_failover"]) == (False, True)
        assert (has[2]["meters"], has[2]["meter_ids"]) == (0, [])

        sent = [switch.changes for switch in switches.switches.values()]
        switches.switches[1].refused_reads = {wire.GROUP_DESCRIPTIONS}
        controller.restart()
        detail = controller.wait_until(lambda: warnings(controller).get("tables-unreadable"), "it")
        assert "s1" in detail and "OFPBRC_BAD_MULTIPART" in detail
        switches.switches[1].refused_reads = set()
        controller.wait_settled(wiring)
        assert [switch.changes for switch in switches.switches.values()] == sent
        errors = {error for switch in switches.switches.values() for error in switch.errors}
        assert errors == {wire.BAD_MULTIPART}
