"""What clients see of a running controller: routes, fields, events and metrics."""

import json
from collections import defaultdict

from prometheus_client.parser import text_string_to_metric_families

from tests.fake_switch.controller import running
from tests.model.wiring import Wiring
from tests.ports import reserve_port
from tests.released.package_surface import fields


def described(document):
    """The surface in an OpenAPI document. The names of its schemas are no part of it."""
    found = defaultdict(set)

    def walk(subject, schema, sent):
        if "$ref" in schema:
            walk(subject, document["components"]["schemas"][schema["$ref"].split("/")[-1]], sent)
        for branch in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            walk(subject, branch, sent)
        traits = found[subject]
        kinds = schema.get("type", [])
        traits.update([kinds] if isinstance(kinds, str) else kinds)
        values = [schema["const"]] if "const" in schema else schema.get("enum", ())
        traits.update(f"may be {value}" for value in values)
        if sent and schema.get("default") is not None:
            traits.add(f"default {schema['default']}".removesuffix(".0"))
        for name in schema.get("required", ()):
            traits.add(f"requires {name}" if sent else f"always has {name}")
        for name, inner in schema.get("properties", {}).items():
            walk(f"{subject}.{name}", inner, sent)
        for inner in filter(None, (schema.get("items"), *schema.get("prefixItems", ()))):
            walk(f"{subject}[]", inner, sent)

    def content(subject, part, sent=False):
        for media_type, about in part.get("content", {}).items():
            found[subject].add(media_type)
            walk(subject, about.get("schema", {}), sent)

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {document['servers'][0]['url']}{path}"
            found[f"route {route}"].add(f"audited as {operation['operationId']}")
            for parameter in operation["parameters"]:
                walk(f"{parameter['in']} {route} {parameter['name']}", parameter["schema"], True)
                if parameter.get("required"):
                    found[f"route {route}"].add(f"requires {parameter['name']}")
            if "requestBody" in operation:
                content(f"request {route} ", operation["requestBody"], sent=True)
            for status, reply in operation["responses"].items():
                if status < "300":
                    found[f"route {route}"].add(f"answers {status}")
                content(f"reply {route} {status} " if status < "300" else "problem ", reply)
    content("event ", document["webhooks"]["event"]["post"]["requestBody"])
    return dict(found)


def measured(text):
    return {
        f"metric {family.name}": {
            family.type,
            *(f"label {label}" for sample in family.samples for label in sample.labels),
        }
        for family in text_string_to_metric_families(text)
        if family.name.startswith("tunable_") and not family.name.endswith("_created")
    }


def _events(controller):
    """The fields of each event up to the first connection's, which the document leaves open."""
    found = {}
    with controller.call("GET", "/events?after=0", stream=True) as stream:
        for line in stream.iter_lines(chunk_size=1):
            if line.startswith(b"data:"):
                event = json.loads(line[5:])
                fields(f"data of {event['type']} ", event.get("data"), found)
                if event["type"] == "connection.created":
                    break
    return found


def observe(directory, checkout=None):
    """A controller's OpenAPI document, and the rest of its surface."""
    wiring = Wiring([(1, 2)])
    with running(directory, wiring, checkout=checkout) as (controller, _), reserve_port() as closed:
        receiver = f"http://127.0.0.1:{closed.getsockname()[1]}/"
        controller.call("POST", "/webhooks", json={"url": receiver}).raise_for_status()
        ends = {"source": {"switch": 1, "port": 1}, "target": {"switch": 2, "port": 1}}
        controller.call("POST", "/connections", json={**ends, "bandwidth": 1}).raise_for_status()
        controller.wait_until(
            lambda: controller.call("GET", "/webhooks").json()["webhooks"][0]["failures"],
            "a delivery to count",
        )
        rest = {**measured(controller.call("GET", "/metrics").text), **_events(controller)}
        return controller.call("GET", "/openapi.json").json(), rest
