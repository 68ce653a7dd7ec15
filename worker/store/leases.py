"""Who runs which unit. Owners take turns, and so do the jobs of each owner."""

import secrets
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, Double, bindparam, exists, func, select, update

from worker.store.database import Database, Now
from worker.store.jobs import ACTIVE, Ending, Failure, end_job, lock_active
from worker.store.tables import contexts, jobs, owners, units


@dataclass(frozen=True)
class Lease:
    """The right to commit one unit. It is void once the unit's row holds another token."""

    job: int
    job_id: str
    number: int
    token: str

    def holds(self) -> ColumnElement[bool]:
        unit = (units.c.job == self.job) & (units.c.number == self.number)
        return unit & (units.c.token == self.token)


@dataclass(frozen=True)
class Claim:
    lease: Lease
    spec: bytes
    weight: float


_PENDING = units.c.state == "pending"
_NEXT_JOB = (
    select(jobs.c.serial, jobs.c.id, jobs.c.owner)
    .join(owners)
    .where(jobs.c.status.in_(ACTIVE), exists().where(_PENDING, units.c.job == jobs.c.serial))
    .order_by(owners.c.last_turn, jobs.c.served_at, jobs.c.serial)
    .limit(1)
)
_NEXT_FREE_JOB = _NEXT_JOB.with_for_update(of=jobs, key_share=True, skip_locked=True)
_NEXT_BUSY_JOB = _NEXT_JOB.with_for_update(of=jobs, key_share=True)
_OF_JOB = units.c.job == bindparam("job_serial")
_FIRST_PENDING = (
    select(units.c.number, units.c.spec, units.c.weight)
    .where(_OF_JOB, _PENDING)
    .order_by(units.c.number)
    .limit(1)
)
_LEASE = (
    update(units)
    .where(_OF_JOB, units.c.number == bindparam("unit_number"))
    .values(state="leased", leased_until=Now() + bindparam("seconds", type_=Double))
)
_SERVE_JOB = (
    update(jobs)
    .where(jobs.c.serial == bindparam("job_serial"))
    .values(status="running", served_at=Now(), started_at=func.coalesce(jobs.c.started_at, Now()))
)
_NEXT_TURN = select(func.max(owners.c.last_turn) + 1).correlate(None).scalar_subquery()
_SERVE_OWNER = (
    update(owners).where(owners.c.name == bindparam("owner")).values(last_turn=_NEXT_TURN)
)
_ANY_PENDING = select(units.c.job).where(_PENDING).limit(1)


def claim_unit(database: Database, holder: str, seconds: float) -> Claim | None:
    """The first pending unit of the job whose turn it is. None if no unit is pending."""
    token = secrets.token_hex(8)
    while has_pending_units(database):
        # A lease that a crash undoes is void, which does no harm.
        with database.write(durable=False) as connection:
            job = connection.execute(_NEXT_FREE_JOB).first()
            job = job or connection.execute(_NEXT_BUSY_JOB).first()
            if job is None:
                return None
            of_job = {"job_serial": job.serial}
            # Another worker may have taken the job's last unit while this one waited for the lock.
            if unit := connection.execute(_FIRST_PENDING, of_job).first():
                terms = {"holder": holder, "token": token, "seconds": seconds}
                connection.execute(_LEASE, {**of_job, "unit_number": unit.number, **terms})
                connection.execute(_SERVE_JOB, of_job)
                connection.execute(_SERVE_OWNER, {"owner": job.owner})
                return Claim(Lease(job.serial, job.id, unit.number, token), unit.spec, unit.weight)
    return None


def has_pending_units(database: Database) -> bool:
    with database.read() as connection:
        return connection.scalar(_ANY_PENDING) is not None


def read_context(database: Database, job: int) -> bytes | None:
    """What every unit of the job needs. None once the job has ended."""
    with database.read() as connection:
        data: bytes | None = connection.scalar(select(contexts.c.data).where(contexts.c.job == job))
    return data


def renew_lease(database: Database, lease: Lease, seconds: float) -> bool:
    """False if the lease is void: the job has ended, or the unit was given to another."""
    with database.write(durable=False) as connection:
        renewal = update(units).where(lease.holds()).values(leased_until=Now() + seconds)
        return connection.execute(renewal).rowcount == 1


def return_unit(database: Database, lease: Lease) -> None:
    """Gives a unit back through no fault of its own."""
    with database.write() as connection:
        if lock_active(connection, lease.job):
            _requeue(connection, lease, failed=False)


def fail_attempt(database: Database, lease: Lease, cause: str, max_attempts: int) -> Ending | None:
    """Gives a unit back to be tried again, or fails its job if that was the last attempt."""
    with database.write() as connection:
        job = lock_active(connection, lease.job)
        if job is None or _requeue(connection, lease, failed=True) < max_attempts:
            return None
        detail = (
            f"Unit {lease.number} of the job failed {max_attempts} times, the last because {cause}."
            " What the job stored can be read. Check the workers' log and their memory, then "
            "submit it again."
        )
        return end_job(connection, job, "failed", Failure("unit_failed", detail))


def fail_job(database: Database, lease: Lease, failure: Failure) -> Ending | None:
    """Fails a job for what trying again would not mend. A void lease changes nothing."""
    with database.write() as connection:
        job = lock_active(connection, lease.job)
        if job is None or connection.scalar(select(units.c.job).where(lease.holds())) is None:
            return None
        return end_job(connection, job, "failed", failure)


def expired_leases(database: Database) -> list[Lease]:
    return _leases(database, units.c.leased_until < Now())


def leases_held_by(database: Database, holder: str) -> list[Lease]:
    return _leases(database, units.c.holder == holder)


def _leases(database: Database, condition: ColumnElement[bool]) -> list[Lease]:
    query = select(units.c.job, jobs.c.id, units.c.number, units.c.token).join(jobs)
    with database.read() as connection:
        rows = connection.execute(query.where(units.c.state == "leased", condition))
        return [Lease(*row) for row in rows]


def _requeue(connection: Connection, lease: Lease, failed: bool) -> int:
    """The unit's failures so far, or 0 if the lease was void."""
    earlier: int | None = connection.scalar(select(units.c.failures).where(lease.holds()))
    if earlier is None:
        return 0
    pending = {"state": "pending", "holder": None, "token": None, "failures": earlier + failed}
    connection.execute(update(units).where(lease.holds()), pending)
    return earlier + failed
