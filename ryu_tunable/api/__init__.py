"""The REST API, its hooks and the web page."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ryu_tunable.service.controller import Controller
    from ryu_tunable.settings import Settings


def create_app(controller: Controller, settings: Settings) -> Callable[..., Iterable[bytes]]:
    """The WSGI application for everything under /tunable. ValueError names a bad token file."""
    # Here, so that the client commands can read a token file without loading the server.
    from ryu_tunable.api.application import build

    return build(controller, settings)
