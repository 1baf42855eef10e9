import json
import runpy
from pathlib import Path

import pytest

from ryu_tunable.files import Link, Node, Topology, load
from ryu_tunable.lab import LabError
from ryu_tunable.lab.wiring import Wiring

TOPOLOGIES = Path(__file__).parents[2] / "topologies"


def test_named_ports_are_kept_unless_a_host_has_them():
    links = (Link("a", "b"), Link("a", "b", source_port=2, target_port=1))
    wiring = Wiring(Topology("t", (Node("a"), Node("b")), links))
    assert list(wiring.cables) == ["1:3-2:2", "1:2-2:3"]


def test_a_large_dpid_gets_a_short_name_that_no_other_switch_has():
    wiring = Wiring(Topology("t", (Node("a", dpid=2**60), Node("s1")), ()), hosts_per_switch=2)
    assert {name: switch.dpid for name, switch in wiring.switches.items()} == {"s2": 2**60, "s1": 1}
    assert (wiring.hosts["h2b"].ip, wiring.hosts["h2b"].end.port) == ("10.1.0.2", 2)


def test_a_network_without_switches_is_refused():
    with pytest.raises(LabError, match="has 0"):
        Wiring(Topology("t", (), ()))


@pytest.mark.parametrize("source", ["sndlib/geant", *sorted(TOPOLOGIES.glob("*.yaml"))])
def test_the_controllers_network_file_describes_the_same_cables(source, tmp_path):
    def described(topology):
        wiring = Wiring(topology)
        links = {
            id: (c.link.capacity, c.link.failure_probability, c.link.delay, c.link.risk_groups)
            for id, c in wiring.cables.items()
        }
        switches = {name: s.node.failure_probability for name, s in wiring.switches.items()}
        return links, switches, topology.risk_groups

    original = load(source)
    (tmp_path / "n.json").write_text(json.dumps(Wiring(original).network_file()))
    resolved = load(tmp_path / "n.json")
    assert original.warnings == resolved.warnings == ()
    assert described(resolved) == described(original)


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_mininets_topologies_are_cabled_like_their_network_files(name):
    def cables(topo):
        links = topo.links(withInfo=True)
        return {frozenset({(a, info["port1"]), (b, info["port2"])}) for a, b, info in links}

    def defined_in(file):
        return runpy.run_path(str(TOPOLOGIES / file))["topos"]

    from_file = defined_in("from_file.py")["file"](str(TOPOLOGIES / f"{name}.yaml"))
    assert cables(defined_in("paper.py")[name]()) == cables(from_file)
