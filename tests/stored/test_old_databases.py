"""What any release stored, this one reads whole. `record.py` made the files beside this one."""

import sqlite3
import sys
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, insert, text

from core.storage.envelope import FORMAT_VERSION
from tests.client import fcc
from tests.stored.record import Recorder, listed
from tests.stored.recordings import answers_in, assert_holds, database_in, readings, recordings
from worker.settings import Settings
from worker.store.database import Database
from worker.store.schema import revisions

ENGINES = ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)]


def copy_to_postgresql(file, url, revision):
    """The same rows, in the tables that the migrations up to that revision make."""
    source, tables = create_engine(f"sqlite:///{file}"), MetaData()
    tables.reflect(source)
    with closing(Database(Settings(database_url=url))) as target, target.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", "worker.store:migrations")
        command.upgrade(config, revision)
        with source.connect() as old:
            for table in tables.sorted_tables:
                rows = old.execute(table.select()).mappings().all()
                if rows and table.name != "alembic_version":
                    connection.execute(insert(table), rows)
        serials = "pg_get_serial_sequence('jobs', 'serial')"
        connection.execute(text(f"SELECT setval({serials}, max(serial)) FROM jobs"))
    source.dispose()


@pytest.fixture(params=ENGINES)
def upgraded(request, new_service):
    """Starts this release on a recorded database, and gives its client."""

    def start(recorded, database, revision):
        service = new_service(workers=1)
        service.data_dir.mkdir()
        file = service.data_dir / "superenum.db"
        file.write_bytes(database)
        with closing(sqlite3.connect(file)) as old, old:  # The upgrade took an hour.
            old.execute("UPDATE units SET leased_until = leased_until - 3600")
        if request.param == "postgresql":
            url = request.getfixturevalue("postgres").new_database()
            service.settings["database_url"] = url
            copy_to_postgresql(file, url, revision)
        return service.start().client(recorded["key"])

    return start


@pytest.mark.parametrize("kind", ["schema", "interrupted", "calls"])
def test_the_current_format_is_recorded(kind):
    current = f"{kind}-{revisions()[-1]}-format-{FORMAT_VERSION}"
    assert any(f"{name}-".startswith(f"{current}-") for name in recordings(kind))


@pytest.mark.parametrize("name", recordings("schema"))
def test_an_old_database_reads_as_it_did_and_takes_new_jobs(name, upgraded):
    recorded = answers_in(name)
    with upgraded(recorded, database_in(name), name.split("-")[1]) as client:
        jobs = client.items("/v1/enumerations")[::-1]
        assert_holds([readings(client, job) for job in jobs], recorded["jobs"])
        assert client.run(fcc(1, 8))["stored"] == 631


def assert_jobs_go_on(client, recorded):
    for job in recorded["jobs"]:
        which = f"{job['kind']}, killed while {job['status']}"
        assert_holds(listed(client, client.finish(job)), recorded["lists"][job["kind"]], which)
    for job in recorded["jobs"]:
        if job["status"] == "running":
            assert client.submit(job["request"])["id"] == job["id"], f"{job['kind']} is not reused"


@pytest.mark.parametrize("name", recordings("interrupted"))
@pytest.mark.slow
def test_jobs_that_were_running_or_queued_go_on_to_the_same_list(name, upgraded):
    recorded = answers_in(name)
    with upgraded(recorded, database_in(name), name.split("-")[1]) as client:
        assert_jobs_go_on(client, recorded)


@pytest.mark.slow
@pytest.mark.parametrize("upgraded", ["sqlite"], indirect=True)
def test_so_does_every_kind_of_job_that_this_release_has(upgraded, tmp_path):
    recorded, database = Recorder(sys.executable, tmp_path).interrupted()
    with upgraded(recorded, database, revisions()[-1]) as client:
        assert_jobs_go_on(client, recorded)
