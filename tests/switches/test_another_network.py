"""Mininet is stopped and started again, with the same topology and then with another."""

import subprocess

from ryu_tunable.lab import Lab, wait_until
from tests.switches.networks import sketch
from tests.switches.processes import RYU_TUNABLE
from tests.switches.promises import assert_carries, path, wait_for


def failures(lab):
    return sum(link["failures"] for link in lab.api.links().values())


def test_the_network_is_learned_as_it_is_and_what_is_gone_is_forgotten(start_lab, tmp_path):
    options = {"eliminators": False, "config": {"state_dir": tmp_path / "state"}}
    with Lab(sketch("1-2 2-3 3-4"), hosts_per_switch=2, **options) as lab:
        kept = lab.connect("h1", "h2", bandwidth=10)
        recabled = lab.connect("h1b", "h2b", bandwidth=10)
        gone, deleted = (lab.connect(f"h3{x}", f"h4{x}", bandwidth=10) for x in ("", "b"))
        # In Mininet's order: the links, and then the switches.
        for link in list(lab.cables):
            lab.unplug(link)
        wait_until(lambda: failures(lab) == 3, "the links to be missed")
        for name in lab.switches:
            lab.remove_switch(name)
        wait_until(lambda: failures(lab) == 0, "the switches to take the blame")
        for name in lab.switches:
            lab.add_switch(name)
        for one in 1, 2, 3:
            lab.plug(one, one + 1)
        wait_for(lab, kept, "up")
        lab.wait_settled()
        assert failures(lab) == 0

    # With one host to a switch, the cables are on the ports that the second hosts had.
    lab = start_lab("1-2 2-3", **options)
    assert "now cabled to another switch" in wait_for(lab, recabled, "down")["reason"]
    wait_until(lambda: "s4 (0000000000000004) is down" in lab.api.get(path(gone))["reason"], "s4")
    assert lab.api.request("DELETE", path(deleted)).status == 204
    wait_for(lab, kept, "up")
    assert_carries(lab, "h1", "h2")

    command = [RYU_TUNABLE, "forget", "--gone"]
    said = subprocess.run(command, env=lab.env, capture_output=True, text=True, check=True).stdout
    assert "Forgot switches: s4" in said and recabled["id"] in said and gone["id"] in said
    assert [each["id"] for each in lab.api.get("/connections")["connections"]] == [kept["id"]]
    assert lab.api.links().keys() == lab.cables.keys() and failures(lab) == 0
    assert lab.api.get("/warnings")["warnings"] == []
