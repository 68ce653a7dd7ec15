from contextlib import closing

import pytest

from worker.settings import Settings
from worker.store.database import Database
from worker.store.schema import migrate


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    """They name a database that has no tables yet."""
    url = None
    if request.param == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
    return Settings(data_dir=tmp_path, database_url=url)


@pytest.fixture
def database(settings):
    with closing(Database(settings)) as database:
        migrate(database)
        yield database
