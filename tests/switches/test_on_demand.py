"""With a policy in the configuration, the first packet between two hosts connects them."""

import subprocess

from ryu_tunable.lab import wait_until
from tests.switches.promises import assert_ledger_adds_up, events

LOOPS = "1-2 2-3 3-4 4-1 1-3"


def ping(lab, one, other, *options):
    command = ["ping", "-q", *options, lab.host(other).ip]
    return lab.at(one).popen(command, stdout=subprocess.DEVNULL)


def connections(lab):
    return lab.api.get("/connections")["connections"]


def test_pingall_passes_on_a_looped_network_and_idleness_releases(start_lab):
    policy = {"on_demand": "10.0.0.0/24", "on_demand_idle": 2, "on_demand_bandwidth": "3M"}
    lab = start_lab(LOOPS, hosts_per_switch=2, eliminators=False, config=policy)
    empty = lab.tables()
    outsider = ping(lab, "h1", "h2b", "-c1", "-W1")
    busy = ping(lab, "h1", "h3", "-i0.2", "-w60")
    try:
        (first,) = wait_until(lambda: connections(lab), "the busy pair's connection")
        hosts = [lab.mininet[f"h{number}"] for number in range(1, 5)]
        assert lab.mininet.ping(hosts, timeout="5") == 0, "percent lost"
        assert outsider.wait() != 0
        assert {(c["on_demand"], c["bandwidth"]) for c in connections(lab)} == {(True, 3)}
        created = [id for type, id in events(lab) if type == "connection.created"]
        assert len(created) >= 6, "one for each pair"

        wait_until(lambda: len(connections(lab)) == 1, "the idle connections to be released")
        (kept,) = connections(lab)
        assert {kept["source"]["host"], kept["target"]["host"]} == {"10.0.0.1", "10.0.0.3"}
        assert kept["id"] == first["id"], "the busy connection was released and made again"
        assert_ledger_adds_up(lab)
    finally:
        busy.kill()
        busy.wait()

    wait_until(lambda: not connections(lab), "the last connection to be released")
    lab.wait_settled()
    assert lab.tables() == empty
    # The hosts still know each other's MAC addresses, so this time no ARP comes first.
    assert ping(lab, "h2", "h4", "-c1", "-W5").wait() == 0
