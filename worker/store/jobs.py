"""A job's row: reading it, locking it and ending it.

Whoever changes a job, or the state of its units, first locks the job's row with `lock_active`.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Literal, get_args

from sqlalchemy import Connection, bindparam, delete, select, update

from core.errors import Remedy, RequestError
from worker.errors import JobNotFoundError
from worker.store.database import Database, Now
from worker.store.tables import chunk_data, chunks, contexts, descriptions, jobs, ledgers, units

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
STATUSES: tuple[Status, ...] = get_args(Status)
ACTIVE = ("queued", "running")
DELETED = "deleted"


@dataclass(frozen=True)
class Job:
    """A job as it stood at `read_at`."""

    serial: int
    id: str
    owner: str
    name: str | None
    status: Status
    order_version: int
    reserved: int
    stored: int
    progress: float
    unit_count: int
    settled_units: int
    timeout_seconds: float | None
    error_code: str | None
    error_detail: str | None
    created_at: float
    started_at: float | None
    finished_at: float | None
    read_at: float

    @classmethod
    def of(cls, row: Iterable[Any]) -> "Job":
        return cls(*row)

    @property
    def active(self) -> bool:
        return self.status in ACTIVE

    @property
    def error(self) -> dict[str, Any] | None:
        """Why it failed, as JSON."""
        if self.error_code is None or self.error_detail is None:
            return None
        stored = self.error_detail
        more = json.loads(stored) if stored.startswith("{") else {"detail": stored, "remedies": []}
        return {"code": self.error_code, **more}

    @property
    def eta_seconds(self) -> float | None:
        if self.status != "running" or self.started_at is None or self.progress <= 0:
            return None
        return max(0.0, (self.read_at - self.started_at) * (1 - self.progress) / self.progress)


@dataclass(frozen=True)
class Description:
    """JSON texts. Only the summary ever changes, and only by what the search finds."""

    request: str
    summary: str


@dataclass(frozen=True)
class Failure:
    code: str
    detail: str
    field: str | None = None
    remedies: tuple[Remedy, ...] = ()

    @classmethod
    def of(cls, error: RequestError) -> "Failure":
        return cls(error.code, error.detail, error.field, error.remedies)

    def to_column(self) -> str:
        """A sentence where that is all, as in the first release, and otherwise a JSON object."""
        if not (self.field or self.remedies or self.detail.startswith("{")):
            return self.detail
        field = {"field": self.field} if self.field else {}
        remedies = [remedy.to_json() for remedy in self.remedies]
        return json.dumps({"detail": self.detail, **field, "remedies": remedies})


@dataclass(frozen=True)
class Ending:
    """A job has ended, and those who wait for it should be told."""

    job_id: str
    status: Status
    failure: Failure | None = None


JOBS = select(*(jobs.c[field.name] for field in fields(Job)[:-1]), Now()).where(
    jobs.c.status != DELETED
)
_BY_ID = JOBS.where(jobs.c.id == bindparam("id"))
_LOCK = JOBS.where(jobs.c.serial == bindparam("serial")).with_for_update(key_share=True)
_DESCRIPTION = select(descriptions.c.request, descriptions.c.summary).where(
    descriptions.c.job == bindparam("job")
)


def get_job(database: Database, job_id: str) -> Job:
    with database.read() as connection:
        row = connection.execute(_BY_ID, {"id": job_id}).first()
    if row is None:
        raise JobNotFoundError
    return Job.of(row)


def list_jobs(
    database: Database, owner: str | None, status: Status | None, before: int | None, limit: int
) -> list[Job]:
    """Newest first, with serials below `before`. An `owner` of None means every owner."""
    query = JOBS.order_by(jobs.c.serial.desc()).limit(limit)
    if owner is not None:
        query = query.where(jobs.c.owner == owner)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if before is not None:
        query = query.where(jobs.c.serial < before)
    with database.read() as connection:
        return [Job.of(row) for row in connection.execute(query)]


def describe_jobs(database: Database, serials: list[int]) -> dict[int, Description]:
    """A job that has been deleted meanwhile is left out."""
    query = select(descriptions.c.job, descriptions.c.request, descriptions.c.summary)
    with database.read() as connection:
        rows = connection.execute(query.where(descriptions.c.job.in_(serials)))
        return {serial: Description(request, summary) for serial, request, summary in rows}


def describe_job(database: Database, job: Job) -> Description:
    with database.read() as connection:
        row = connection.execute(_DESCRIPTION, {"job": job.serial}).first()
    if row is None:
        raise JobNotFoundError
    return Description(*row)


def active_job_ids(database: Database) -> set[str]:
    with database.read() as connection:
        return set(connection.scalars(select(jobs.c.id).where(jobs.c.status.in_(ACTIVE))))


def lock_active(connection: Connection, serial: int) -> Job | None:
    """The job, locked until the transaction ends. None if it is no longer queued or running."""
    row = connection.execute(_LOCK, {"serial": serial}).first()
    return Job.of(row) if row and row.status in ACTIVE else None


def end_job(
    connection: Connection, job: Job, status: Status, failure: Failure | None = None
) -> Ending:
    """Ends a locked job. Its finished prefix stays, and all that served its search goes."""
    connection.execute(
        update(jobs)
        .where(jobs.c.serial == job.serial)
        .values(
            status=status,
            reserved=jobs.c.stored,
            progress=1.0 if status == "succeeded" else jobs.c.progress,
            error_code=failure and failure.code,
            error_detail=failure and failure.to_column(),
            finished_at=Now(),
        )
    )
    for table in (units, contexts, ledgers):
        connection.execute(delete(table).where(table.c.job == job.serial))
    if status != "succeeded":
        for table in (chunks, chunk_data):
            beyond_prefix = table.c.unit >= job.settled_units
            connection.execute(delete(table).where(table.c.job == job.serial, beyond_prefix))
    return Ending(job.id, status, failure)


def stop_job(
    database: Database, serial: int, status: Status, failure: Failure | None = None
) -> Ending | None:
    """Cancels or fails a job. None if it had ended already, in which case nothing changes."""
    with database.write() as connection:
        job = lock_active(connection, serial)
        return end_job(connection, job, status, failure) if job else None


def postpone_timeout(database: Database, serial: int, seconds: float) -> None:
    timed = update(jobs).where(jobs.c.serial == serial, jobs.c.timeout_seconds.is_not(None))
    with database.write() as connection:
        connection.execute(timed.values(timeout_seconds=jobs.c.timeout_seconds + seconds))


def time_out_jobs(database: Database) -> list[Ending]:
    overdue = JOBS.where(
        jobs.c.status == "running", jobs.c.started_at + jobs.c.timeout_seconds < Now()
    )
    with database.read() as connection:
        late = [Job.of(row) for row in connection.execute(overdue)]
    endings = []
    for job in late:
        detail = (
            "The job ran for longer than its timeout_seconds. What it stored can be read. To get "
            "the rest, submit it with a longer timeout or none."
        )
        remedy = Remedy("Let the job run for as long as it needs.", {"timeout_seconds": None})
        failure = Failure("timeout", detail, "timeout_seconds", (remedy,))
        if ending := stop_job(database, job.serial, "failed", failure):
            endings.append(ending)
    return endings
