"""The REST API of a lab's controller."""

from __future__ import annotations

import ssl
from collections.abc import Mapping
from typing import Any

from ryu_tunable.lab.errors import LabError
from ryu_tunable.rest_client import PREFIX, Call, Reply


class Refused(LabError):
    def __init__(self, request: str, reply: Reply) -> None:
        super().__init__(f"{request} answered {reply.status}: {reply.body}")
        self.status = reply.status
        self.problem = reply.body


class Client:
    """Paths are relative to /tunable/v1. All but `request` raise `Refused` on any but a 2xx.

    A controller that is not there raises OSError. Safe to share between threads.
    """

    def __init__(self, port: int) -> None:
        self.port = port
        self.token: str | None = None
        self.tls: ssl.SSLContext | None = None

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        headers: Mapping[str, str] | None = None,
        timeout: float = 30.0,
        prefix: str = PREFIX,
    ) -> Reply:
        call = Call(f"127.0.0.1:{self.port}", self.tls, timeout)
        return call.send(method, prefix + path, body, self.token, headers, timeout)

    def get(self, path: str, **options: Any) -> Any:
        return self._accepted("GET", path, None, options)

    def post(self, path: str, body: object = None, **options: Any) -> Any:
        return self._accepted("POST", path, body, options)

    def put(self, path: str, body: object, **options: Any) -> Any:
        return self._accepted("PUT", path, body, options)

    def patch(self, path: str, body: object, **options: Any) -> Any:
        return self._accepted("PATCH", path, body, options)

    def delete(self, path: str, **options: Any) -> Any:
        return self._accepted("DELETE", path, None, options)

    def links(self) -> dict[str, Any]:
        """By id."""
        return {link["id"]: link for link in self.get("/links")["links"]}

    def _accepted(self, method: str, path: str, body: object, options: dict[str, Any]) -> Any:
        reply = self.request(method, path, body, **options)
        if reply.status >= 300:
            raise Refused(f"{method} {path}", reply)
        return reply.body
