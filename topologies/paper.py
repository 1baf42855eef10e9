"""Examples 1 and 2 of Banner and Orda, "The Power of Tuning", for `mn --custom`.

    mn --custom topologies/paper.py --topo example1

They have the switches and ports of example1.yaml and example2.yaml, with host hN on port 1 of sN.
"""

from mininet.topo import Topo


class Cabled(Topo):
    def build(self, cables):
        for number in range(1, max(map(max, cables)) + 1):
            self.addLink(self.addHost(f"h{number}"), self.addSwitch(f"s{number}"))
        for one, other in cables:
            self.addLink(f"s{one}", f"s{other}")


topos = {
    "example1": lambda: Cabled([(1, 2), (2, 3), (3, 5), (3, 4), (1, 4), (4, 5), (5, 6)]),
    "example2": lambda: Cabled([(1, 2), (1, 2), (2, 3), (3, 4), (3, 4)]),
}
