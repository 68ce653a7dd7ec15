"""Real services for the tests: nothing here is a mock."""

from contextlib import ExitStack
from itertools import count

import pytest

from tests.processes import Service
from tests.servers import Postgres, Redis


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """`superenum serve` with two workers and no keys. It is shared: create no key in it."""
    service = Service(tmp_path_factory.mktemp("service"))
    try:
        yield service.start()
    finally:
        service.stop()


@pytest.fixture(scope="session")
def api(service):
    with service.client() as client:
        yield client


@pytest.fixture
def new_service(tmp_path):
    """Makes services, not yet started, that are stopped when the test ends."""
    folders = (tmp_path / f"service-{number}" for number in count())
    with ExitStack() as stack:

        def make(role="serve", arguments=(), **settings):
            service = Service(next(folders), role, arguments, **settings)
            stack.callback(service.stop)
            return service

        yield make


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    try:
        server.start()
        yield server
    finally:
        server.remove()


@pytest.fixture
def redis_server(tmp_path):
    server = Redis(tmp_path)
    try:
        server.start()
        yield server
    finally:
        server.crash()
