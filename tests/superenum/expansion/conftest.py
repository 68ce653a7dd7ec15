import pytest

from tests.servers import missing


@pytest.fixture(scope="session")
def icet():
    """It takes minutes to install, so only the slow tests use it."""
    try:
        import icet
    except ImportError:
        raise missing("icet is not installed: run `scripts/setup dev,icet`") from None
    return icet
