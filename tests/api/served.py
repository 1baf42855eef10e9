"""A real controller on a small simulated network, and short ways to talk to it.

s1 reaches s4 through s2 or s3, and s5 hangs on s4 by one cable. Every cable has 1 Gbit/s.
"""

import json
from contextlib import contextmanager

from tests.fake_switch.controller import running
from tests.model.wiring import Wiring


def wiring():
    return Wiring([(1, 2), (2, 4), (1, 3), (3, 4), (4, 5)])


def dpid(number):
    return f"{number:016x}"


def wanted(vlan=None, target=4, **fields):
    """The body of a request from s1; with a VLAN, many fit on the same ports."""
    tag = {} if vlan is None else {"vlan": vlan}
    ends = {
        "source": {"switch": "s1", "port": 2, **tag},
        "target": {"switch": f"s{target}", "port": 2, **tag},
    }
    return {**ends, "bandwidth": 10, **fields}


class Api:
    def __init__(self, controller, switches):
        self.controller, self.switches = controller, switches
        self.call = controller.call
        self.url = f"{controller.url}/tunable/v1"
        self.link = switches.wiring.link

    def expect(self, status, method, route, body=None, **options):
        response = self.call(method, route, json=body, **options)
        assert response.status_code == status, response.text
        if status >= 300:
            assert response.headers["Content-Type"] == "application/problem+json"
            assert response.json()["status"] == status
            assert "Traceback" not in response.text
        return response.json() if response.content else None

    def get(self, route, **query):
        return self.expect(200, "GET", route, params=query)

    def connect(self, *arguments, **fields):
        return self.expect(201, "POST", "/connections", wanted(*arguments, **fields))

    def reserved(self):
        return {link["id"]: link["reserved"] for link in self.get("/links")["links"]}

    def untouched(self):
        return self.get("/connections")["total"] == 0 and not any(self.reserved().values())

    def wait_until(self, condition, what):
        return self.controller.wait_until(condition, what)

    def wait_usable(self):
        self.controller.wait_settled(self.switches.wiring)
        self.wait_until(
            lambda: all(link["usable"] for link in self.get("/links")["links"]), "usable links"
        )

    def tidy(self):
        for kind in "webhooks", "connections":
            for item in self.get(f"/{kind}")[kind]:
                self.call("DELETE", f"/{kind}/{item['id']}")
        self.wait_until(self.untouched, "everything to be released")
        # An event is told once it is stored, which may be after the reply.
        self.wait_until(lambda: self.get("/health")["settled"], "the last events")

    @contextmanager
    def stream(self, **options):
        """An iterator over the events, each a dict of its fields, with `data` parsed."""
        with self.call("GET", "/events", stream=True, timeout=30, **options) as response:
            assert response.status_code == 200, response.text
            assert response.headers["Content-Type"].startswith("text/event-stream")
            yield _events(response)


def _events(response):
    event = {}
    for line in response.iter_lines(chunk_size=None, decode_unicode=True):
        if line:
            name, _, value = line.partition(": ")
            event[name] = json.loads(value) if name == "data" else value
        else:
            if "data" in event:
                yield event
            event = {}


@contextmanager
def served(directory, **options):
    with running(directory, wiring(), **options) as (controller, switches):
        api = Api(controller, switches)
        api.wait_usable()
        yield api
