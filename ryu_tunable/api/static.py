"""Serves the files of the page."""

from __future__ import annotations

import hashlib
from pathlib import Path

import falcon

from ryu_tunable.api.access import Access

FOLDER = Path(__file__).parent / "page"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
_ALIASES = {"/tunable/": "/tunable/index.html", "/tunable/reference": "/tunable/reference.html"}


class Page:
    """Takes every request that no route does. A path is only ever a key, never a file name."""

    def __init__(self, access: Access) -> None:
        self._access = access
        self._files = {
            f"/tunable/{file.relative_to(FOLDER).as_posix()}": file
            for file in FOLDER.rglob("*")
            if file.suffix in _MEDIA_TYPES
        }

    def __call__(self, req: falcon.Request, resp: falcon.Response, **kwargs: object) -> None:
        self._access.admit(req, "page")
        path = req.env["PATH_INFO"]  # with its trailing slash, on which relative links depend
        if path in ("", "/", "/tunable"):
            resp.status = 302
            resp.location = "/tunable/"
            return
        file = self._files.get(_ALIASES.get(path, path))
        if file is None:
            raise falcon.HTTPNotFound
        if req.method not in ("GET", "HEAD"):
            raise falcon.HTTPMethodNotAllowed(["GET", "HEAD"])
        content = file.read_bytes()
        tag = hashlib.sha256(content).hexdigest()[:16]
        resp.etag = tag
        resp.set_header("Cache-Control", "no-cache")
        resp.set_header("Content-Security-Policy", POLICY)
        resp.set_header("Referrer-Policy", "no-referrer")
        if tag in (req.if_none_match or ()):
            resp.status = 304
        else:
            resp.content_type = _MEDIA_TYPES[file.suffix]
            resp.data = content
