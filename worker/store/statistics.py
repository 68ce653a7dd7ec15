"""Figures about the whole service, for monitoring."""

from dataclasses import dataclass

from sqlalchemy import func, select

from worker.store.database import Database
from worker.store.jobs import STATUSES
from worker.store.tables import jobs, units


@dataclass(frozen=True)
class Statistics:
    jobs: dict[str, int]
    """By status."""
    units: dict[str, int]
    """By state, of the active jobs."""
    structures: int
    database_bytes: int


def read_statistics(database: Database) -> Statistics:
    by_status = select(jobs.c.status, func.count(), func.sum(jobs.c.stored)).group_by(jobs.c.status)
    by_state = select(units.c.state, func.count()).group_by(units.c.state)
    size = (
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        if database.file
        else "SELECT pg_database_size(current_database())"
    )
    with database.read() as connection:
        rows = [row for row in connection.execute(by_status) if row.status in STATUSES]
        states = {state: count for state, count in connection.execute(by_state)}  # noqa: C416
        return Statistics(
            jobs={**dict.fromkeys(map(str, STATUSES), 0), **{row[0]: row[1] for row in rows}},
            units={state: states.get(state, 0) for state in ("pending", "leased", "done")},
            structures=sum(int(row[2]) for row in rows),
            database_bytes=connection.exec_driver_sql(size).scalar_one(),
        )
