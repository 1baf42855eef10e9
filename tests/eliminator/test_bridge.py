"""An eliminator on a real Open vSwitch bridge, with no controller."""

import json
import subprocess
import sys

import pytest

from ryu_tunable import eliminator
from ryu_tunable.eliminator import build, devices
from ryu_tunable.eliminator.bridge import port_name, runner
from ryu_tunable.lab import Lab, wait_until
from tests.eliminator.wire import PROBE, to_number
from tests.switches.networks import sketch

pytestmark = pytest.mark.lab


@pytest.fixture(scope="module")
def running():
    with Lab(sketch("1-2"), controller=None, eliminators=False) as lab:
        yield lab


@pytest.fixture(params=["tap", "veth"])
def lab(running, request, monkeypatch):
    if request.param == "veth":
        # The kernel datapath's wiring works on either, so it is tested where that one is missing.
        monkeypatch.setattr("ryu_tunable.eliminator.bridge.TAP_DATAPATHS", set())
    with running.namespace.inside():
        yield running
        for each in eliminator.status_all(running.env):
            eliminator.detach(each.bridge, running.env)


def add_bridge(lab, name):
    lab.vsctl("add-br", name, "--", "set", "Bridge", name, f"datapath_type={lab.ovs.datapath}")


def assert_answers_probes(lab, bridge="s1"):
    before = eliminator.status(bridge, lab.env)
    assert (before.attached, before.problem) == (True, None)
    received = lab.ofctl("dump-ports", bridge, before.port).split("rx pkts=")[1].split(",")[0]

    def answered():
        lab.ofctl("packet-out", bridge, f"packet={PROBE.hex()} actions=output:{before.port}")
        return f"rx pkts={received}," not in lab.ofctl("dump-ports", bridge, before.port)

    wait_until(answered, "a probe to return")
    assert eliminator.status(bridge, lab.env).counters.probes > before.counters.probes


def running_device(bridge="s1"):
    return runner(port_name(bridge), devices.devices())


def everything(lab):
    links = json.loads(lab.namespace.run("ip", "-json", "link", "show"))
    return sorted((link["ifname"], link["mtu"]) for link in links), lab.vsctl("list-ports", "s1")


def test_detach_undoes_attach_and_both_can_be_repeated(lab):
    before = everything(lab)
    eliminator.attach("s1", lab.env)
    assert_answers_probes(lab)
    attached = eliminator.status("s1", lab.env)
    assert (attached.interface, attached.port, attached.mtu) == ("elim-s1", 65_000, 1614)
    eliminator.attach("s1", lab.env)
    assert eliminator.status("s1", lab.env) == attached
    assert [eliminator.detach("s1", lab.env) for _ in range(2)] == [True, False]
    assert everything(lab) == before
    assert not eliminator.status("s1", lab.env).attached


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        ("ip link set {0.name} {0.mode} off", "the program is not loaded"),
        ("ip link set elim-s1 down", "its link is down"),
        ("ip link delete elim-s1", "its device is gone"),
    ],
)
def test_status_names_the_damage_and_attach_mends_it(lab, damage, problem):
    eliminator.attach("s1", lab.env)
    lab.namespace.run(*damage.format(running_device()).split())
    assert eliminator.status("s1", lab.env).problem == problem
    eliminator.attach("s1", lab.env)
    assert_answers_probes(lab)


def test_a_chosen_mtu_reaches_a_running_eliminator_and_stays(lab):
    for mtu in None, 9014, None:
        eliminator.attach("s1", lab.env, mtu)
    assert eliminator.status("s1", lab.env).mtu == 9014
    jumbo = to_number(b"\x88\xb5" + bytes(9000))
    lab.ofctl("add-flow", "s1", "in_port=65000,dl_vlan=2,actions=drop")
    lab.ofctl("packet-out", "s1", f"packet={jumbo.hex()} actions=output:65000")
    numbered = f"n_bytes={len(jumbo) + 6},"
    wait_until(lambda: numbered in lab.ofctl("dump-flows", "s1"), "the frame to return")
    lab.ofctl("del-flows", "s1")


def test_a_port_taken_off_the_bridge_is_put_back(lab):
    eliminator.attach("s1", lab.env)
    lab.vsctl("del-port", "elim-s1")
    eliminator.attach("s1", lab.env)
    assert_answers_probes(lab)


