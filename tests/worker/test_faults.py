"""Real processes are killed, frozen and starved in the middle of a large job, on both stacks."""

import resource
import signal
import time
from collections import Counter

import httpx
import pytest
from sqlalchemy import func, select, text, update

from core.storage.envelope import seal
from tests.client import LONG, eventually, fcc, path_of, problem
from tests.worker.stacks import Embedded, Lab, Stack, serial_of
from worker.redis_broker import TASK, RedisBroker
from worker.store.statistics import read_statistics
from worker.store.tables import chunk_data, chunks, units

pytestmark = pytest.mark.slow

LARGE = fcc(24, 26)
LEASE = 2


@pytest.fixture(params=["embedded", "lab"])
def start(request, new_service):
    """Starts a stack with the given settings, and returns it with a client."""

    def start(**settings):
        settings = {"lease_seconds": LEASE, "log_level": "debug", **settings}
        if request.param == "lab":
            stack = Lab(new_service, *servers, **settings)
        else:
            stack = Embedded(new_service, **settings)
        stack.start()
        client = stack.front.client()
        request.addfinalizer(client.close)
        return stack, client

    if request.param == "lab":
        servers = [request.getfixturevalue(name) for name in ("postgres", "redis_server")]
    return start


@pytest.fixture(scope="module")
def undisturbed(service, api):
    job = api.run(LARGE)
    assert job["by_size"]["24"] == 38_517_429
    yield Stack(service, service).digest(job), api.samples(job)
    api.delete(path_of(job))


def under_way(client, request=LARGE):
    """Submits a job, and returns it once it has stored a part."""
    job = client.submit(request)
    job = eventually(lambda: (now := client.job(job))["stored"] and now)
    assert job["status"] == "running"
    return job


def kill_a_worker(stack, client):
    stack.freeze_a_busy_worker().kill()
    assert "SIGKILL" in eventually(lambda: stack.back.events("unit failed"))[0]["cause"]


def kill_everything(stack, client):
    stack.kill()
    stack.start()


def stop_and_start(stack, client):
    assert stack.back.stop(signal.SIGTERM) == 0
    assert stack.rows(select(func.max(units.c.failures))) == [(0,)]
    stack.back.start()


def wipe_the_broker(stack, client):
    stack.wipe_broker()


def take_the_database_away(stack, client):
    with stack.database_away():
        response = client.post("/v1/enumerations", json=fcc())
        problem(response, 503, "unavailable")
        assert int(response.headers["retry-after"]) > 0
        time.sleep(2 * LEASE)


def freeze_a_worker_past_its_lease(stack, client):
    worker = stack.freeze_a_busy_worker()
    leased = select(units.c.job).where(units.c.state == "leased")
    holding = leased.where(units.c.holder.startswith(worker.name().removeprefix("se-")))
    eventually(lambda: not stack.rows(holding))
    worker.resume()
    late = ("unit stopped", "unit discarded: its lease is void", "waiting for the database")
    eventually(lambda: any(map(stack.back.events, late)))


def deliver_everything_twice(stack, client):
    """Units in hand go to a second worker too, and the broker's messages are repeated."""
    for _ in range(3):
        again = update(units).where(units.c.state == "leased").values(state="pending")
        eventually(lambda: stack.execute(again))  # noqa: B023
    broker = RedisBroker(stack.broker_url)
    for _ in range(20):
        broker.celery.send_task(TASK)
    broker.celery.close()


@pytest.mark.parametrize(
    "fault",
    [
        kill_a_worker,
        kill_everything,
        stop_and_start,
        wipe_the_broker,
        take_the_database_away,
        freeze_a_worker_past_its_lease,
        deliver_everything_twice,
    ],
)
def test_a_job_survives_with_the_very_same_list(start, undisturbed, fault):
    stack, client = start()
    job = under_way(client)
    fault(stack, client)

    assert eventually(lambda: client.get(path_of(job)).is_success)
    assert client.job(job)["stored"] >= job["stored"]
    job = client.finish(job)
    assert (stack.digest(job), client.samples(job)) == undisturbed
    commits = stack.back.events("unit committed", every_run=True)
    assert set(Counter(e["unit"] for e in commits if e["job_id"] == job["id"]).values()) == {1}
    assert client.run(fcc(1, 8))["stored"] == 631
    eventually(lambda: client.get("/healthz").is_success)


