"""Another Ryu app, whose REST routes crash: one at once, one as its reply is read."""

from ryu.app.wsgi import ControllerBase, Response, WSGIApplication, route
from ryu.base.app_manager import RyuApp


def _pieces():
    raise LookupError("a fault in the other app's reply")
    yield


class Routes(ControllerBase):
    @route("faulty", "/faulty/handler")
    def handler(self, request):
        raise LookupError("a fault in the other app's handler")

    @route("faulty", "/faulty/reply")
    def reply(self, request):
        return Response(app_iter=_pieces())


class Faulty(RyuApp):
    _CONTEXTS = {"wsgi": WSGIApplication}  # noqa: RUF012

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        kwargs["wsgi"].register(Routes)
