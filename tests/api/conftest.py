import pytest

from tests.api.served import served
from tests.simulated.controller import RYU_MANAGER, SERVE


@pytest.fixture(scope="session")
def under_serve(tmp_path_factory):
    with served(tmp_path_factory.mktemp("serve"), launcher=SERVE) as api:
        yield api


@pytest.fixture(scope="session")
def under_ryu(tmp_path_factory):
    options = {"launcher": RYU_MANAGER, "arguments": ["ryu.app.ofctl_rest"]}
    with served(tmp_path_factory.mktemp("ryu"), **options) as api:
        yield api


@pytest.fixture
def api(under_serve):
    """Shared between tests, which leave links and switches as they found them."""
    yield under_serve
    under_serve.tidy()


@pytest.fixture(params=["under_serve", "under_ryu"])
def either(request):
    """The same, once with each HTTP server."""
    api = request.getfixturevalue(request.param)
    yield api
    api.tidy()


@pytest.fixture
def own(tmp_path):
    """A controller for one test alone, to restart or to damage."""
    with served(tmp_path) as api:
        yield api
