"""An HTTP relay in front of a real etcd, which loses or delays the writes a test picks."""

import threading
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Relay(ThreadingHTTPServer):
    """Each transaction takes the next of `fates`, and then `default`.

    "pass" relays it, "lose reply" carries it out but hangs up, and "hold" hangs up and keeps it
    in `held`, for the test to `send` later.
    """

    def __init__(self, address):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"etcd://127.0.0.1:{self.server_port}"
        self.fates, self.default, self.held = [], "pass", []
        #: The size of each reply. One above `largest` never arrives, as on too slow a line.
        self.sizes, self.largest = [], float("inf")
        self._address = address
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def send(self, body, path="/v3/kv/txn"):
        with closing(HTTPConnection(self._address, timeout=30)) as connection:
            connection.request("POST", path, body)
            reply = connection.getresponse()
            return reply.status, reply.read()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        relay, fate = self.server, "pass"
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.path.endswith("/txn"):
            fate = relay.fates.pop(0) if relay.fates else relay.default
        if fate == "hold":
            relay.held.append(body)
            return
        status, answer = relay.send(body, self.path)
        relay.sizes.append(len(answer))
        if fate == "pass" and len(answer) <= relay.largest:
            self.send_response(status)
            self.end_headers()
            self.wfile.write(answer)

    def log_message(self, *_):
        pass
