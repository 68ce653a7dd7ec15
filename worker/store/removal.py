"""Deletes jobs. A job vanishes at once, and its rows go in steps that keep nobody waiting."""

import time

from sqlalchemy import Connection, delete, select, tuple_, update

from worker.store.database import Database, Now
from worker.store.jobs import ACTIVE, DELETED, STATUSES, Ending, end_job, lock_active
from worker.store.tables import chunk_data, chunks, descriptions, jobs, supercell_blocks

_CHUNKS_PER_STEP = 128
_PAGES_PER_STEP = 512
_ENDED = [status for status in STATUSES if status not in ACTIVE]
_MARK = update(jobs).values(status=DELETED, reserved=0)


def delete_job(database: Database, serial: int) -> Ending | None:
    """Stops the job, if it is active, and hides it. `purge` then frees its space."""
    with database.write() as connection:
        job = lock_active(connection, serial)
        ending = end_job(connection, job, "cancelled") if job else None
        connection.execute(_MARK.where(jobs.c.serial == serial))
    return ending


def expire_jobs(database: Database, age_seconds: float) -> list[str]:
    """Deletes jobs that ended so long ago, and returns their ids."""
    old = jobs.c.status.in_(_ENDED) & (jobs.c.finished_at < Now() - age_seconds)
    with database.read() as connection:
        ids = list(connection.scalars(select(jobs.c.id).where(old).limit(500)))
    if ids:
        with database.write() as connection:
            connection.execute(_MARK.where(jobs.c.id.in_(ids)))
    return ids


def purge(database: Database, seconds: float) -> None:
    """Removes the rows of deleted jobs for about so long. Any later call goes on from there."""
    deadline = time.monotonic() + seconds
    deleted = select(jobs.c.serial).where(jobs.c.status == DELETED).limit(1)
    with database.read() as connection:
        if connection.scalar(deleted) is None:
            return
    while (started := time.monotonic()) < deadline:
        with database.write() as connection:
            serial = connection.scalar(deleted.with_for_update(skip_locked=True))
            if serial is None:
                break
            _remove_some(connection, serial)
        # SQLite's writers poll for the lock, so they get it only if it is left free for a while.
        time.sleep((time.monotonic() - started) / 2)
    database.checkpoint()


def _remove_some(connection: Connection, serial: int) -> None:
    key = (chunk_data.c.unit, chunk_data.c.start)
    of_job = chunk_data.c.job == serial
    some = select(*key).where(of_job).limit(_CHUNKS_PER_STEP).correlate(None)
    removed = connection.execute(delete(chunk_data).where(of_job, tuple_(*key).in_(some))).rowcount
    if removed < _CHUNKS_PER_STEP:
        for table in (chunks, supercell_blocks, descriptions):
            connection.execute(delete(table).where(table.c.job == serial))
        connection.execute(delete(jobs).where(jobs.c.serial == serial))
    if connection.dialect.name == "sqlite":
        _shrink_file(connection)


def _shrink_file(connection: Connection) -> None:
    free = connection.exec_driver_sql("PRAGMA freelist_count").scalar_one()
    # Python's driver steps this pragma once, and each step gives back one page.
    for _ in range(min(free, 2 * _PAGES_PER_STEP)):
        connection.exec_driver_sql("PRAGMA incremental_vacuum(1)").close()