def test_the_eliminator_outlasts_a_crash_of_the_switch(lab):
    eliminator.attach("s1", lab.env)
    lab.ovs.restart_vswitchd()
    assert_answers_probes(lab)


def test_a_program_of_another_version_is_replaced(lab, tmp_path):
    eliminator.attach("s1", lab.env)
    with build.compiled() as current:
        older = current.read_bytes().replace(build.program_name().encode(), b"tunable_0000000")
    (tmp_path / "older.o").write_bytes(older)
    device = running_device()
    load = f"link set {device.name} {device.mode} obj {tmp_path / 'older.o'} sec xdp"
    lab.namespace.run("ip", "-force", *load.split())
    assert eliminator.status("s1", lab.env).problem == "the program is from another version"
    eliminator.attach("s1", lab.env)
    assert_answers_probes(lab)


def test_long_bridge_names_that_differ_only_at_the_end_get_an_eliminator_each(lab):
    bridges = ["datacentre-br-1", "datacentre-br-2"]
    for bridge in bridges:
        add_bridge(lab, bridge)
    eliminator.attach_all(bridges, lab.env)
    for bridge in bridges:
        assert_answers_probes(lab, bridge)
        assert eliminator.detach(bridge, lab.env)
        lab.vsctl("del-br", bridge)


def test_neither_ipv6_nor_a_learning_switchs_floods_reach_the_eliminator(lab):
    add_bridge(lab, "plain")
    lab.namespace.sysctl("net/ipv6/conf/default/disable_ipv6", 0)
    eliminator.attach("plain", lab.env)
    broadcast = b"\xff" * 6 + PROBE[6:12] + b"\x88\xb5" + bytes(46)
    lab.ofctl("packet-out", "plain", f"in_port=LOCAL packet={broadcast.hex()} actions=NORMAL")
    assert_answers_probes(lab, "plain")
    assert eliminator.status("plain", lab.env).counters.malformed == 0
    for end in "elim-plain", running_device("plain").name:
        assert lab.namespace.run("ip", "-6", "address", "show", end) == ""
    eliminator.detach("plain", lab.env)
    lab.vsctl("del-br", "plain")


def test_a_device_that_has_the_ports_name_is_left_alone(lab):
    lab.namespace.run("ip", "link", "add", "elim-s1", "type", "bridge")
    with pytest.raises(eliminator.BadTarget, match="needs the name elim-s1, which is taken"):
        eliminator.attach("s1", lab.env)
    assert not eliminator.detach("s1", lab.env)
    lab.namespace.run("ip", "link", "delete", "elim-s1")


def test_one_unknown_bridge_stops_the_whole_list_before_any_change(lab):
    before = everything(lab)
    with pytest.raises(eliminator.BadTarget, match="no bridge 's9'; Open vSwitch has s1, s2"):
        eliminator.attach_all(["s1", "s9"], lab.env)
    assert everything(lab) == before


def test_from_the_wrong_namespace_attach_fails_and_leaves_nothing(running, cabled):
    before = everything(running), cabled.run("ip", "-brief", "link")
    with pytest.raises(eliminator.EliminatorError, match="Open vSwitch cannot open elim-s1"):
        eliminator.attach("s1", running.env)
    assert (everything(running), cabled.run("ip", "-brief", "link")) == before


def test_the_command_reaches_a_lab_from_outside_by_its_rundir(running, tmp_path):
    def command(*arguments, rundir=running.directory):
        program = "from ryu_tunable.cli.main import main; main()"
        return subprocess.run(
            [sys.executable, "-c", program, "eliminator", *arguments],
            env={"PATH": running.env["PATH"], "OVS_RUNDIR": str(rundir)},
            capture_output=True,
            text=True,
        )

    assert command("attach", "s1").stdout == "s1: eliminator attached as port 65000 (elim-s1)\n"
    found = json.loads(command("status", "--json").stdout)["eliminators"]
    assert [(each["bridge"], each["attached"]) for each in found] == [("s1", True), ("s2", False)]
    assert json.loads(command("detach", "--all", "--json").stdout) == {"detached": ["s1"]}
    assert command("detach", "s9").returncode == 2
    no_switch = command("attach", "s1", rundir=tmp_path)
    assert (no_switch.returncode, no_switch.stdout) == (1, "")
    assert "database connection failed" in no_switch.stderr
