"""Shared-risk groups."""

from __future__ import annotations

from ryu_tunable.api import fields, render, replies
from ryu_tunable.api.bodies import RiskGroupBody
from ryu_tunable.api.operation import Call, Routes
from ryu_tunable.api.problems import invalid

routes = Routes()


@routes.add("GET", "/risk-groups", "read", {200: replies.RiskGroups})
def list_risk_groups(call: Call) -> replies.RiskGroups:
    """List the risk groups, and the links that are suspected of being one."""
    groups, suspected = call.controller.risk_groups()
    return {
        "risk_groups": list(map(render.risk_group, groups)),
        "suspected": list(map(render.suspected_group, suspected)),
    }


@routes.add("GET", "/risk-groups/{name}", "read", {200: replies.RiskGroup})
def read_risk_group(call: Call, name: str) -> replies.RiskGroup:
    """Read a risk group."""
    return render.risk_group(call.controller.risk_group(name))


@routes.add(
    "PUT",
    "/risk-groups/{name}",
    "write",
    {200: replies.RiskGroup, 201: replies.RiskGroup},
    body=RiskGroupBody,
    errors=(409,),
)
def put_risk_group(call: Call, name: str, body: RiskGroupBody) -> replies.RiskGroup:
    """Make or replace a risk group.

    Answers after the connections that this puts below their floor have moved, where they can.
    """
    try:
        fields.text(name)
    except ValueError as error:
        raise invalid([("name", str(error))]) from None
    call.audit.update(links=",".join(body.links), failure_probability=body.failure_probability)
    view, fresh = call.controller.put_risk_group(name, body.links, body.failure_probability)
    call.response.status = 201 if fresh else 200
    return render.risk_group(view)


@routes.add("DELETE", "/risk-groups/{name}", "write", {204: None}, errors=(409,))
def delete_risk_group(call: Call, name: str) -> None:
    """Delete a risk group. If the network file has one of that name, that applies again."""
    call.controller.delete_risk_group(name)
