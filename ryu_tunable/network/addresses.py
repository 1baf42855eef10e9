"""Hosts' addresses. Rules hold them as numbers, and a number's size tells IPv6 from IPv4."""

from __future__ import annotations

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address
from typing import Union

Address = Union[IPv4Address, IPv6Address]
Subnet = Union[IPv4Network, IPv6Network]

_BROADCAST = IPv4Address("255.255.255.255")


def address_number(address: str) -> int:
    return int(ip_address(address))


def address_text(number: int) -> str:
    return str(ip_address(number))


def is_ipv6(number: int) -> bool:
    """Sound for a host's address, since `objection` keeps those out of ::/96."""
    return number >> 32 != 0


def mac_number(mac: str) -> int:
    return int(mac.replace(":", ""), 16)


def objection(address: Address) -> str | None:
    """Why the address cannot be an endpoint, if it cannot."""
    if isinstance(address, IPv6Address):
        if address.ipv4_mapped:
            return f"stands for an IPv4 address; write {address.ipv4_mapped}"
        if address.is_link_local:
            return "is link-local, so it is not unique; use a global or unique local address"
        if address.scope_id:
            return "names an interface; leave out the % and what follows"
    low = address.version == 6 and not is_ipv6(int(address))
    if low or address.is_multicast or address.is_unspecified or address == _BROADCAST:
        return "is not the address of one host"
    return None


def are_two_hosts(one: Address, other: Address) -> bool:
    return one != other and not objection(one) and not objection(other)


def all_within(subnets: Iterable[Subnet], *hosts: Address) -> bool:
    return all(any(host in subnet for subnet in subnets) for host in hosts)
