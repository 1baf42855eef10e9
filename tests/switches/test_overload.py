"""Links that are too full for probes have not failed. One that drops everything among them has."""

import time

from ryu_tunable.lab import wait_until
from tests.switches.promises import events


def test_a_full_link_is_a_warning_and_a_silent_failure_of_it_is_still_found(start_lab):
    lab = start_lab("1-2 2-3", eliminators=False, config={"probe_interval": 0.25})
    lab.connect("h1", "h3", bandwidth=100)
    (full,) = lab.between(1, 2)
    # Room for 25 of the 1,000 frames a second, in a queue that is full whenever a probe comes.
    shaper = "root handle 1: tbf rate 200kbit burst 1600 limit 1600"
    for end in lab.cable(full).ends:
        queues = shaper, "parent 1: pfifo limit 1"
        lab.namespace.batch("tc", (f"qdisc add dev {end.interface} {queue}" for queue in queues))

    def overloaded():
        warnings = lab.api.get("/warnings")["warnings"]
        return [each["links"] for each in warnings if each["kind"] == "overload"]

    with lab.traffic("h1", "h3", size=1000) as traffic:
        assert wait_until(overloaded, "the warning") == [[full]]
        time.sleep(3)  # time for several verdicts
        assert ("link.down", full) not in events(lab)
        lab.drop(full)
        wait_until(lambda: not lab.api.links()[full]["up"], "the silent failure to be found")
    assert 0 < traffic.report.received < traffic.report.sent / 10
    assert {id: link["failures"] for id, link in lab.api.links().items() if link["failures"]} == {
        full: 1
    }
