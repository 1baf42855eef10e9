"""What an idempotency key was used for: a hash of what was meant, however it was spelt."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence

from ryu_tunable.connections.model.request import Endpoint, HostEndpoint, Request
from ryu_tunable.connections.model.request_fields import STORED
from ryu_tunable.connections.records.documents import Document, write_request

_CANONICAL = "sha256:"
_FORMAT_1 = (
    "bandwidth survivability protection objective merge avoid_links avoid_switches "
    "duration priority name"
)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _given(request: Request) -> Document:
    """Leaves out defaults, so that a new field changes no earlier request's fingerprint."""
    return {
        name: value
        for name, value in write_request(request).items()
        if name not in STORED or value != getattr(Request, name)
    }


def fingerprint(requests: Sequence[Request]) -> str:
    return _CANONICAL + _digest(json.dumps(list(map(_given, requests)), sort_keys=True))


def matches(stored: str, requests: Sequence[Request]) -> bool:
    if stored.startswith(_CANONICAL):
        return stored == fingerprint(requests)
    return stored == _digest(f"[{', '.join(map(_format_1_text, requests))}]")


def _format_1_text(request: Request) -> str:
    """A hash cannot be migrated, so this spells the request as format 1 did."""

    def spelt(end: Endpoint) -> str:
        if isinstance(end, HostEndpoint):
            return f"HostEndpoint(address={end.address!a})"
        return f"PortEndpoint(switch={end.switch!a}, port={end.port}, vlan={end.vlan})"

    names = _FORMAT_1.split()
    names += [name for name in _given(request) if name in STORED and name not in names]
    options = ", ".join(f"{name}={getattr(request, name)!a}" for name in names)
    return f"Request(source={spelt(request.source)}, target={spelt(request.target)}, {options})"
