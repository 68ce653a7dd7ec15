"""Turns planned work into a queued job, within its owner's quotas and at most once."""

import secrets
from dataclasses import dataclass

from sqlalchemy import Connection, case, func, insert, select

from core.jobs.protocol import ORDER_VERSION, Unit, Work
from worker.errors import TooManyJobsError
from worker.settings import Settings
from worker.store.database import Database, Now, take_turns
from worker.store.jobs import ACTIVE, JOBS, Description, Job
from worker.store.quota import check_room
from worker.store.settlement import add_units
from worker.store.supercells import pack_blocks
from worker.store.tables import contexts, descriptions, jobs, ledgers, owners, supercell_blocks


@dataclass(frozen=True)
class Submission:
    owner: str
    name: str | None
    fingerprint: str
    """Equal for requests that give the same list."""
    reuse: bool
    timeout_seconds: float | None


@dataclass(frozen=True)
class Draft:
    """A planned job in the form that is stored, which is quick to pass between processes."""

    description: Description
    supercell_blocks: list[tuple[int, bytes]]
    catalog: bytes
    context: bytes
    ledger: bytes
    units: list[Unit]
    to_store: int

    @classmethod
    def of(cls, work: Work, description: Description) -> "Draft":
        blocks = list(pack_blocks(work.supercells))
        return cls(
            description, blocks, work.catalog, work.context, work.ledger, work.units, work.to_store
        )


def screen(database: Database, settings: Settings, submission: Submission) -> Job | None:
    """Before any planning: the job to reuse, or else a refusal if the owner has too many."""
    with database.read() as connection:
        return _screen(connection, settings, submission)


def create_job(
    database: Database, settings: Settings, submission: Submission, draft: Draft
) -> tuple[Job, bool]:
    """The job, and whether it is new. It is not if an identical request got there first."""
    with database.write() as connection:
        take_turns(connection, f"owner {submission.owner}")
        if existing := _screen(connection, settings, submission):
            return existing, False
        quota, request = settings.max_stored_per_owner, draft.description.request
        check_room(connection, quota, submission.owner, draft.to_store, request)
        job = _insert_job(connection, submission, draft)
        serial = job.serial
        connection.execute(
            insert(descriptions),
            {"job": serial, "catalog": draft.catalog, **vars(draft.description)},
        )
        connection.execute(
            insert(supercell_blocks),
            [{"job": serial, "last_id": i, "data": data} for i, data in draft.supercell_blocks],
        )
        connection.execute(insert(contexts), {"job": serial, "data": draft.context})
        connection.execute(insert(ledgers), {"job": serial, "data": draft.ledger})
        add_units(connection, serial, 0, draft.units)
        return job, True


def _screen(connection: Connection, settings: Settings, submission: Submission) -> Job | None:
    owned = jobs.c.owner == submission.owner
    if submission.reuse:
        same = JOBS.where(owned, jobs.c.fingerprint == submission.fingerprint)
        usable = [
            job
            for job in (Job.of(row) for row in connection.execute(same))
            if job.active or job.status == "succeeded"
        ]
        if usable:
            return min(usable, key=lambda job: (job.active, job.serial))
    # Few jobs are active, whereas an owner may have very many: filter on the status alone.
    active = connection.execute(
        select(func.count(case((owned, 1)))).where(jobs.c.status.in_(ACTIVE))
    ).scalar_one()
    if active >= settings.max_active_jobs_per_owner:
        raise TooManyJobsError(
            f"You have {active:,} jobs queued or running, and the quota is "
            f"{settings.max_active_jobs_per_owner:,}. Wait for one to end, or cancel one."
        )
    return None


def _insert_job(connection: Connection, submission: Submission, draft: Draft) -> Job:
    if connection.scalar(select(owners.c.name).where(owners.c.name == submission.owner)) is None:
        connection.execute(insert(owners), {"name": submission.owner, "last_turn": 0})
    row = {
        "id": secrets.token_hex(12),
        "owner": submission.owner,
        "name": submission.name,
        "fingerprint": submission.fingerprint,
        "status": "queued",
        "order_version": ORDER_VERSION,
        "reserved": draft.to_store,
        "stored": 0,
        "progress": 0.0,
        "unit_count": len(draft.units),
        "settled_units": 0,
        "timeout_seconds": submission.timeout_seconds,
    }
    connection.execute(insert(jobs).values(created_at=Now(), served_at=Now()), row)
    return Job.of(connection.execute(JOBS.where(jobs.c.id == row["id"])).one())
