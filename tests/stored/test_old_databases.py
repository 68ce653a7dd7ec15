"""What any release stored, this one reads whole. `record.py` made the files beside this one."""

import json
import lzma
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, insert, text

from core.storage.envelope import FORMAT_VERSION
from tests.client import fcc
from tests.stored.record import HERE, readings
from worker.settings import Settings
from worker.store.database import Database
from worker.store.schema import revisions

RECORDS = sorted(path.name.removesuffix(".db.xz") for path in HERE.glob("*.db.xz"))


def assert_holds(now, then):
    """A later release may add fields, and another processor may round a last digit."""
    if isinstance(then, dict):
        for field, value in then.items():
            assert_holds(now[field], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then, abs=1e-9) if isinstance(then, float) else then)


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


def test_the_current_format_is_recorded():
    assert f"schema-{revisions()[-1]}-format-{FORMAT_VERSION}" in RECORDS


@pytest.mark.parametrize("engine", ["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", RECORDS)
def test_an_old_database_reads_as_it_did_and_takes_new_jobs(name, engine, new_service, request):
    service = new_service(workers=1)
    service.data_dir.mkdir()
    file = service.data_dir / "superenum.db"
    file.write_bytes(lzma.decompress((HERE / f"{name}.db.xz").read_bytes()))
    if engine == "postgresql":
        url = service.settings["database_url"] = request.getfixturevalue("postgres").new_database()
        copy_to_postgresql(file, url, revision=name.split("-")[1])
    recorded = json.loads(lzma.decompress((HERE / f"{name}.json.xz").read_bytes()))

    with service.start().client(recorded["key"]) as client:
        jobs = client.items("/v1/enumerations")[::-1]
        assert_holds([readings(client, job) for job in jobs], recorded["jobs"])
        assert client.run(fcc(1, 8))["stored"] == 631
