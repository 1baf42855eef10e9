"""Webhook subscriptions, as they are kept in the controller's store."""

from __future__ import annotations

import base64
import secrets
import threading
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from ryu_tunable.api.fields import shown
from ryu_tunable.connections.model.refusals import Conflict, NotFound

if TYPE_CHECKING:
    from ryu_tunable.service.controller import Controller

MAX_SUBSCRIPTIONS = 100

# Without it, a delivery that saves its cursor could bring back what was just deleted.
_writing = threading.Lock()


@dataclass(frozen=True)
class Subscription:
    id: str
    url: str
    types: Sequence[str]
    secret: str
    created: float
    cursor: int
    active: bool = True
    failures: int = 0
    last_error: str | None = None
    #: Events up to this one may have been sent by release 0.1, under its shorter `webhook-id`.
    short_ids_until: int = 0


class Subscriptions:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller

    def all(self) -> list[Subscription]:
        found = [Subscription(**each) for each in self._controller.subscriptions().values()]
        return sorted(found, key=lambda subscription: subscription.created)

    def get(self, id: str) -> Subscription:
        document = self._controller.subscriptions().get(id)
        if document is None:
            raise NotFound(f"there is no webhook {shown(id)}")
        return Subscription(**document)

    def add(self, url: str, types: Sequence[str], secret: str | None) -> Subscription:
        secret = secret or "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
        with _writing:
            if len(self._controller.subscriptions()) >= MAX_SUBSCRIPTIONS:
                raise Conflict(f"there are {MAX_SUBSCRIPTIONS} webhooks, the limit; delete one")
            _, newest = self._controller.events(None, 0)
            made = Subscription(secrets.token_hex(8), url, list(types), secret, time.time(), newest)
            self._controller.save_subscription(made.id, asdict(made))
        return made

    def update(self, id: str, **changes: Any) -> None:
        with _writing:
            self._controller.save_subscription(id, asdict(replace(self.get(id), **changes)))

    def remove(self, id: str) -> None:
        with _writing:
            self.get(id)
            self._controller.save_subscription(id, None)