def test_a_unit_that_always_raises_fails_its_job_alone(start):
    stack, client = start(max_attempts=3)
    job = under_way(client)
    last = select(func.max(units.c.number)).correlate(None).scalar_subquery()
    assert stack.execute(update(units).where(units.c.number == last).values(spec=seal(None))) == 1
    other = client.submit(fcc(23))
    job = client.job(job, wait=200)
    assert (job["status"], job["error"]["code"]) == ("failed", "unit_failed")
    assert "3 times, the last because it raised" in job["error"]["detail"]
    client.finish(other)


def test_a_unit_that_kills_its_worker_fails_its_job_with_the_signal(start):
    stack, client = start(max_attempts=1)
    job = under_way(client)
    worker = stack.freeze_a_busy_worker()
    worker.send_signal(signal.SIGKILL)
    job = client.job(job, wait=200)
    assert "killed by SIGKILL" in job["error"]["detail"]
    assert client.read(path_of(job, "structures", job["stored"] - 1))["index"] == job["stored"] - 1
    client.run(fcc(1, 8))


def test_a_full_disk_fails_the_job_that_fills_it(start):
    stack, client = start(workers=1)
    earlier = client.run(fcc(1, 8))
    if isinstance(stack, Lab):
        stack.execute(
            text(
                "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
                "'BEGIN RAISE disk_full; END'; CREATE TRIGGER no_room BEFORE INSERT ON chunk_data "
                "FOR EACH ROW WHEN (NEW.unit > 0) EXECUTE FUNCTION no_room()"
            )
        )
    else:
        # The system leaves this worker room for small writes, and not for a large job's unit.
        (worker,) = stack.back.children("worker")
        room = max(file.stat().st_size for file in stack.back.data_dir.iterdir()) + 10**6
        worker.rlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    job = client.job(client.submit(fcc(27)), wait=60)
    assert (job["status"], job["error"]["code"]) == ("failed", "storage_full")
    assert len(client.structures(earlier)) == 631
    client.run(fcc(1, 7))


def test_the_disks_reserve_stops_a_large_job_and_lets_small_ones_through(new_service):
    with new_service(min_free_disk_bytes=10**18).start().client() as client:
        job = client.job(client.submit(LARGE), wait=200)
        assert (job["status"], job["error"]["code"]) == ("failed", "storage_full")
        client.run(fcc(1, 8))


def test_a_damaged_chunk_is_an_error_and_never_a_structure(start):
    stack, client = start()
    job = client.run(fcc(22))
    last = select(chunks).where(chunks.c.job == serial_of(job)).order_by(-chunks.c.first_index)
    chunk = stack.rows(last.limit(1))[0]
    here = (chunk_data.c.unit == chunk.unit) & (chunk_data.c.start == chunk.start)
    data = bytearray(stack.rows(select(chunk_data.c.data).where(here))[0].data)
    data[-1] ^= 1
    stack.execute(update(chunk_data).where(here).values(data=bytes(data)))

    problem(client.get(path_of(job, "structures", chunk.first_index)), 500, "damaged_data")
    assert client.read(path_of(job, "structures", chunk.first_index - 1))
    # A long page has begun by the time it meets the damage, so it is broken off.
    with pytest.raises(httpx.RemoteProtocolError):
        client.read(path_of(job, "structures"), offset=chunk.first_index - 9_999, limit=10_000)


def test_cancel_and_delete_stop_the_work_and_delete_frees_the_space(start):
    stack, client = start()
    job = under_way(client, LONG)
    stored = client.post(path_of(job, "cancel")).json()["stored"]
    client.run(fcc(1, 8))
    assert client.job(job)["stored"] == stored
    assert stack.rows(select(units)) == []

    client.run(LARGE)
    under_way(client, LONG)
    with stack.front.database() as database:
        full = read_statistics(database).database_bytes
        for each in client.items("/v1/enumerations"):
            client.delete(path_of(each))
        eventually(lambda: not stack.rows(select(chunk_data.c.job).limit(1)))
        if isinstance(stack, Lab):  # Autovacuum does this within a minute or so.
            with database.engine.connect() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT").execute(text("VACUUM"))
        eventually(lambda: read_statistics(database).database_bytes < full / 2)
