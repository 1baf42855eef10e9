"""A host with one address, which asks for its neighbours and answers them."""

from __future__ import annotations

from ipaddress import ip_address
from typing import NamedTuple

from ryu_tunable.dataplane.matches import ADVERTISEMENT, ARP, IPV4, IPV6, SOLICITATION
from ryu_tunable.network.ports import Port
from tests.model.frames import ARP_REPLY, ARP_REQUEST, BROADCAST, Frame


class Host(NamedTuple):
    address: str
    port: Port
    ip: int
    mac: int

    @classmethod
    def at(cls, address: str, port: Port, mac: int | None = None) -> Host:
        ip = int(ip_address(address))
        return cls(address, port, ip, mac or 0x0200_0000_0000 | ip & 0xFFFF_FFFF)

    @property
    def link_local(self) -> int:
        return 0xFE80 << 112 | self.mac

    def packet_for(self, other: Host) -> Frame:
        eth_type = IPV6 if ":" in self.address else IPV4
        return Frame((), eth_type, self.ip, other.ip, self.mac, other.mac)

    def asking_for(self, address: str) -> Frame:
        sought = int(ip_address(address))
        if ":" not in address:
            return Frame((), ARP, self.ip, sought, self.mac, BROADCAST)
        group = int(ip_address("ff02::1:ff00:0")) + sought % 2**24
        frame = Frame((), IPV6, self.ip, group, self.mac, 0x3333 << 32 | group % 2**32)
        return frame._replace(icmp_type=SOLICITATION, neighbour=sought)

    def answer(self, frame: Frame) -> Frame | None:
        back = self.ip, frame.source_ip, self.mac, frame.source_mac
        if (frame.tags, frame.icmp_type, frame.neighbour) == ((), SOLICITATION, self.ip):
            return Frame((), IPV6, *back, icmp_type=ADVERTISEMENT, neighbour=self.ip)
        asked = frame.eth_type, frame.tags, frame.arp_operation, frame.target_ip
        return (
            Frame((), ARP, *back, ARP_REPLY) if asked == (ARP, (), ARP_REQUEST, self.ip) else None
        )
