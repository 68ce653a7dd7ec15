"""Brings a database to this release's schema, safely when several processes start at once."""

import fcntl
import logging
import os
from pathlib import Path

from sqlalchemy import Column, Connection, MetaData, String, Table, exc, insert, inspect, text

from core.errors import DamagedDataError
from worker.errors import SetupError, StorageFullError, StorageUnavailableError
from worker.store.database import Database, take_turns
from worker.store.diagnosis import check_server, refusal
from worker.store.tables import metadata

log = logging.getLogger(__name__)

_MIGRATIONS = Path(__file__).parent / "migrations"
_FAULTS = (StorageUnavailableError, StorageFullError, DamagedDataError, OSError, exc.DBAPIError)
_VERSION = Table("alembic_version", MetaData(), Column("version_num", String(32), primary_key=True))


def revisions() -> list[str]:
    """Oldest first. A migration's file name starts with its revision."""
    return sorted(path.name.split("_")[0] for path in _MIGRATIONS.glob("versions/[0-9]*.py"))


def migrate(database: Database) -> None:
    """Creates or upgrades the tables in one transaction. Refuses a later release's database."""
    try:
        if database.file:
            _prepare_file(database, database.file)
        with database.write() as connection:
            take_turns(connection, "schema")
            _upgrade(connection)
            check_server(database, connection)
    except _FAULTS as error:
        raise refusal(database, error) from error


def _prepare_file(database: Database, file: Path) -> None:
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # SQLite would open it for reading, and say nothing until the first job.
    for part in (file.with_name(file.name + end) for end in ("", "-wal", "-shm")):
        # Asked twice, since another process may make or remove the file between two calls.
        if all(part.exists() and not os.access(part, os.W_OK) for _ in range(2)):
            raise PermissionError(f"{part.name} is read-only")
    # SQLite does not wait for a busy database when it changes the journal mode.
    with file.with_name(f"{file.name}-setup").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with database.read() as connection:
            if connection.exec_driver_sql("PRAGMA page_count").scalar_one() == 0:
                connection.exec_driver_sql("PRAGMA page_size = 16384")
                connection.exec_driver_sql("PRAGMA auto_vacuum = INCREMENTAL")
            connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()


def _upgrade(connection: Connection) -> None:
    known = revisions()
    current = None
    if inspect(connection).has_table("alembic_version"):
        current = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if current == known[-1]:
        return
    if current is not None and current not in known:
        if not inspect(connection).has_table("chunks"):
            raise SetupError("The database is another program's: give superenum one of its own.")
        raise SetupError(
            f"The database has schema {current}, which is newer than this release's {known[-1]}: "
            "upgrade superenum, or restore a backup that this release made."
        )

    if current is None:
        # The tests check that the migrations make these very tables.
        metadata.create_all(connection, checkfirst=False)
        _VERSION.create(connection, checkfirst=True)
        connection.execute(insert(_VERSION), {"version_num": known[-1]})
        return

    # Alembic is slow to import, and most starts do not need it.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
    log.info("database upgraded", extra={"old_schema": current, "schema": known[-1]})
