"""A route's declaration: the one source for dispatch, access, validation and OpenAPI."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import falcon

from ryu_tunable.api.access import Need
from ryu_tunable.api.fields import Body
from ryu_tunable.settings import Settings

if TYPE_CHECKING:
    from ryu_tunable.service.controller import Controller

PREFIX = "/tunable/v1"


@dataclass
class Call:
    """One request. A handler adds to `audit` what the audit line should say of its change."""

    controller: Controller
    settings: Settings
    request: falcon.Request
    response: falcon.Response
    audit: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Operation:
    """The handler gets the call, and by name its path's `id` or `name`, its `body` and its `query`.

    It returns the reply, or None if there is none or it has filled in the response itself.
    Its docstring is the route's description.
    """

    method: str
    path: str
    handler: Callable[..., object]
    need: Need
    #: By status, the first being the usual one: a reply's type, a media type, or None.
    replies: dict[int, object]
    body: type[Body] | None = None
    query: type[Body] | None = None
    headers: dict[str, str] = field(default_factory=dict)
    errors: tuple[int, ...] = ()


Handler = TypeVar("Handler", bound=Callable[..., object])


class Routes(list[Operation]):
    def add(
        self, method: str, path: str, need: Need, replies: dict[int, object], **more: Any
    ) -> Callable[[Handler], Handler]:
        def declare(handler: Handler) -> Handler:
            self.append(Operation(method, path, handler, need, replies, **more))
            return handler

        return declare
