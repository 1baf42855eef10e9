"""How the command line and the lab call a controller. It loads quickly, and uses no proxy."""

from __future__ import annotations

import json
import ssl
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, HTTPException, HTTPMessage, HTTPResponse, HTTPSConnection
from typing import Any, NamedTuple

PREFIX = "/tunable/v1"


class Reply(NamedTuple):
    status: int
    body: Any  # parsed if it is JSON; the lines of an event stream, as they come; else text
    headers: HTTPMessage


class Call:
    """One request. If making it raises OSError, nothing was sent; if `send` does, all may be."""

    def __init__(self, address: str, tls: ssl.SSLContext | None, timeout: float) -> None:
        self._connection = HTTPSConnection(address, context=tls) if tls else HTTPConnection(address)
        self._connection.timeout = timeout
        self._connection.connect()

    def send(
        self,
        method: str,
        path: str,
        body: object,
        token: str | None,
        headers: Mapping[str, str] | None,
        timeout: float,
    ) -> Reply:
        sent = {} if body is None else {"Content-Type": "application/json"}
        if token:
            sent["Authorization"] = f"Bearer {token}"
        content: Any = None if body is None else json.dumps(body).encode()
        with ExitStack() as stack:
            stack.callback(self._connection.close)
            try:
                self._connection.sock.settimeout(timeout)
                self._connection.request(method, path, content, {**sent, **(headers or {})})
                response = self._connection.getresponse()
                kind = response.headers.get("Content-Type", "")
                if kind.startswith("text/event-stream") and method == "GET":
                    content = _lines(response, stack.pop_all())
                else:
                    content = response.read().decode(errors="replace")
            except HTTPException as error:
                raise ConnectionError(f"{method} {path}: {error!r}") from error
        with suppress(ValueError):
            content = json.loads(content) if "json" in kind else content
        return Reply(response.status, content, response.headers)


def _lines(response: HTTPResponse, connection: ExitStack) -> Iterator[bytes]:
    """Whole lines only, until the stream ends or is cut."""
    with connection, suppress(OSError, HTTPException):
        yield from (line for line in response if line.endswith(b"\n"))
