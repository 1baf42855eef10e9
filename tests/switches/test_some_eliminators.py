"""A network in which only s1 and s3 have an eliminator, and that of s3 is a cabled machine."""

import time
from contextlib import closing

import pytest

from ryu_tunable import eliminator
from ryu_tunable.lab import Refused
from ryu_tunable.lab.namespace import Namespace

#: From s1 to s3 the light way's paths meet at s2, and s5 lies one segment beyond s3.
CABLES = "1-2 1-2 2-3 2-3  1-4:5 4-3:5  3-5 3-5"
PORT = 48
#: Its meter's burst holds the full-size frames that queue up in a stall of some seconds.
BANDWIDTH = 400

both_protections = pytest.mark.parametrize("protection", ["1+1", "hybrid"])


@pytest.fixture(scope="module")
def running(start_shared_lab):
    lab = start_shared_lab(CABLES, eliminators=["s1"], config={"eliminator_ports": f"3:{PORT}"})
    with closing(Namespace.create(lab.env)) as machine:
        cable = f"link add s3-box mtu 1600 up type veth peer name eth0 netns {machine.path}"
        lab.namespace.run("ip", *cable.split())
        with machine.inside():
            eliminator.attach_interface("eth0")
        number = f"ofport_request={PORT}"
        lab.vsctl("add-port", "s3", "s3-box", "--", "set", "Interface", "s3-box", number)
        lab.ovs.deepen_queues()
        lab.eliminators.add("s3")
        lab.wait_settled()
        yield lab
        with machine.inside():
            eliminator.detach_interface("eth0")


@pytest.fixture
def lab(running, tidy):
    return tidy(running)


def harm_of_a_silent_failure(lab, target, connection):
    lab.controller.freeze()
    with lab.traffic("h1", target, size=1500, rate=500) as traffic:
        lab.drop(connection["route"]["links"][0][0])
        time.sleep(0.1)
        lab.restore()
    return traffic.report.lost, traffic.report.duplicates


def test_the_controller_knows_which_switches_have_one(lab):
    switches = lab.api.get("/switches")["switches"]
    assert {switch["name"] for switch in switches if switch["eliminator"]} == {"s1", "s3"}


@both_protections
def test_an_end_without_one_means_the_selector(lab, protection):
    assert lab.connect("h1", "h5", bandwidth=10, protection=protection)["merge"] == "selector"
    report = lab.traffic("h1", "h5", seconds=0.05).wait()
    assert (report.received, report.duplicates) == (100, 0)


@both_protections
def test_insisting_on_first_copy_passes_by_a_switch_that_has_none(lab, protection):
    made = lab.connect("h1", "h3", bandwidth=BANDWIDTH, protection=protection, merge="first-copy")
    assert (made["merge"], made["route"]["survivability"]) == ("first-copy", 1)
    assert harm_of_a_silent_failure(lab, "h3", made) == (0, 0)


def test_insisting_hybrid_protects_as_far_as_the_last_eliminator(lab):
    made = lab.connect("h1", "h5", bandwidth=BANDWIDTH, protection="hybrid", merge="first-copy")
    assert (made["merge"], made["route"]["survivability"]) == ("first-copy", pytest.approx(0.99))
    assert made["route"]["common_links"][0] in lab.between(3, 5)
    assert harm_of_a_silent_failure(lab, "h5", made) == (0, 0)


@pytest.mark.parametrize(("protection", "floor"), [("1+1", 0), ("hybrid", 1)])
def test_insisting_in_vain_is_refused_and_names_the_switch(lab, protection, floor):
    with pytest.raises(Refused, match=f"needs an eliminator at .*{lab.switch(5).id}") as refusal:
        lab.connect(
            "h1", "h5", bandwidth=10, protection=protection, survivability=floor, merge="first-copy"
        )
    assert refusal.value.status == 409
    assert not any(link["reserved"] for link in lab.api.links().values())
