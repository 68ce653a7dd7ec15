"""Migrations."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from sqlalchemy import text

from worker.errors import SetupError
from worker.settings import Settings
from worker.store.database import Database
from worker.store.schema import migrate, revisions
from worker.store.tables import metadata


def test_the_migrations_make_the_tables_that_the_code_uses(settings):
    with closing(Database(settings)) as database, database.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", "worker.store:migrations")
        command.upgrade(config, "head")
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_several_may_migrate_at_once(settings):
    together = Barrier(6)

    def start(_):
        with closing(Database(settings)) as database:
            together.wait()
            migrate(database)
            with database.read() as connection:
                return connection.scalars(text("SELECT version_num FROM alembic_version")).all()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(start, range(6))) == [revisions()[-1:]] * 6


def test_a_later_releases_database_is_refused(database):
    with database.write() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="9999, which is newer"):
        migrate(database)


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (tmp_path / "superenum.db").write_text("my notes\n" * 100)
    with closing(Database(Settings(data_dir=tmp_path))) as database:
        with pytest.raises(SetupError, match="Cannot open the database"):
            migrate(database)
        assert database.file.read_text() == "my notes\n" * 100


def test_a_wrong_password_is_explained_and_not_shown(postgres):
    url = postgres.url().replace(postgres.password, "hunter2")
    with closing(Database(Settings(database_url=url))) as database:
        with pytest.raises(SetupError, match="password authentication failed") as refusal:
            migrate(database)
        assert "hunter2" not in str(refusal.value)
