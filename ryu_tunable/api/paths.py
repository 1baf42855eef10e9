"""A request's path as it was sent. A name in it may hold a slash, which servers treat unalike."""

from __future__ import annotations

from urllib.parse import quote, unquote_to_bytes, urlsplit

import falcon


def as_sent(request: falcon.Request) -> str:
    """Percent-encoded, and without a trailing slash."""
    raw = request.env.get("RAW_PATH_INFO") or request.env.get("REQUEST_URI")
    if not raw:
        return quote(request.path, "/:")
    return quote(urlsplit(raw).path.rstrip("/"), "/:%", "latin-1", "replace")


def after(request: falcon.Request, segments: int) -> str:
    """What follows so many segments. Bytes that are not UTF-8 become lone surrogates."""
    rest = as_sent(request).split("/", segments + 1)[-1]
    return unquote_to_bytes(rest).decode(errors="surrogateescape")
