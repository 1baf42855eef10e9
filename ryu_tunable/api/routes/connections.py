"""Connections and plans."""

from __future__ import annotations

from collections.abc import Sequence

from ryu_tunable.api import fields, render, replies
from ryu_tunable.api.bodies import BatchBody, ChangeBody, ConnectionBody, ConnectionQuery
from ryu_tunable.api.operation import PREFIX, Call, Routes
from ryu_tunable.api.problems import invalid
from ryu_tunable.connections.model.request import Filter

routes = Routes()

_RETRY = {
    "Idempotency-Key": "Any text of your own. A retry with the same key reserves nothing more."
}
_INSTALLING = (409, 502, 504)


def _create(call: Call, bodies: Sequence[ConnectionBody]) -> list[replies.Connection]:
    requests = [body.request() for body in bodies]
    if (key := call.request.get_header("Idempotency-Key")) is not None:
        try:
            fields.text(key, longest=255)
        except ValueError as error:
            raise invalid([("Idempotency-Key", str(error))]) from None
    views, replayed = call.controller.create(requests, key)
    call.audit["id"] = ",".join(view.id for view in views)
    if replayed:
        call.audit["replayed"] = True
        call.response.set_header("Idempotent-Replayed", "true")
    return render.connections(views)


@routes.add(
    "POST",
    "/connections",
    "write",
    {201: replies.Connection},
    body=ConnectionBody,
    headers=_RETRY,
    errors=_INSTALLING,
)
def create_connection(call: Call, body: ConnectionBody) -> replies.Connection:
    """Make a connection.

    Answers once every switch has confirmed its rules. After any error nothing is left behind.
    """
    [made] = _create(call, [body])
    call.response.set_header("Location", f"{PREFIX}/connections/{made['id']}")
    call.audit.update(name=made["name"], source=made["source"], target=made["target"])
    call.audit.update(bandwidth=made["bandwidth"], protection=made["protection"])
    return made


@routes.add(
    "POST",
    "/connections/batch",
    "write",
    {201: replies.Batch},
    body=BatchBody,
    headers=_RETRY,
    errors=_INSTALLING,
)
def create_batch(call: Call, body: BatchBody) -> replies.Batch:
    """Make up to 1,000 connections, all or none.

    An error's `index` is the member that was refused.
    """
    return {"connections": _create(call, body.connections)}


@routes.add("GET", "/connections", "read", {200: replies.Connections}, query=ConnectionQuery)
def list_connections(call: Call, query: ConnectionQuery) -> replies.Connections:
    """List connections, oldest first."""
    page = call.controller.connections(Filter(**dict(query)))
    found = render.connections(page.connections)
    return {"connections": found, "total": page.total, "next": page.next}


@routes.add("GET", "/connections/{id}", "read", {200: replies.Connection})
def read_connection(call: Call, id: str) -> replies.Connection:
    """Read a connection."""
    return render.connection(call.controller.connection(id))


@routes.add(
    "PATCH",
    "/connections/{id}",
    "write",
    {200: replies.Connection},
    body=ChangeBody,
    errors=_INSTALLING,
)
def change_connection(call: Call, id: str, body: ChangeBody) -> replies.Connection:
    """Change a connection in service.

    The new route is in place before the old one goes. A refused change leaves all as it was.
    """
    call.audit.update(body.given())
    return render.connection(call.controller.change(id, **body.changes()))


@routes.add(
    "DELETE", "/connections/{id}", "write", {204: None, 202: replies.Connection}, errors=(409,)
)
def delete_connection(call: Call, id: str) -> replies.Connection | None:
    """Tear a connection down.

    204 once its rules and bandwidth are released. 202 if a switch is away: the connection stays
    `deleting` until that switch returns or is forgotten.
    """
    view = call.controller.delete(id)
    if view is None:
        return None
    call.response.status = 202
    return render.connection(view)


@routes.add(
    "GET", "/connections/{id}/counters", "read", {200: replies.Counters}, errors=_INSTALLING
)
def read_counters(call: Call, id: str) -> replies.Counters:
    """Read a connection's counters from its switches."""
    view = call.controller.counters(id)
    return {"forward": render.traffic(view.forward), "reverse": render.traffic(view.reverse)}


@routes.add("POST", "/connections/{id}/check", "write", {200: replies.Check}, errors=_INSTALLING)
def check_connection(call: Call, id: str) -> replies.Check:
    """Send a probe down each path, both ways.

    For a probe that does not arrive, `died_at` is the hop that it did not complete.
    """
    paths = [render.path_check(view) for view in call.controller.check(id)]
    return {"ok": all(path["ok"] for path in paths), "paths": paths}


@routes.add("POST", "/plans", "read", {200: replies.Plan}, body=ConnectionBody, errors=(409,))
def plan(call: Call, body: ConnectionBody) -> replies.Plan:
    """Find the route that a connection would get, and reserve nothing."""
    return render.plan(call.controller.plan(body.request()))


@routes.add(
    "POST", "/tradeoffs", "read", {200: replies.Tradeoff}, body=ConnectionBody, errors=(409,)
)
def tradeoff(call: Call, body: ConnectionBody) -> replies.Tradeoff:
    """Find every best trade of bandwidth against survivability between two endpoints."""
    return {"points": [render.plan(view) for view in call.controller.tradeoff(body.request())]}
