"""Where a webhook may go. Link-local addresses are where clouds hand out credentials."""

from __future__ import annotations

import socket
import threading
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

#: How long a request to subscribe waits for DNS. Each delivery looks the name up again.
VETTING_TIME = 2.0

_NAT64 = ip_network("64:ff9b::/96")
# The one metadata service on IPv6 that is not in the link-local range.
_METADATA = ip_network("fd00:ec2::/32")


class Forbidden(OSError):
    pass


def _is_link_local(text: str) -> bool:
    address = ip_address(text.partition("%")[0])
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _NAT64):
        address = IPv4Address(int(address) & 0xFFFFFFFF)
    return address.is_link_local or address in _METADATA


def _look_up(host: str) -> list[str]:
    with suppress(ValueError):
        return [str(ip_address(host))]
    with suppress(OSError):  # the old spellings of an IPv4 address: one number, hex, octal
        return [socket.inet_ntoa(socket.inet_aton(host))]
    return [str(found[4][0]) for found in socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)]


def resolve(url: str, allow_link_local: bool) -> list[str]:
    """The receiver's addresses. Connect to these, not to the name, which may then say otherwise."""
    addresses = _look_up(urlsplit(url).hostname or "")
    for address in addresses:
        if not allow_link_local and _is_link_local(address):
            raise Forbidden(
                f"{address} is a link-local address; set webhook_allow_link_local to allow it"
            )
    return addresses


def vet(url: str) -> None:
    """Raise Forbidden if the URL is link-local now. A name that does not resolve yet may pass."""
    failures: list[OSError] = []

    def look() -> None:
        try:
            resolve(url, allow_link_local=False)
        except OSError as error:
            failures.append(error)

    thread = threading.Thread(target=look, name="webhook-dns", daemon=True)
    thread.start()
    thread.join(VETTING_TIME)
    if failures and isinstance(failures[0], Forbidden):
        raise failures[0]
