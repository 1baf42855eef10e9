"""Calls to an etcd cluster that get through while any quorum of it is alive."""

from __future__ import annotations

import json
import queue
import ssl
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from ryu_tunable.store.contract import StoreError, StoreUnavailable
from ryu_tunable.store.etcd.access import Address, Credentials

with warnings.catch_warnings():
    # etcd3gw loads eventlet wherever that is installed, which then warns of its own retirement.
    warnings.simplefilter("ignore")
    from etcd3gw.client import Etcd3Client
    from etcd3gw.exceptions import Etcd3Exception

Message = dict[str, Any]

#: How long one member gets to answer before the next is asked as well.
PATIENCE = 0.25
_REST_AFTER_FAILED_ROUND = 0.1
_COUNT_TIMEOUT = 5.0
# Unanswered calls pile up during an election, and urllib3 warns of each beyond its pool.
_CONNECTIONS = 64
# The paths of the JSON gateway. etcd 3.3 has no /v3/.
_GATEWAYS = "/v3/", "/v3beta/"
_NOT_FOUND = "404 page not found"
_SIGN_IN_AGAIN = ("invalid auth token", "revision of auth store is old", "user name is empty")
# Answers that no retry will change, and what to do about them.
_REFUSALS = {
    _NOT_FOUND: "its JSON gateway is off, or it is not etcd; set --enable-grpc-gateway=true",
    "authentication failed": "check store_user and store_password_file",
    "user name is empty": "set store_user and store_password_file",
    "permission denied": "store_user needs to read and write the store's prefix",
    "CommonName of client": "with etcd's authentication on, use a certificate with no common name",
    "CERTIFICATE_VERIFY_FAILED": "check store_ca_file and the host name",
    "WRONG_VERSION_NUMBER": "it does not speak TLS",
    "ALERT_BAD_CERTIFICATE": "check store_cert_file",
    "ALERT_CERTIFICATE_REQUIRED": "set store_cert_file and store_key_file",
    "ALERT_UNKNOWN_CA": "check store_cert_file",
}


class _PlainContext(HTTPAdapter):
    """Under the eventlet 0.30 of an existing Ryu, urllib3 recurses making its own TLS context."""

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        options["ssl_context"] = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        super().init_poolmanager(*arguments, **options)


class _Member:
    def __init__(self, host: str, port: int, credentials: Credentials) -> None:
        self.name = f"{host}:{port}"
        self._credentials = credentials
        self._token: str | None = None
        self._gateway = _GATEWAYS[0]
        self._session = requests.Session()
        self._session.mount("http://", HTTPAdapter(pool_maxsize=_CONNECTIONS))
        self._session.mount("https://", _PlainContext(pool_maxsize=_CONNECTIONS))
        self._session.trust_env = False  # A proxy meant for the web must not see the state.
        self._session.verify = str(credentials.ca_file) if credentials.ca_file else True
        if credentials.cert_file:
            self._session.cert = (str(credentials.cert_file), str(credentials.key_file))
        self._place = (host, port, "https" if credentials.tls else "http")

    def call(self, path: str, body: str, timeout: float) -> Message:
        token = self._token
        if self._credentials.user and token is None:
            token = self._token = self._sign_in(timeout)
        try:
            return self._post(path, body, timeout, token)
        except StoreUnavailable as error:
            if not (self._credentials.user and any(w in str(error) for w in _SIGN_IN_AGAIN)):
                # A token names a place in etcd's log. Put back to a snapshot, etcd does not
                # refuse it, but waits for the log to get there again.
                if token == self._token:
                    self._token = None
                raise
        self._token = self._sign_in(timeout)
        return self._post(path, body, timeout, self._token)

    def close(self) -> None:
        self._session.close()

    def _sign_in(self, timeout: float) -> str:
        body = {"name": self._credentials.user, "password": self._credentials.password()}
        try:
            return str(self._post("auth/authenticate", json.dumps(body), timeout, None)["token"])
        except StoreUnavailable as error:
            if "authentication is not enabled" in str(error):
                return ""
            raise

    def _post(self, path: str, body: str, timeout: float, token: str | None) -> Message:
        known = self._gateway
        try:
            return self._post_at(known, path, body, timeout, token)
        except StoreUnavailable as error:
            if str(error) != _NOT_FOUND:
                raise
        other = self._gateway = next(gateway for gateway in _GATEWAYS if gateway != known)
        return self._post_at(other, path, body, timeout, token)

    def _post_at(
        self, gateway: str, path: str, body: str, timeout: float, token: str | None
    ) -> Message:
        # A client holds one time-out, and calls overlap; the session keeps the connections.
        client = Etcd3Client(*self._place, timeout=timeout, api_path=gateway)
        client.session = self._session
        headers = {"Authorization": token} if token else {}
        try:
            reply = client.post(client.get_url(path), data=body, headers=headers)
        except (Etcd3Exception, OSError, ValueError) as error:
            raise StoreUnavailable(_cause(error)) from error
        if isinstance(reply, dict):
            reply = reply.get("result", reply)  # How a streaming call wraps its answer.
        if not isinstance(reply, dict) or "header" not in reply:
            raise StoreUnavailable(f"unexpected answer {str(reply)[:200]}")
        return reply


