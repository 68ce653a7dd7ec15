"""Leases and commits, step by step, with real units on both databases."""

import secrets
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy import delete, func, select, update

from app.models.conversion import to_problem
from app.models.validation import validate_request
from core.errors import CountMismatchError, DamagedDataError
from core.jobs.execute import run_unit
from core.jobs.scheduling import prepare
from core.limits import Limits
from tests.client import fcc
from worker.errors import JobNotFoundError
from worker.store import leases, tables
from worker.store.jobs import Description, get_job, stop_job
from worker.store.listing import Listing
from worker.store.removal import delete_job, purge
from worker.store.settlement import commit_unit
from worker.store.statistics import read_statistics
from worker.store.submission import Draft, Submission, create_job


@pytest.fixture(scope="module")
def work():
    work = prepare(to_problem(validate_request(fcc(21, 22))), Limits())
    assert len(work.units) >= 3
    return work


@pytest.fixture(scope="module")
def outcomes(work):
    return [run_unit(work.context, unit.spec, lambda: False) for unit in work.units]


@pytest.fixture
def submit(database, settings, work):
    def submit(owner="ada", fingerprint=None):
        submission = Submission(owner, None, fingerprint or secrets.token_hex(), True, None)
        return create_job(database, settings, submission, Draft.of(work, Description("", "")))[0]

    return submit


@pytest.fixture
def claim(database):
    return lambda seconds=60: leases.claim_unit(database, "test", seconds)


@pytest.fixture
def commit(database, outcomes):
    return lambda claim: commit_unit(database, claim, outcomes[claim.lease.number], quota=0)


@pytest.fixture
def finished(database, submit, claim, commit):
    job = submit()
    for each in iter(claim, None):
        commit(each)
    return get_job(database, job.id)


def stored_chunks(database):
    chunks, data = tables.chunks, tables.chunk_data
    same = (chunks.c.unit == data.c.unit) & (chunks.c.start == data.c.start)
    query = select(data.c.data).join(chunks, same).order_by(chunks.c.first_index)
    with database.read() as connection:
        return connection.scalars(query).all()


def test_units_that_end_out_of_order_are_listed_in_order(database, submit, claim, commit, outcomes):
    job = submit()
    first, *others = iter(claim, None)
    for each in reversed(others):
        assert commit(each).ending is None
    assert get_job(database, job.id).stored == 0
    assert commit(first).ending.status == "succeeded"
    assert stored_chunks(database) == [c.data for outcome in outcomes for c in outcome.chunks]


def test_workers_that_race_never_get_the_same_unit(submit, claim, work):
    for _ in range(4):
        submit()
    with ThreadPoolExecutor(6) as pool:
        claims = [c for some in pool.map(lambda _: list(iter(claim, None)), range(6)) for c in some]
    assert (
        len({(c.lease.job, c.lease.number) for c in claims}) == len(claims) == 4 * len(work.units)
    )


def test_a_unit_committed_twice_is_stored_once(database, submit, claim, commit, outcomes):
    submit()
    first = claim()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(commit, [first, first])).count(None) == 1
    assert commit(first) is None
    assert stored_chunks(database) == [chunk.data for chunk in outcomes[0].chunks]


def test_only_the_current_holder_can_commit(database, submit, claim, commit):
    submit()
    stale = claim(seconds=-1)
    assert leases.expired_leases(database) == [stale.lease]
    leases.fail_attempt(database, stale.lease, "it was silent", max_attempts=5)
    current = claim()
    assert current.lease.number == stale.lease.number
    assert not leases.renew_lease(database, stale.lease, 60)
    assert commit(stale) is None
    assert stored_chunks(database) == []
    assert commit(current) is not None


def test_retries_are_bounded(database, submit, claim):
    job = submit()
    endings = [leases.fail_attempt(database, claim().lease, "it crashed", 3) for _ in range(3)]
    assert endings[:2] == [None, None]
    assert "3 times, the last because it crashed" in get_job(database, job.id).error_detail
    assert claim() is None


def test_owners_take_turns_however_many_jobs_each_has(submit, claim):
    owners = {submit(owner).id: owner for owner in ("ada", "ada", "ada", "bob")}
    served = [claim().lease.job_id for _ in range(6)]
    assert [owners[job_id] for job_id in served] == ["ada", "bob"] * 3
    assert len(set(served)) == 4


def test_identical_submissions_that_race_make_one_job(submit):
    with ThreadPoolExecutor(6) as pool:
        assert len({job.id for job in pool.map(lambda _: submit(fingerprint="x"), range(6))}) == 1


def test_cancelling_keeps_the_prefix_and_nothing_else(database, submit, claim, commit, outcomes):
    job = submit()
    first, second, third = claim(), claim(), claim()
    commit(first)
    commit(third)
    stop_job(database, job.serial, "cancelled")
    assert commit(second) is None
    assert stored_chunks(database) == [chunk.data for chunk in outcomes[0].chunks]
    assert get_job(database, job.id).stored == sum(chunk.count for chunk in outcomes[0].chunks)


def test_a_job_that_lacks_structures_cannot_succeed(database, submit, claim, commit, outcomes):
    job = submit()
    *others, last = iter(claim, None)
    for each in others:
        commit(each)
    with pytest.raises(CountMismatchError):
        commit_unit(database, last, replace(outcomes[-1], chunks=outcomes[-1].chunks[:-1]), 0)
    assert get_job(database, job.id).status == "running"


def test_a_missing_or_misplaced_chunk_is_an_error(database, finished):
    chunks = tables.chunks
    with database.write() as connection:
        starts = sorted(connection.scalars(select(chunks.c.first_index)))
        connection.execute(delete(chunks).where(chunks.c.first_index == starts[1]))
        moved = update(chunks).where(chunks.c.first_index == starts[-1])
        connection.execute(moved.values(first_index=starts[-1] + 1))
    listing = Listing(database, finished)
    for start in (starts[1] - 1, starts[1], starts[-1], starts[-1] + 1):
        with pytest.raises(DamagedDataError):
            list(listing.batches(start, 2))


def test_deleting_a_job_frees_its_rows_and_stops_its_readers(database, finished):
    batches = Listing(database, finished).batches(finished.stored - 10)
    full = read_statistics(database).database_bytes
    delete_job(database, finished.serial)
    purge(database, seconds=60)
    with database.read() as connection:
        for table in tables.metadata.sorted_tables:
            rows = connection.scalar(select(func.count()).select_from(table))
            assert rows == (table is tables.owners), table.name
    if database.file:
        assert read_statistics(database).database_bytes < full / 2
    with pytest.raises(JobNotFoundError):
        list(batches)
