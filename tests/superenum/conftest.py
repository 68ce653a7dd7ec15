import pytest

import superenum


@pytest.fixture(scope="session")
def client(service):
    with superenum.Client(service.url, quiet=True) as client:
        yield client
