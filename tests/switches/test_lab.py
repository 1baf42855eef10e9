"""The lab's own instruments, against rules written by hand, and `doctor` against its switches."""

import gc
import json
import os
import socket
import subprocess

import pytest

from ryu_tunable import eliminator
from ryu_tunable.lab import Lab, LabError
from tests.switches.networks import sketch
from tests.switches.packets import let_send, wait_flowing
from tests.switches.processes import RYU_TUNABLE


@pytest.fixture(scope="module")
def pair(start_shared_lab):
    return start_shared_lab("1-2 1-2", controller=None)


def wire_up(lab, outputs):
    """h1's frames leave s1 by `outputs`; h2's return by port 2."""
    for bridge, leave in ("s1", outputs), ("s2", "2"):
        flows = f"in_port=1,actions={leave}\nin_port=2,actions=1\nin_port=3,actions=1\n"
        lab.ofctl("add-flows", bridge, "-", stdin=flows)
    lab.ovs.appctl("revalidator/purge")


def doctor(lab):
    done = subprocess.run([RYU_TUNABLE, "doctor", "--json"], env=lab.env, capture_output=True)
    return done.returncode, {each["check"]: each for each in json.loads(done.stdout)["checks"]}


def test_traffic_counts_duplicates_by_direction(pair):
    wire_up(pair, "2,3")
    report = pair.traffic("h1", "h2", rate=10_000, seconds=0.2, vlan=7).wait()
    assert (report.sent, report.lost) == (4000, 0)
    assert (report.forward.duplicates, report.reverse.duplicates) == (2000, 0)


@pytest.mark.parametrize("failure", [Lab.cut, Lab.drop])
def test_traffic_measures_an_outage_of_its_own_cable_only(pair, failure):
    wire_up(pair, "3")
    with pair.traffic("h1", "h2") as traffic:
        failure(pair, "1:2-2:2")
        let_send(pair, "h2", 250)
        pair.restore()
        wait_flowing(pair, "h1", "h2")
    assert traffic.report.forward.lost == 0
    assert traffic.report.reverse.lost >= traffic.report.reverse.longest_loss > 50
    assert traffic.report.reverse.longest_gap >= 0.2


def test_doctor_finds_a_small_mtu_an_offload_and_open_bfd_and_its_fixes_work(pair):
    pair.namespace.run("ip", "link", "set", "s1-eth3", "mtu", "1500")
    pair.at("h2").run("ethtool", "-K", "h2-eth0", "tx", "on")
    pair.vsctl("set", "Interface", "s2-eth1", "bfd:enable=true")
    status, checks = doctor(pair)
    assert status == 1
    assert "s2-eth1" in checks["BFD"]["detail"]
    assert "s1-eth3" in checks["MTU"]["detail"]
    fixes = [checks["MTU"]["fix"], checks["BFD"]["fix"]]
    if pair.ovs.datapath == "netdev":
        assert "h2-eth0" in checks["Offloads"]["detail"]
        fixes.append(checks["Offloads"]["fix"])
    for fix in fixes:
        subprocess.run(fix, shell=True, env=pair.env, check=True)
    status, checks = doctor(pair)
    pair.vsctl("clear", "Interface", "s2-eth1", "bfd")
    assert status == 0
    assert {name: each["status"] for name, each in checks.items()} == dict.fromkeys(
        ["Ryu", "Open vSwitch", "Mininet", "XDP", "MTU", "Offloads", "BFD"], "ok"
    )


def test_a_lab_that_cannot_load_the_eliminator_says_so_and_goes_on(
    start_lab, monkeypatch, tmp_path
):
    # A program that has not been built before, and that does not build.
    (tmp_path / "broken.c").write_text("#error no XDP here\n")
    monkeypatch.setattr(eliminator.build, "SOURCE", tmp_path / "broken.c")
    monkeypatch.setattr(eliminator.build, "program_name", lambda: "tunable_broken")
    lab = start_lab("1-2", controller=None)
    assert lab.eliminators == set()
    assert "selector" in lab.notes[0]
    assert lab.vsctl("list-ports", "s1").split() == ["s1-eth1", "s1-eth2"]


def test_a_controller_that_dies_is_reported_and_the_caller_is_left_as_it_was():
    def surroundings():
        namespace = os.readlink("/proc/thread-self/ns/net")
        return namespace, socket.if_nameindex(), os.listdir("/proc/self/fd"), dict(os.environ)

    gc.collect()  # Or else files that earlier tests left open may be closed meanwhile.
    before = surroundings()
    lab = Lab(sketch("1-2"), controller=lambda _: ["sh", "-c", "echo last words; exit 3"])
    with pytest.raises(LabError, match="last words"), lab:
        pass
    assert surroundings() == before
    assert not lab.directory.exists()
