"""A small client for the REST API of a lab's controller."""

from __future__ import annotations

import http.client
import json
import ssl
from collections.abc import Mapping
from typing import Any, NamedTuple

from ryu_tunable.lab.errors import LabError


class Reply(NamedTuple):
    status: int
    body: Any  # parsed if it is JSON, else text
    headers: http.client.HTTPMessage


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
        prefix: str = "/tunable/v1",
    ) -> Reply:
        sent = {} if body is None else {"Content-Type": "application/json"}
        if self.token:
            sent["Authorization"] = f"Bearer {self.token}"
        sent.update(headers or {})
        connection = (
            http.client.HTTPSConnection("127.0.0.1", self.port, timeout=timeout, context=self.tls)
            if self.tls
            else http.client.HTTPConnection("127.0.0.1", self.port, timeout=timeout)
        )
        try:
            content = None if body is None else json.dumps(body).encode()
            connection.request(method, prefix + path, content, sent)
            response = connection.getresponse()
            text = response.read().decode()
        except http.client.HTTPException as error:
            raise ConnectionError(f"{method} {path}: {error!r}") from error
        finally:
            connection.close()
        is_json = text and "json" in response.headers.get("Content-Type", "")
        return Reply(response.status, json.loads(text) if is_json else text, response.headers)

    def get(self, path: str, **options: Any) -> Any:
        return self._accepted("GET", path, None, options)

    def post(self, path: str, body: object = None, **options: Any) -> Any:
        return self._accepted("POST", path, body, options)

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
