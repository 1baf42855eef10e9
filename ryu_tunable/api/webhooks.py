"""Delivers events to subscribers: in order, at least once, each receiver in its own thread."""

from __future__ import annotations

import base64
import hmac
import http.client
import logging
import random
import socket
import ssl
import threading
import time
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, NamedTuple, NoReturn
from urllib.parse import urlsplit

from pydantic_core import to_json

from ryu_tunable.api import metrics, render, targets
from ryu_tunable.api.bodies import is_selected
from ryu_tunable.api.subscriptions import Subscription, Subscriptions
from ryu_tunable.connections.model.refusals import NotFound, Refusal, Unavailable
from ryu_tunable.connections.model.views import Event
from ryu_tunable.connections.records.restores import RESTORED
from ryu_tunable.settings import Settings

if TYPE_CHECKING:
    from ryu_tunable.service.controller import Controller

TIMEOUT = 15.0
FIRST_PAUSE = 0.5
LONGEST_PAUSE = 300.0
#: An event this old is dropped when it fails, so that it does not hold up the rest for ever.
GIVE_UP_AFTER = 24 * 3600.0
_POLL = 0.25
_SAVE_EVERY = 1.0

log = logging.getLogger(__name__)


def deliver(controller: Controller, settings: Settings) -> NoReturn:
    """Keep one courier running for each active subscription, while this controller leads."""
    while True:
        with suppress(Refusal):
            controller.events(None, 0)  # which only the leader answers
            # Asked of the threads, so that no courier is doubled if this loop is restarted.
            running = {thread.name for thread in threading.enumerate()}
            for subscription in Subscriptions(controller).all():
                name = f"webhook-{subscription.id}"
                if subscription.active and name not in running:
                    courier = _Courier(controller, settings, subscription.id)
                    threading.Thread(target=courier.run, name=name, daemon=True).start()
        time.sleep(_POLL)


def pause_after(failures: int, retry_after: float = 0) -> float:
    """Doubling, with some jitter, and no less than the receiver asked for."""
    doubled = FIRST_PAUSE * 2.0 ** min(failures - 1, 20) * random.uniform(1, 1.2)
    return min(max(doubled, retry_after), LONGEST_PAUSE)


class _Answer(NamedTuple):
    error: str | None
    gone: bool = False
    retry_after: float = 0


class _Courier:
    def __init__(self, controller: Controller, settings: Settings, id: str) -> None:
        self._controller = controller
        self._subscriptions = Subscriptions(controller)
        self._allow_link_local = settings.webhook_allow_link_local
        self._id = id
        self._epoch = time.time() - time.monotonic()
        self._tls: ssl.SSLContext | None = None

    def run(self) -> None:
        """Ends by a Refusal when the subscription is deleted or the lead is lost."""
        try:
            self._follow()
        except Refusal:
            return
        except Exception:
            log.exception("delivery to webhook %s failed; starting it again", self._id)
            time.sleep(5)

    def _current(self) -> Subscription:
        self._controller.events(None, 0)  # which only the leader answers
        subscription = self._subscriptions.get(self._id)
        if not subscription.active:
            raise NotFound("the receiver is gone")
        return subscription

    def _save(self, **changes: object) -> None:
        # A full disk must not make us send again what has arrived.
        with suppress(Unavailable):
            self._subscriptions.update(self._id, **changes)

    def _follow(self) -> None:
        cursor = self._current().cursor
        saved_at = 0.0
        while True:
            stored = self._current()
            events, newest = self._controller.events(cursor, _SAVE_EVERY)
            if events and events[0].type != RESTORED and (missed := events[0].id - cursor - 1):
                log.warning("webhook %s fell behind and missed %d events", self._id, missed)
                metrics.DELIVERIES.labels("dropped").inc(missed)
            for event in events:
                if is_selected(event.type, stored.types):
                    self._deliver(event)
                cursor = event.id
                if time.monotonic() - saved_at >= _SAVE_EVERY:
                    self._save(cursor=cursor)
                    saved_at = time.monotonic()
            if not events and (cursor := min(cursor, newest)) != stored.cursor:
                self._save(cursor=cursor)

    def _deliver(self, event: Event) -> None:
        failures, first_tried = self._current().failures, time.monotonic()
        while (answer := self._attempt(self._current(), event)).error is not None:
            failures += 1
            metrics.DELIVERIES.labels("failed").inc()
            log.warning("webhook %s did not take event %d: %s", self._id, event.id, answer.error)
            self._save(
                cursor=event.id - 1,
                failures=failures,
                last_error=answer.error,
                active=not answer.gone,
            )
            resume = time.monotonic() + pause_after(failures, answer.retry_after)
            while (left := resume - time.monotonic()) > 0:
                self._current()
                time.sleep(min(left, 1.0))
            # A step of the wall clock ages no event. One from after a step may look too young.
            age = min(time.time(), self._epoch + time.monotonic()) - event.time
            if max(age, time.monotonic() - first_tried) > GIVE_UP_AFTER:
                metrics.DELIVERIES.labels("dropped").inc()
                return
        metrics.DELIVERIES.labels("delivered").inc()
        if failures:
            self._save(cursor=event.id, failures=0, last_error=None)

    def _attempt(self, subscription: Subscription, event: Event) -> _Answer:
        body = to_json(render.event(event))
        headers = _signed(subscription.secret, _message_id(subscription, event), body)
        try:
            status, retry_after = self._post(subscription.url, headers, body)
        except (OSError, http.client.HTTPException) as error:
            return _Answer(str(error)[:200] if isinstance(error, OSError) else "no HTTP answer")
        if 200 <= status < 300:
            return _Answer(None)
        note = "; redirects are not followed" if 300 <= status < 400 else ""
        seconds = float(retry_after) if retry_after.isdecimal() else 0
        return _Answer(f"the receiver answered {status}{note}", status == 410, seconds)

    def _post(self, url: str, headers: dict[str, str], body: bytes) -> tuple[int, str]:
        # http.client, because it can be handed a socket to the address that was checked, and
        # knows nothing of redirects or proxies.
        parts = urlsplit(url)
        secure = parts.scheme == "https"
        port = parts.port or (443 if secure else 80)
        with ExitStack() as stack:
            channel = _connect(targets.resolve(url, self._allow_link_local), port)
            stack.callback(channel.close)
            if secure:
                self._tls = self._tls or ssl.create_default_context()
                channel = self._tls.wrap_socket(channel, server_hostname=parts.hostname)
                stack.callback(channel.close)
            connection = http.client.HTTPConnection(parts.hostname or "", port)
            connection.sock = channel
            target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
            connection.request("POST", target, body, {**headers, "Host": parts.netloc})
            response = stack.enter_context(connection.getresponse())
            return response.status, response.getheader("Retry-After", "")


def _connect(addresses: list[str], port: int) -> socket.socket:
    for address in addresses[:-1]:
        with suppress(OSError):
            return socket.create_connection((address, port), TIMEOUT)
    return socket.create_connection((addresses[-1], port), TIMEOUT)


def _message_id(subscription: Subscription, event: Event) -> str:
    """With the event's time, since a store that is put back unnoticed uses its ids again."""
    short = f"msg_{subscription.id}_{event.id}"
    return short if event.id <= subscription.short_ids_until else f"{short}_{int(event.time * 1e3)}"


def _signed(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    key = base64.b64decode(secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "Content-Type": "application/json",
        "Connection": "close",
        "User-Agent": "ryu-tunable",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": "v1," + base64.b64encode(signature).decode(),
    }
