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


def created(lab):
    return sum(type == "connection.created" for type, _ in events(lab))


def test_pingall_passes_on_a_looped_network_and_idleness_releases(start_lab):
    policy = {"on_demand": "10.0.0.0/24", "on_demand_idle": 3, "on_demand_bandwidth": "3M"}
    lab = start_lab(LOOPS, hosts_per_switch=2, eliminators=False, config=policy)
    empty = lab.tables()
    for host in lab.hosts.values():
        # Or else each confirms its neighbours by ARP 5 s on, and so connects an idle pair again.
        lab.at(host.name).sysctl(f"net/ipv4/neigh/{host.interface}/delay_first_probe_time", 600)
    outsider = ping(lab, "h1", "h2b", "-c1", "-W1")
    busy = ping(lab, "h1", "h3", "-i0.2", "-w60")
    try:
        (first,) = wait_until(lambda: connections(lab), "the busy pair's connection")
        hosts = [lab.mininet[f"h{number}"] for number in range(1, 5)]
        assert lab.mininet.ping(hosts, timeout="5") == 0, "percent lost"
        assert outsider.wait() != 0
        live = [c for c in connections(lab) if c["state"] != "deleting"]
        assert {(c["on_demand"], c["bandwidth"]) for c in live} == {(True, 3)}
        wait_until(lambda: created(lab) >= 6, "an event for each pair")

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
    # A switch's cached flows outlive their rules for a moment, and this ping has only one try.
    lab.ovs.appctl("revalidator/purge")
    # The hosts still know each other's MAC addresses, so this time no ARP comes first.
    assert ping(lab, "h2", "h4", "-c1", "-W5").wait() == 0
