"""Stores a unit's outcome, and moves the job's finished prefix past every unit that it can."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from sqlalchemy import BigInteger, Connection, bindparam, delete, exc, insert, select, update

from core.errors import CountMismatchError
from core.jobs.ledger import settle
from core.jobs.protocol import Findings, Outcome, Unit
from core.storage.chunk_writer import Chunk
from worker.store.database import Database
from worker.store.findings import apply_findings
from worker.store.jobs import Ending, Job, end_job, lock_active
from worker.store.leases import Claim, Lease
from worker.store.tables import chunk_data, chunks, jobs, ledgers, units

# The weights sum to about 1, and only a job that has succeeded may show 1.
_MOST_PROGRESS = 0.999

_JOB = bindparam("job_serial", type_=BigInteger)
_UNIT = bindparam("unit_number", type_=BigInteger)
_LEDGER = select(ledgers.c.data).where(ledgers.c.job == _JOB)
_DONE_UNIT = select(units.c.structures, units.c.receipt).where(
    units.c.job == _JOB, units.c.number == _UNIT, units.c.state == "done"
)
_FIRST_INDEX = chunks.c.start + bindparam("stored", type_=BigInteger)
_PLACE_CHUNKS = (
    update(chunks)
    .where(chunks.c.job == _JOB, chunks.c.unit == _UNIT)
    .values(first_index=_FIRST_INDEX, tie=chunks.c.tie + _FIRST_INDEX)
)
_DROP_UNITS = delete(units).where(units.c.job == _JOB, units.c.number < _UNIT)
_UPDATE_JOB = update(jobs).where(jobs.c.serial == _JOB)


@dataclass(frozen=True)
class Commit:
    added_units: bool
    ending: Ending | None


def add_units(connection: Connection, job: int, first_number: int, new: Sequence[Unit]) -> None:
    common = {"job": job, "state": "pending", "failures": 0}
    rows = [
        {**common, "number": number, "spec": unit.spec, "weight": unit.weight}
        for number, unit in enumerate(new, first_number)
    ]
    if rows:
        connection.execute(insert(units), rows)


def tie_of(data: bytes, structures: int, min_size: int, max_size: int) -> int:
    """Binds a chunk to its row, so that a sound chunk in the wrong place is an error too.

    A chunk begins with its own checksum, which stands for the rest.
    """
    return zlib.crc32(b"%d %d %d %s" % (structures, min_size, max_size, data[:32]))


def commit_unit(database: Database, claim: Claim, outcome: Outcome, quota: int) -> Commit | None:
    """Stores all of the outcome or none of it. None, with nothing changed, if the lease is void.

    Raises `CountMismatchError` if the search disagrees with the count, and `RequestError` if it
    shows that the request cannot be met, or finds more to store than the owner's `quota` allows.
    """
    lease = claim.lease
    holding = select(units.c.job).where(lease.holds())
    try:
        with database.write() as connection:
            # The bulk goes in before the job is locked, so that its workers can write at once.
            _insert_chunks(connection, lease, outcome.chunks)
            job = lock_active(connection, lease.job)
            if job is None or connection.scalar(holding) is None:
                connection.rollback()
                return None
            return _record(connection, job, claim, outcome, quota)
    except exc.IntegrityError:
        # The unit's chunks are there already, or its job is gone. Either voids the lease.
        with database.read() as connection:
            if connection.scalar(holding) is None:
                return None
        raise


def _insert_chunks(connection: Connection, lease: Lease, new: list[Chunk]) -> None:
    starts = accumulate((chunk.count for chunk in new), initial=0)
    index, data = [], []
    for start, chunk in zip(starts, new, strict=False):
        key = {"job": lease.job, "unit": lease.number, "start": start}
        sizes = {"min_size": chunk.min_size, "max_size": chunk.max_size}
        tie = tie_of(chunk.data, chunk.count, chunk.min_size, chunk.max_size)
        index.append(
            {**key, **sizes, "structures": chunk.count, "formulas": chunk.formulas, "tie": tie}
        )
        data.append({**key, "data": chunk.data})
    if new:
        connection.execute(insert(chunks), index)
        connection.execute(insert(chunk_data), data)


def _record(connection: Connection, job: Job, claim: Claim, outcome: Outcome, quota: int) -> Commit:
    structures = sum(chunk.count for chunk in outcome.chunks)
    after = job
    if claim.lease.number == job.settled_units:
        after = _advance(connection, job, structures, outcome.receipt, quota)
    else:
        connection.execute(
            update(units).where(claim.lease.holds()),
            {"state": "done", "token": None, "structures": structures, "receipt": outcome.receipt},
        )
    connection.execute(
        _UPDATE_JOB,
        {
            "job_serial": job.serial,
            "reserved": after.reserved,
            "stored": after.stored,
            "settled_units": after.settled_units,
            "unit_count": after.unit_count,
            "progress": min(job.progress + claim.weight, _MOST_PROGRESS),
        },
    )
    if after.settled_units < after.unit_count and after.stored <= after.reserved:
        return Commit(added_units=after.unit_count > job.unit_count, ending=None)
    if after.stored != after.reserved:
        raise CountMismatchError(
            f"The job stored {after.stored:,} structures, but the count is {after.reserved:,}."
        )
    return Commit(added_units=False, ending=end_job(connection, after, "succeeded"))


def _advance(connection: Connection, job: Job, structures: int, receipt: bytes, quota: int) -> Job:
    """Settles the job's first open unit, whose result is given, and the done ones after it."""
    of_job = {"job_serial": job.serial}
    ledger = first_ledger = connection.execute(_LEDGER, of_job).scalar_one()
    stored, number, unit_count = job.stored, job.settled_units, job.unit_count
    findings: list[Findings] = []
    while True:
        settlement = settle(ledger, receipt)
        ledger = settlement.ledger
        findings += settlement.findings
        add_units(connection, job.serial, unit_count, settlement.more_units)
        unit_count += len(settlement.more_units)
        connection.execute(_PLACE_CHUNKS, {**of_job, "unit_number": number, "stored": stored})
        stored += structures
        number += 1
        following = connection.execute(_DONE_UNIT, {**of_job, "unit_number": number}).first()
        if following is None:
            break
        structures, receipt = following
    connection.execute(_DROP_UNITS, {**of_job, "unit_number": number})
    if ledger != first_ledger and number < unit_count:
        connection.execute(update(ledgers).where(ledgers.c.job == job.serial), {"data": ledger})
    job = replace(job, stored=stored, settled_units=number, unit_count=unit_count)
    return apply_findings(connection, job, findings, quota) if findings else job
