"""Connections and transactions, alike on SQLite and PostgreSQL."""

import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, cast

from sqlalchemy import URL, Connection, Double, Engine, create_engine, event, exc, func, make_url
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from core.errors import DamagedDataError
from worker.errors import SetupError, StorageFullError, StorageUnavailableError
from worker.settings import Settings

SQLITE_FILE = "superenum.db"

_PATIENCE_SECONDS = 10
_POOL: dict[str, Any] = {
    "pool_size": 8,
    "max_overflow": 8,
    "pool_timeout": _PATIENCE_SECONDS,
    "pool_use_lifo": True,
    "hide_parameters": True,
}
_SQLITE_PRAGMAS = (
    "foreign_keys = ON",
    "secure_delete = OFF",
    "wal_autocheckpoint = 512",
    "journal_size_limit = 33554432",
)


class Now(FunctionElement[float]):
    """Seconds since 1970 on the database's clock, the only one that all machines share."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


class Database:
    """A pool of connections for one process. It must be closed before that process forks."""

    def __init__(self, settings: Settings) -> None:
        url = _url_of(settings)
        self.file: Path | None = None
        """Where an SQLite database is. None for PostgreSQL."""
        self._temporary = settings.temporary
        if url.get_backend_name() == "sqlite":
            self.file = Path(url.database or "")
            self.engine = _sqlite_engine(url, busy_seconds=_PATIENCE_SECONDS)
            self._writer = _sqlite_engine(url, busy_seconds=0, pool_size=1, max_overflow=0)
        else:
            self.engine = self._writer = _postgresql_engine(url, settings.lease_seconds)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement sees the latest commit, and which locks nothing."""
        with _translated_errors(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self, durable: bool = True) -> Iterator[Connection]:
        """A transaction. SQLite runs one at a time.

        Unless it is `durable`, a crash of the database's machine may undo it, though only whole.
        """
        try:
            with _translated_errors(), self._writer.begin() as connection:
                if self.file:
                    _begin_writing(connection, durable and not self._temporary)
                elif not durable:
                    connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
                yield connection
        except StorageFullError:
            with suppress(StorageFullError, StorageUnavailableError):
                self.checkpoint()
            raise

    def checkpoint(self) -> None:
        """Moves SQLite's log into its file, so that later writes reuse the log's space."""
        if self.file:
            with self.read() as connection:
                connection.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").close()

    def close(self) -> None:
        self.engine.dispose()
        self._writer.dispose()


def take_turns(connection: Connection, topic: str) -> None:
    """Waits for the other write transactions that named this topic to end."""
    if connection.dialect.name == "postgresql":
        connection.execute(func.pg_advisory_xact_lock(zlib.crc32(topic.encode())).select())


def _url_of(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir.absolute() / SQLITE_FILE))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise SetupError(
            "SUPERENUM_DATABASE_URL is not a URL: write it as postgresql://user:password@host/name."
        ) from None
    if url.drivername != "sqlite":
        return url.set(drivername="postgresql+psycopg")
    if url.database in (None, "", ":memory:"):
        raise SetupError("SUPERENUM_DATABASE_URL must name a file: sqlite:////path/to/file.db.")
    return url


def _engine(url: URL, **options: Any) -> Engine:
    try:
        return create_engine(url, **{**_POOL, **options})
    except (exc.ArgumentError, ValueError):
        raise SetupError("SUPERENUM_DATABASE_URL has a bad option: correct its ? part.") from None


def _sqlite_engine(url: URL, busy_seconds: float, **pool: int) -> Engine:
    # With no isolation level the driver begins no transaction of its own accord.
    arguments = {"timeout": _PATIENCE_SECONDS, "isolation_level": None}
    engine = _engine(url, connect_args=arguments, **pool)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in (*_SQLITE_PRAGMAS, f"busy_timeout = {int(busy_seconds * 1000)}"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _begin_writing(connection: Connection, durable: bool) -> None:
    """SQLite's own wait for the lock sleeps up to 100 ms at a time, and so misses its turn."""
    driver = cast(sqlite3.Connection, connection.connection.driver_connection)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            driver.execute("BEGIN IMMEDIATE")
            return
        except sqlite3.OperationalError as error:
            busy = error.sqlite_errorname.startswith("SQLITE_BUSY")
            if not busy or time.monotonic() > deadline:
                raise exc.OperationalError(None, None, error) from error
            time.sleep(0.0005)


def _postgresql_engine(url: URL, lease_seconds: float) -> Engine:
    defaults = {"connect_timeout": "3", "keepalives_idle": "10", "tcp_user_timeout": "20000"}
    url = url.set(query={**defaults, **url.query})
    engine = _engine(url, isolation_level="READ COMMITTED", pool_pre_ping=True)

    # First, since SQLAlchemy's own questions fail on a database without an encoding.
    @event.listens_for(engine, "connect", insert=True)
    def configure(connection: Any, _: object) -> None:
        if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
            connection.close()
            raise SetupError(
                f"The database's encoding is {encoding}, which cannot hold every name: make one "
                "with CREATE DATABASE superenum ENCODING 'UTF8' TEMPLATE template0."
            )
        # A process that freezes inside a transaction loses its locks when it loses its lease.
        milliseconds = int(min(lease_seconds * 1000, 2**31 - 1))
        connection.execute(f"SET idle_in_transaction_session_timeout = {milliseconds}")
        connection.commit()

    return engine


@contextmanager
def _translated_errors() -> Iterator[None]:
    try:
        yield
    except exc.TimeoutError as error:
        raise StorageUnavailableError("every connection is busy") from error
    except exc.DBAPIError as error:
        cause = " ".join(str(error.orig).split())
        code = getattr(error.orig, "sqlite_errorname", None) or getattr(error.orig, "sqlstate", "")
        if code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100"):
            raise StorageFullError(f"The database cannot grow ({cause}).") from error
        if code in ("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001", "XX002"):
            raise DamagedDataError(f"The database is damaged ({cause}).") from error
        away = isinstance(error, exc.OperationalError | exc.InterfaceError)
        # Rights that were taken away, and a server that became a standby, can be put right.
        if away or error.connection_invalidated or code in ("42501", "25006"):
            raise StorageUnavailableError(cause) from error
        raise