def _cause(error: Exception) -> str:
    text = str(getattr(error, "detail_text", None) or error)
    if "Connection refused" in text or "ECONNREFUSED" in text:  # The latter is eventlet's.
        return "connection refused"
    if "timed out" in text:
        return "no answer"
    if "RemoteDisconnected" in text or "SSLEOFError" in text:
        return "it hung up, as it also does if the TLS settings are wrong"
    try:
        return str(json.loads(text)["error"])
    except (ValueError, LookupError, TypeError):
        return text.strip()[:400]


class Cluster:
    def __init__(self, address: Address, credentials: Credentials) -> None:
        credentials.check()
        self._members = [_Member(host, port, credentials) for host, port in address.members]
        self._favourite = 0

    def call(
        self,
        path: str,
        request: Message,
        timeout: float,
        *,
        patience: float = PATIENCE,
        wanted: Callable[[], bool] = lambda: True,
    ) -> Message:
        """The first answer of any member. The request must be safe to carry out twice.

        A member that is frozen, or that passed the request to a frozen etcd leader, never
        answers; a busy one answers late. So we go on asking without giving up on any of them.
        """
        body, count = json.dumps(request), len(self._members)
        deadline = time.monotonic() + timeout
        outcomes: queue.Queue[tuple[int, Message | Exception]] = queue.Queue()
        failures: dict[int, str] = {}
        first, asked, ask_at = self._favourite, 0, 0.0

        def ask(index: int, seconds: float) -> None:
            try:
                outcomes.put((index, self._members[index].call(path, body, seconds)))
            except Exception as error:
                outcomes.put((index, error))

        while (now := time.monotonic()) < deadline and wanted():
            if now >= ask_at:
                arguments = ((first + asked) % count, deadline - now)
                threading.Thread(target=ask, args=arguments, name="etcd-call", daemon=True).start()
                asked, ask_at = asked + 1, now + patience
            try:
                index, outcome = outcomes.get(timeout=min(ask_at, deadline) - now)
            except queue.Empty:
                continue
            if not isinstance(outcome, Exception):
                self._favourite = index
                return outcome
            if "database space exceeded" in str(outcome):
                raise StoreUnavailable(
                    "etcd is full: compact and defragment it, and disarm its alarm"
                )
            failures[index] = f"{self._members[index].name}: {outcome}"
            if len(failures) == count:
                _raise_if_refused(list(failures.values()))
            ask_at = 0.0 if asked % count else time.monotonic() + _REST_AFTER_FAILED_ROUND
        causes = [failures.get(i, f"{m.name}: no answer") for i, m in enumerate(self._members)]
        raise StoreUnavailable(f"etcd is out of reach or has no quorum ({'; '.join(causes)})")

    def any(self, span: Message) -> bool:
        """Whether a range holds a key."""
        reply = self.call("kv/range", {**span, "count_only": True}, _COUNT_TIMEOUT)
        return int(reply.get("count", 0)) > 0

    def close(self) -> None:
        for member in self._members:
            member.close()


def _raise_if_refused(failures: list[str]) -> None:
    """Raise if every member that is running turned us away."""
    running = [failure for failure in failures if not failure.endswith("connection refused")]
    advice = [next((a for words, a in _REFUSALS.items() if words in f), None) for f in running]
    if running and all(advice):
        raise StoreError(f"etcd refused this controller: {advice[0]} ({running[0]})")
