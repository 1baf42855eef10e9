"""What a network made by plain Mininet is warned of: MTU 1500, veth speeds, and no connection."""

import contextlib

from ryu_tunable.lab import LabError, wait_until
from tests.switches.packets import answers
from tests.switches.promises import events, path


def test_a_newcomers_network_is_told_what_is_wrong_until_it_is_put_right(start_lab):
    lab = start_lab("1-2 2-3", eliminators=False, config={"network_file": None})
    (small,) = lab.between(2, 3)

    def set_mtu(size):
        ends = lab.cable(small).ends
        lab.namespace.batch("ip", (f"link set {end.interface} mtu {size}" for end in ends))

    def warnings(*kinds):
        def found():
            listed = {each["kind"]: each for each in lab.api.get("/warnings")["warnings"]}
            return [listed] if listed.keys() == set(kinds) else None

        return wait_until(found, f"just the warnings {kinds}")[0]

    wait_until(lambda: lab.api.links()[small]["mtu"] == 1600, "the link to be measured")
    set_mtu(1500)
    lab.cut(small)  # A link is measured whenever it returns, which spares us the wait.
    wait_until(lambda: not lab.api.links()[small]["up"], "the cut")
    lab.restore()
    with contextlib.suppress(LabError):
        lab.at("h1").run("ping", "-c", "1", "-W", "2.5", "10.0.0.3")
    found = warnings("small-mtu", "unknown-capacity", "no-connection")
    assert found["small-mtu"]["links"] == [small] and lab.api.links()[small]["mtu"] == 1500
    assert lab.api.get("/health")["warnings"] == 3

    lab.wait_settled()
    connection = lab.connect("h1", "h3", bandwidth=10)
    lab.at("h1").run("ip", "neigh", "flush", "all")
    assert answers(lab, "h1", "10.0.0.3")
    check = lab.api.post(f"{path(connection)}/check")
    assert not check["ok"] and {each["died_at"]["link"] for each in check["paths"]} == {small}
    assert "MTU of 1504" in check["paths"][0]["reason"]

    set_mtu(1514)
    for link in lab.cables:
        lab.api.patch(f"/links/{link}", {"capacity": 100})
    warnings()
    assert lab.api.post(f"{path(connection)}/check")["ok"]
    wait_until(lambda: ("warning.cleared", "small-mtu") in events(lab), "the event")
    assert events(lab).count(("warning.raised", "small-mtu")) == 1
    assert lab.controller.log().count("small-mtu: the MTU of link") == 1
