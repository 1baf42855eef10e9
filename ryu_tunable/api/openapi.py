"""The OpenAPI document, made from the routes' declarations and the models that validate."""

from __future__ import annotations

import inspect
import re
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from ryu_tunable.api import problems, replies
from ryu_tunable.api.operation import PREFIX, Operation

_ERRORS = {
    307: "This controller is a standby; Location is the leader.",
    400: "The body is not JSON.",
    401: "The token is missing or unknown.",
    403: "The token is read-only, or the caller is not on loopback, or is a foreign web page.",
    404: "There is no such thing.",
    409: "No route, an endpoint in use, or a state that forbids it.",
    413: "The body is over 1 MiB.",
    415: "The body is not application/json.",
    422: "A field is wrong; `field` names it.",
    429: "Too many streams are open.",
    502: "A switch rejected a rule; `switch` names it.",
    503: "The store takes no writes, or no controller leads. Try again.",
    504: "A switch did not answer; `switch` names it.",
}


class _Schemas(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def document(operations: Sequence[Operation], version: str) -> dict[str, Any]:
    shapes: list[Any] = [replies.Problem, replies.Event]
    for operation in operations:
        shapes += [operation.body, *operation.replies.values()]
    shapes = [shape for shape in dict.fromkeys(shapes) if isinstance(shape, type)]
    _, schemas = TypeAdapter.json_schemas(
        [(shape, "validation", TypeAdapter(shape)) for shape in shapes],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Schemas,
    )
    paths: dict[str, dict[str, Any]] = {}
    for operation in operations:
        paths.setdefault(operation.path, {})[operation.method.lower()] = _describe(operation)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "ryu-tunable",
            "version": version,
            "description": "Protected connections with tunable survivability. Bandwidths are "
            "Mbit/s, probabilities are 0 to 1, and times are RFC 3339.",
        },
        "servers": [{"url": PREFIX}],
        "security": [{}, {"token": []}],
        "paths": paths,
        "webhooks": {
            "event": {
                "post": {
                    "summary": "An event, signed as Standard Webhooks describes.",
                    "requestBody": {"content": _content(replies.Event)},
                    "responses": {"2XX": {"description": "Received."}},
                }
            }
        },
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _content(shape: object, media_type: str = "application/json") -> dict[str, Any]:
    if isinstance(shape, type):
        return {media_type: {"schema": {"$ref": f"#/components/schemas/{shape.__name__}"}}}
    return {str(shape): {}}


def _parameters(operation: Operation) -> list[dict[str, Any]]:
    text = {"type": "string", "minLength": 1}
    parameters: list[dict[str, Any]] = [
        {"name": name, "in": "header", "description": meaning, "schema": text}
        for name, meaning in operation.headers.items()
    ]
    for name in re.findall(r"{(\w+)}", operation.path):
        parameters.append({"name": name, "in": "path", "required": True, "schema": text})
    if operation.query is not None:
        properties = operation.query.model_json_schema(schema_generator=_Schemas)["properties"]
        for name, schema in properties.items():
            # A parameter is left out, never null.
            given = schema["anyOf"][0] if "anyOf" in schema else schema
            about = {"description": schema["description"]} if "description" in schema else {}
            parameters.append({"name": name, "in": "query", **about, "schema": given})
    return parameters


def _responses(operation: Operation) -> dict[str, Any]:
    responses: dict[str, Any] = {}
    for status, shape in operation.replies.items():
        responses[str(status)] = {"description": HTTPStatus(status).phrase}
        if shape is not None:
            responses[str(status)]["content"] = _content(shape)
    errors = {401, 403, 422, *operation.errors}
    if operation.path not in ("/health", "/metrics", "/openapi.json"):
        errors |= {307, 503}
    if operation.body is not None:
        errors |= {400, 413, 415}
    if "{" in operation.path:
        errors.add(404)
    for status in sorted(errors):
        content = _content(replies.Problem, problems.MEDIA_TYPE)
        responses[str(status)] = {"description": _ERRORS[status], "content": content}
    return responses


def _describe(operation: Operation) -> dict[str, Any]:
    summary, _, more = (inspect.getdoc(operation.handler) or "").partition("\n\n")
    described: dict[str, Any] = {
        "operationId": operation.handler.__name__,
        "tags": [operation.handler.__module__.rpartition(".")[2]],
        "summary": summary,
        "parameters": _parameters(operation),
        "responses": _responses(operation),
    }
    if more:
        described["description"] = " ".join(more.split())
    if operation.body is not None:
        described["requestBody"] = {"required": True, "content": _content(operation.body)}
    return described
