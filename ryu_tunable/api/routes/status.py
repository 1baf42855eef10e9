"""Health, warnings, metrics and the API's own description."""

from __future__ import annotations

from functools import cache
from importlib import metadata
from typing import Any

from ryu_tunable.api import metrics, openapi, render, replies
from ryu_tunable.api.operation import Call, Routes

routes = Routes()


@cache
def _version() -> str:
    try:
        return metadata.version("ryu-tunable")
    except metadata.PackageNotFoundError:  # run from a checkout, by PYTHONPATH
        return "unknown"


@cache
def _document() -> dict[str, Any]:
    from ryu_tunable.api.routes import OPERATIONS  # which includes this module's

    return openapi.document(OPERATIONS, _version())


@routes.add("GET", "/health", "read", {200: replies.Health})
def health(call: Call) -> replies.Health:
    """Read this controller's role and a summary of the network. A standby answers too."""
    state = call.controller.health()
    summary = state.summary
    return {
        "role": state.role,
        "leader": state.leader,
        "settled": summary.settled,
        "store_ok": state.store_ok,
        "framework": state.framework,
        "version": _version(),
        "switches": summary.switches,
        "switches_connected": summary.switches_connected,
        "links": summary.links,
        "links_up": summary.links_up,
        "connections": dict(summary.connections or {}),
        "warnings": sum((summary.warnings or {}).values()),
    }


@routes.add("GET", "/warnings", "read", {200: replies.Warnings})
def list_warnings(call: Call) -> replies.Warnings:
    """List what is wrong with the network now, and what to do about it."""
    return {"warnings": [render.warning(view) for view in call.controller.warnings()]}


@routes.add("GET", "/metrics", "read", {200: "text/plain"})
def read_metrics(call: Call) -> None:
    """Read the metrics, for Prometheus. A standby answers too."""
    call.response.content_type = metrics.MEDIA_TYPE
    call.response.data = metrics.exposition(call.controller)


@routes.add("GET", "/openapi.json", "page", {200: "application/json"})
def describe_api(call: Call) -> dict[str, Any]:
    """Read this description of the API."""
    return _document()
