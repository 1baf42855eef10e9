"""The WSGI application: admit the caller, validate, call the handler, record what happened."""

from __future__ import annotations

import time
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import falcon
from pydantic_core import to_json

from ryu_tunable.api import logs, metrics, parsing, paths, problems
from ryu_tunable.api.access import Access
from ryu_tunable.api.bodies import NoQuery
from ryu_tunable.api.operation import PREFIX, Call, Operation
from ryu_tunable.api.routes import OPERATIONS
from ryu_tunable.api.static import Page
from ryu_tunable.settings import Settings

if TYPE_CHECKING:
    from ryu_tunable.service.controller import Controller


class _EveryRequest:
    def __init__(self, access: Access) -> None:
        self._access = access

    def process_request(self, request: falcon.Request, response: falcon.Response) -> None:
        response.set_header("X-Content-Type-Options", "nosniff")
        response.set_header("Cache-Control", "no-store")

    def process_resource(
        self, request: falcon.Request, response: falcon.Response, resource: object, _: object
    ) -> None:
        if not hasattr(resource, f"on_{request.method.lower()}"):  # Falcon answers these itself
            self._access.admit(request, "page")


class _Responder:
    def __init__(
        self, operation: Operation, controller: Controller, settings: Settings, access: Access
    ) -> None:
        self._operation = operation
        self._controller = controller
        self._settings = settings
        self._access = access
        self._name = operation.handler.__name__
        self._audited = operation.need == "write" and operation.method != "GET"

    def __call__(self, request: falcon.Request, response: falcon.Response, **path: str) -> None:
        started = time.perf_counter()
        call = Call(self._controller, self._settings, request, response)
        caller = None
        if "name" in path:
            path["name"] = paths.after(request, PREFIX.count("/") + 1)
        try:
            caller = self._access.admit(request, self._operation.need)
            call.audit.update({name: value[:200] for name, value in path.items()})
            self._handle(call, path)
        except Exception as error:
            problems.respond(request, response, error, {})
        status = response.status_code
        metrics.REQUESTS.labels(self._name, status).inc()
        metrics.REQUEST_SECONDS.labels(self._name).observe(time.perf_counter() - started)
        if self._audited:
            who = {"caller": caller, "address": request.env.get("REMOTE_ADDR")}
            logs.audit({"action": self._name, "status": status, **who, **call.audit})

    def _handle(self, call: Call, arguments: dict[str, Any]) -> None:
        operation, request, response = self._operation, call.request, call.response
        if operation.query is not None:
            arguments["query"] = parsing.query(request, operation.query)
        elif request.query_string:
            # Ignoring something like ?dry_run=true would do what the caller meant not to.
            parsing.query(request, NoQuery)
        if operation.body is not None:
            arguments["body"] = parsing.body(request, operation.body)
        response.status = next(iter(operation.replies))
        reply = operation.handler(call, **arguments)
        if reply is not None:
            response.data = to_json(reply) + b"\n"


def build(
    controller: Controller, settings: Settings
) -> falcon.App[falcon.Request, falcon.Response]:
    access = Access(settings)
    app = falcon.App(middleware=[_EveryRequest(access)])
    app.req_options.strip_url_path_trailing_slash = True
    app.add_error_handler(Exception, problems.respond)
    app.add_error_handler(falcon.HTTPError, problems.respond)
    resources: dict[str, dict[str, _Responder]] = {}
    for operation in OPERATIONS:
        responders = resources.setdefault(operation.path, {})
        responder = _Responder(operation, controller, settings, access)
        responders[f"on_{operation.method.lower()}"] = responder
        if operation.method == "GET":
            responders["on_head"] = responder
    for path, responders in resources.items():
        app.add_route(PREFIX + path.replace("{name}", "{name:path}"), SimpleNamespace(**responders))
    app.add_sink(Page(access))
    return app
