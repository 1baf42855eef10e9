import json
import signal
import ssl
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from ryu_tunable.api.subscriptions import MAX_SUBSCRIPTIONS
from ryu_tunable.api.webhooks import GIVE_UP_AFTER, LONGEST_PAUSE, pause_after
from ryu_tunable.connections.records.documents import EVENT
from ryu_tunable.store import open_store
from tests.api.served import wanted

CREATED = ["connection.created"]


class Receiver(ThreadingHTTPServer):
    """Answers with each of `script` in turn, and then with `status`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook?key=1"
        self.script, self.status, self.headers = [], 200, {}
        self.calls = []
        self.answering = threading.Event()
        self.answering.set()

    def taken(self):
        """The ids of the subjects of the events that it accepted."""
        return [json.loads(body)["data"]["id"] for status, _, body in self.calls if status == 200]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status = server.script.pop(0) if server.script else server.status
        server.calls.append((status, {**self.headers, "path": self.path}, body))
        server.answering.wait(60)
        self.send_response(status)
        for name, value in server.headers.items():
            self.send_header(name, value)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    started = []

    def start(certificate=None):
        server = Receiver()
        if certificate is not None:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
            server.url = server.url.replace("http:", "https:")
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        started.append(server)
        return server

    yield start
    for server in started:
        server.answering.set()
        server.shutdown()
        server.server_close()


def subscribe(api, receiver, **fields):
    return api.expect(201, "POST", "/webhooks", {"url": receiver.url, "types": CREATED, **fields})


def state(api, hook):
    return api.get(f"/webhooks/{hook['id']}")


def test_deliveries_pass_the_standard_webhooks_verifier(either, receiver):
    listener = receiver()
    hook = subscribe(either, listener, types=["connection.created", "link"])
    made = either.connect()
    for weight in 3, None:
        either.expect(200, "PATCH", f"/links/{either.link(4, 5)}", {"weight": weight})
    either.wait_until(lambda: len(listener.calls) == 3, "three deliveries")
    events = [Webhook(hook["secret"]).verify(body, headers) for _, headers, body in listener.calls]
    assert [event["type"] for event in events] == [*CREATED, "link.changed", "link.changed"]
    assert listener.taken()[0] == made["id"]
    _, headers, body = listener.calls[0]
    assert headers["path"] == "/hook?key=1"
    with pytest.raises(WebhookVerificationError):
        Webhook(hook["secret"]).verify(body.replace(b"created", b"deleted"), headers)
    assert hook["secret"] not in either.call("GET", "/webhooks").text + either.controller.log()


def test_a_failed_delivery_is_retried_in_order_under_the_same_id(api, receiver):
    listener = receiver()
    listener.script = [500, 503]
    hook = subscribe(api, listener)
    ids = [api.connect(vlan)["id"] for vlan in (1, 2)]
    api.wait_until(lambda: listener.taken() == ids, "both deliveries")
    message_ids = [headers["webhook-id"] for _, headers, _ in listener.calls]
    assert message_ids[0] == message_ids[1] == message_ids[2] != message_ids[3]
    assert state(api, hook)["failures"] == 0


def test_pauses_double_up_to_a_limit_and_heed_the_receiver():
    pauses = [pause_after(failures) for failures in range(1, 9)]
    assert all(1.6 < later / earlier < 2.5 for earlier, later in zip(pauses, pauses[1:]))
    assert pause_after(10**6) == pause_after(1, retry_after=10**9) == LONGEST_PAUSE
    assert pause_after(1, retry_after=30) == 30


def test_a_redirect_is_not_followed_and_gone_ends_the_deliveries(api, receiver):
    listener, elsewhere = receiver(), receiver()
    listener.script, listener.headers = [307, 302, 410], {"Location": elsewhere.url}
    hook = subscribe(api, listener)
    api.connect()
    api.wait_until(lambda: not state(api, hook)["active"], "the receiver's 410")
    assert (len(listener.calls), elsewhere.calls) == (3, [])
    assert "410" in state(api, hook)["last_error"]


def test_a_receiver_that_hangs_stalls_neither_the_controller_nor_another(either, receiver):
    hanging, prompt = receiver(), receiver()
    hanging.answering.clear()
    hook = subscribe(either, hanging)
    subscribe(either, prompt)
    ids = [either.connect(1)["id"]]
    either.wait_until(lambda: hanging.calls, "the first delivery")
    ids += [either.connect(vlan)["id"] for vlan in (2, 3)]
    either.wait_until(lambda: prompt.taken() == ids, "the prompt receiver")
    assert set(hanging.taken()) == {ids[0]}

    either.expect(204, "DELETE", f"/webhooks/{hook['id']}")
    hanging.answering.set()
    ids.append(either.connect(4)["id"])
    either.wait_until(lambda: prompt.taken() == ids, "the prompt receiver")
    assert set(hanging.taken()) == {ids[0]}
    either.expect(404, "GET", f"/webhooks/{hook['id']}")


def test_pending_deliveries_event_ids_and_keys_survive_a_kill(own, receiver):
    listener = receiver()
    hook = subscribe(own, listener)
    ids = [own.connect(1)["id"]]
    own.wait_until(listener.taken, "the first delivery")
    listener.status = 503
    retry = {"headers": {"Idempotency-Key": "before the kill"}}
    ids += [own.expect(201, "POST", "/connections", wanted(2), **retry)["id"], own.connect(3)["id"]]
    own.wait_until(lambda: state(own, hook)["failures"], "a failed delivery")
    own.controller.stop(signal.SIGKILL)
    listener.status = 200
    own.controller.start()
    own.wait_until(lambda: listener.taken() == ids, "the rest, and the first not again")
    _, headers, body = listener.calls[-1]
    last = Webhook(hook["secret"]).verify(body, headers)
    with own.stream(params={"after": last["id"] - 1}) as events:
        assert next(events)["data"] == last
    assert own.expect(201, "POST", "/connections", wanted(2), **retry)["id"] == ids[1]


def test_an_event_that_has_failed_for_a_day_holds_up_the_rest_no_longer(own, receiver):
    listener = receiver()
    listener.status = 503
    hook = subscribe(own, listener)
    stale, fresh = (own.connect(vlan)["id"] for vlan in (1, 2))
    own.wait_until(lambda: state(own, hook)["failures"], "a failed delivery")
    own.controller.stop()
    with closing(open_store(own.controller.config["state_dir"], None)) as store:
        store.campaign("", timeout=5)
        for key, event in store.load().items():
            if key[0] == EVENT and event["data"]["id"] == stale:
                store.commit({key: {**event, "time": event["time"] - GIVE_UP_AFTER}})
    listener.script, listener.status = [503], 200
    own.controller.start()
    assert own.wait_until(listener.taken, "a delivery") == [fresh]


def test_a_receivers_certificate_is_verified(either, authority, receiver):
    genuine = receiver(authority.issue_cert("127.0.0.1"))
    misnamed = receiver(authority.issue_cert("other.test"))
    subscribe(either, genuine)
    hook = subscribe(either, misnamed)
    either.connect()
    either.wait_until(genuine.taken, "the delivery")
    assert "CERTIFICATE" in either.wait_until(lambda: state(either, hook)["last_error"], "an error")
    assert misnamed.calls == []


def test_a_secret_of_ones_own_signs_and_subscriptions_are_limited(api, receiver):
    listener, secret = receiver(), "whsec_" + "c2VjcmV0" * 4
    subscribe(api, listener, secret=secret)
    api.connect()
    api.wait_until(listener.calls.copy, "the delivery")
    _, headers, body = listener.calls[0]
    assert Webhook(secret).verify(body, headers)["type"] in CREATED
    for _ in range(MAX_SUBSCRIPTIONS - 1):
        subscribe(api, listener)
    assert "limit" in api.expect(409, "POST", "/webhooks", {"url": listener.url})["detail"]
