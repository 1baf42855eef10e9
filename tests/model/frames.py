"""Ethernet frames as values, with as much detail as the rules can see."""

from __future__ import annotations

import struct
from typing import NamedTuple

from ryu_tunable.dataplane.matches import ARP, CUSTOMER_TAG, ICMPV6, IPV4, IPV6, SERVICE_TAG

R_TAG = 0xF1C1
BROADCAST = 0xFFFF_FFFF_FFFF
ARP_REQUEST, ARP_REPLY = 1, 2
VLAN_TAGS = (CUSTOMER_TAG, SERVICE_TAG)


class Tag(NamedTuple):
    """A VLAN tag and its id, or an R-TAG and its sequence number."""

    ethertype: int
    value: int


class Frame(NamedTuple):
    """`tags` lists the outer one first. Under ARP the addresses are its sender and target."""

    tags: tuple[Tag, ...] = ()
    eth_type: int = IPV6
    source_ip: int | None = None
    target_ip: int | None = None
    source_mac: int = 0x0200_0000_00AA
    target_mac: int = 0x0200_0000_00BB
    arp_operation: int = ARP_REQUEST
    payload: bytes = b""
    icmp_type: int | None = None  # of neighbour discovery
    neighbour: int | None = None  # the address that it solicits or advertises

    def to_bytes(self) -> bytes:
        source = self.source_mac.to_bytes(6, "big")
        data = self.target_mac.to_bytes(6, "big") + source
        for ethertype, value in self.tags:
            data += struct.pack("!HI" if ethertype == R_TAG else "!HH", ethertype, value)
        data += struct.pack("!H", self.eth_type)
        addresses = self.source_ip, self.target_ip
        if self.eth_type == ARP:
            data += struct.pack("!HHBBH6s", 1, IPV4, 6, 4, self.arp_operation, source)
            data += struct.pack("!I6xI", *addresses)
        elif self.eth_type == IPV4:
            data += struct.pack("!BxH4xBB2xII", 0x45, 20 + len(self.payload), 64, 253, *addresses)
        elif self.eth_type == IPV6 and self.source_ip is not None:
            icmp = b""
            if self.icmp_type:
                icmp = struct.pack("!B7x", self.icmp_type) + self.neighbour.to_bytes(16, "big")
            size = len(icmp + self.payload)
            data += struct.pack("!IHBB", 6 << 28, size, ICMPV6 if icmp else 253, 255)
            data += b"".join(address.to_bytes(16, "big") for address in addresses) + icmp
        return data + self.payload

    @classmethod
    def from_bytes(cls, data: bytes) -> Frame:
        tags, at = [], 12
        while (eth_type := int.from_bytes(data[at : at + 2], "big")) in VLAN_TAGS:
            tags.append(Tag(eth_type, int.from_bytes(data[at + 2 : at + 4], "big") & 0xFFF))
            at += 4
        body = data[at + 2 :]
        source_ip = target_ip = icmp_type = neighbour = None
        operation = ARP_REQUEST
        if eth_type == ARP:
            operation, source_ip, target_ip = struct.unpack_from("!6xH6xI6xI", body)
            body = body[28:]
        elif eth_type == IPV4:
            source_ip, target_ip = struct.unpack_from("!12xII", body)
            body = body[20:]
        elif eth_type == IPV6 and len(body) >= 40 and body[0] >> 4 == 6:
            source_ip, target_ip = (int.from_bytes(body[at : at + 16], "big") for at in (8, 24))
            protocol, body = body[6], body[40:]
            if protocol == ICMPV6:
                icmp_type, neighbour, body = body[0], int.from_bytes(body[8:24], "big"), body[24:]
        macs = int.from_bytes(data[6:12], "big"), int.from_bytes(data[:6], "big")
        rest = operation, body, icmp_type, neighbour
        return cls(tuple(tags), eth_type, source_ip, target_ip, *macs, *rest)
