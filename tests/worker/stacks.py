"""The two ways to run the service, each with the means to break it."""

import hashlib
import os
import signal
import sqlite3
from contextlib import closing, contextmanager

from sqlalchemy import select

from tests.client import eventually
from worker.store.tables import chunk_data, chunks, jobs, units


class Stack:
    """`front` has the API and `back` the workers."""

    def __init__(self, front, back):
        self.front, self.back = front, back
        self.services = list(dict.fromkeys([front, back]))

    def start(self):
        for service in self.services:
            service.launch()
        for service in self.services:
            service.wait_until_ready()

    def kill(self):
        for service in self.services:
            os.killpg(service.process.pid, signal.SIGKILL)
            service.process.wait(60)

    def execute(self, statement):
        with self.front.database() as database, database.write() as connection:
            return connection.execute(statement).rowcount

    def rows(self, query):
        with self.front.database() as database, database.read() as connection:
            return connection.execute(query).all()

    def digest(self, job):
        """Of every stored byte of a job's list, and of where each chunk stands in it."""
        key = [chunks.c[name] == chunk_data.c[name] for name in ("job", "unit", "start")]
        query = select(chunks.c.first_index, chunk_data.c.data).order_by(chunks.c.first_index)
        digest = hashlib.sha256()
        for index, data in self.rows(query.where(chunks.c.job == serial_of(job), *key)):
            digest.update(b"%d %s" % (index, data))
        return digest.hexdigest()

    def freeze_a_busy_worker(self):
        """Stops a worker while it holds a unit, and returns its process."""
        holders = select(units.c.holder).where(units.c.state == "leased")
        worker = min(self.back.children("worker"), key=lambda child: child.name())
        name = worker.name().removeprefix("se-")

        def caught():
            worker.suspend()
            eventually(lambda: all_threads_stopped(worker))
            if self.can_write() and any(h.startswith(f"{name}@") for (h,) in self.rows(holders)):
                return True
            worker.resume()
            return False

        eventually(caught)
        return worker

    def can_write(self):
        return True


class Embedded(Stack):
    """`superenum serve`."""

    def __init__(self, new_service, **settings):
        service = new_service(**settings)
        super().__init__(service, service)

    @property
    def broker_url(self):
        (broker,) = self.back.children("broker")
        return f"redis+socket://{broker.cwd()}/broker"

    def wipe_broker(self):
        (broker,) = self.back.children("broker")
        broker.kill()

    @contextmanager
    def database_away(self):
        """SQLite has no server to restart, but another program can lock it."""
        with self._connect(timeout=60) as connection:
            connection.execute("BEGIN EXCLUSIVE")
            yield

    def can_write(self):
        """A process that is frozen inside its transaction stops every other writer."""
        with self._connect(timeout=0.2) as connection:
            try:
                return connection.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError:
                return False

    def _connect(self, timeout):
        file = self.front.data_dir / "superenum.db"
        return closing(sqlite3.connect(file, timeout, isolation_level=None))


class Lab(Stack):
    """`superenum api` and `superenum worker`, on PostgreSQL and Redis."""

    def __init__(self, new_service, postgres, redis, **settings):
        self.postgres, self.redis, self.broker_url = postgres, redis, redis.url
        settings |= {"database_url": postgres.new_database(), "broker_url": redis.url}
        super().__init__(new_service("api", **settings), new_service("worker", **settings))

    def wipe_broker(self):
        self.redis.crash()
        self.redis.start()

    @contextmanager
    def database_away(self):
        self.postgres.crash()
        try:
            yield
        finally:
            self.postgres.start()


def serial_of(job):
    return select(jobs.c.serial).where(jobs.c.id == job["id"]).scalar_subquery()


def all_threads_stopped(process):
    return all(type(process)(thread.id).status() == "stopped" for thread in process.threads())
