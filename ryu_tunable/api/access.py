"""Who may call: bearer tokens, or without them callers on this machine; never a foreign page."""

from __future__ import annotations

import hashlib
import hmac
import re
import socket
from functools import lru_cache
from ipaddress import IPv6Address, ip_address
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

import falcon

from ryu_tunable.api.problems import Problem
from ryu_tunable.api.tokens import read_tokens
from ryu_tunable.settings import Settings

#: "page" is for files that say nothing of the network: the page itself and the OpenAPI document.
Need = Literal["page", "read", "write"]

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::[0-9]*)?")


class Access:
    def __init__(self, settings: Settings) -> None:
        self._writers = _digests("api_token_file", settings.api_token_file)
        self._readers = _digests("api_read_token_file", settings.api_read_token_file)
        # By default a standby sends callers to the leader under the machine's own name.
        self._names = {"localhost", socket.gethostname().lower()}
        if settings.advertise_url and (advertised := urlsplit(settings.advertise_url).hostname):
            self._names.add(advertised)

    def admit(self, request: falcon.Request, need: Need) -> str:
        """The caller, as the audit log names it. Raises a Problem for one who may not."""
        if need != "page":
            _refuse_foreign_page(request)
        has_tokens = bool(self._writers or self._readers)
        if has_tokens and need == "page":
            return "anyone"
        authorization = request.get_header("Authorization")
        if not self._writers and not (has_tokens and authorization):
            objection = self._not_local(request)
            if objection is None:
                return "loopback"
            if not has_tokens:
                raise Problem(403, objection)
        return self._bearer(authorization, need)

    def _not_local(self, request: falcon.Request) -> str | None:
        if not _is_loopback(request.env.get("REMOTE_ADDR", "")):
            return "only callers on loopback are served until api_token_file is configured"
        # A foreign name that resolves to 127.0.0.1 would make its page our own origin.
        host = _HOST.fullmatch((request.get_header("Host") or "localhost").lower())
        name = (host[1] or host[2]) if host else ""
        if name in self._names or name in ("0.0.0.0", "::") or _is_loopback(name):
            return None
        return "the Host header must be localhost or 127.0.0.1 until api_token_file is configured"

    def _bearer(self, authorization: str | None, need: Need) -> str:
        scheme, _, token = (authorization or "").strip().partition(" ")
        if scheme.lower() != "bearer":
            detail = "a token is needed: send the header Authorization: Bearer TOKEN"
            raise Problem(401, detail, {"WWW-Authenticate": "Bearer"})
        digest = _digest(token.strip())
        writer, reader = _position(digest, self._writers), _position(digest, self._readers)
        if writer:
            return f"token-{writer}"
        if not reader:
            challenge = 'Bearer error="invalid_token"'
            raise Problem(401, "the token is not known", {"WWW-Authenticate": challenge})
        if need == "write":
            raise Problem(403, "this token is read-only; use one from api_token_file")
        return f"read-token-{reader}"


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _digests(setting: str, path: Path | None) -> list[bytes]:
    try:
        return [] if path is None else [_digest(token) for token in read_tokens(path)]
    except ValueError as error:
        raise ValueError(f"{setting}: {error}") from None


def _position(digest: bytes, known: list[bytes]) -> int:
    """From 1, or 0 if unknown. Digests are of one length and all are compared: constant time."""
    return max((n * hmac.compare_digest(digest, k) for n, k in enumerate(known, 1)), default=0)


@lru_cache(maxsize=256)
def _is_loopback(text: str) -> bool:
    try:
        address = ip_address(text)
    except ValueError:
        return False
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return address.is_loopback


def _refuse_foreign_page(request: falcon.Request) -> None:
    origin, site = request.get_header("Origin"), request.get_header("Sec-Fetch-Site")
    if site == "same-origin":  # the browser's own word, which holds behind a proxy too
        return
    if origin is None:
        foreign = site not in (None, "none") and request.get_header("Sec-Fetch-Dest") != "document"
    else:
        foreign = origin.lower().partition("://")[2] != (request.get_header("Host") or "?").lower()
    if foreign:
        raise Problem(403, "requests from a web page of another Origin are refused")
