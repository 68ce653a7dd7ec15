"""What a user can do to a job: each changes the database, then tells those who should know."""

import logging

from worker.broker import Broker
from worker.settings import Settings
from worker.store.database import Database
from worker.store.jobs import Job, get_job, stop_job
from worker.store.removal import delete_job
from worker.store.submission import Draft, Submission, create_job

log = logging.getLogger(__name__)


def submit(
    settings: Settings, database: Database, broker: Broker, submission: Submission, draft: Draft
) -> tuple[Job, bool]:
    """The job, and whether it is new."""
    job, new = create_job(database, settings, submission, draft)
    if new:
        broker.wake_worker()
        about = {"owner": job.owner, "structures": draft.to_store, "units": len(draft.units)}
        log.info("job queued", extra={"job_id": job.id, **about})
    return job, new


def cancel(database: Database, broker: Broker, job: Job) -> Job:
    broker.announce(stop_job(database, job.serial, "cancelled"))
    return get_job(database, job.id)


def delete(database: Database, broker: Broker, job: Job) -> None:
    broker.announce(delete_job(database, job.serial))
    log.info("job deleted", extra={"job_id": job.id})
