"""A switch class for `mn --custom` that readies any topology for ryu-tunable.

    mn --custom topologies/tunable.py --switch tunable --controller remote --topo torus,3,3

It makes room for tags on the links between switches, and turns off the hosts' checksum offload.
"""

import os
import subprocess

from mininet.node import OVSSwitch, Switch


class TunableSwitch(OVSSwitch):
    def __init__(self, name, **params):
        module = "/sys/module/openvswitch"
        if not os.path.exists(module):
            subprocess.run("modprobe -q openvswitch", shell=True, capture_output=True)
        params.setdefault("datapath", "kernel" if os.path.exists(module) else "user")
        super().__init__(name, **params)

    def start(self, controllers):
        for near in filter(lambda interface: interface.link, self.intfList()):
            far = near.link.intf2 if near is near.link.intf1 else near.link.intf1
            self.cmd(f"sysctl -qw net.ipv6.conf.{near}.disable_ipv6=1")
            if isinstance(far.node, Switch):
                self.cmd(f"ip link set {near} mtu 1600")
            else:
                far.cmd(f"ethtool -K {far} tx off")
        super().start(controllers)


switches = {"tunable": TunableSwitch}
