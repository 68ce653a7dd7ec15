"""Lets clients wait without holding a thread or a database connection."""

import asyncio
from collections.abc import Awaitable
from contextlib import suppress
from typing import TypeVar

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from worker.broker import Broker
from worker.errors import StorageUnavailableError
from worker.store.database import Database
from worker.store.jobs import Job, active_job_ids, get_job

T = TypeVar("T")

_POLL_SECONDS = 1.0


class Endings:
    """The broker announces each job's end. One query a second catches what it fails to."""

    def __init__(self, database: Database, broker: Broker) -> None:
        self._broker = broker
        self._database = database
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self._closing = False

    async def wait(self, job: Job, seconds: float) -> Job:
        """The job once it has ended, or as it stands after so many seconds."""
        if not (job.active and seconds):
            return job
        job_id, ended = job.id, asyncio.Event()
        self._waiters.setdefault(job_id, set()).add(ended)
        try:
            # It may have ended before anyone was listening.
            job = await run_in_threadpool(get_job, self._database, job_id)
            if not job.active or self._closing:
                return job
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
            return await run_in_threadpool(get_job, self._database, job_id)
        finally:
            self._waiters[job_id].discard(ended)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    def release_all(self) -> None:
        """For a server that is stopping: every waiter gets its job as it stands."""
        self._closing = True
        for job_id in self._waiters:
            self._wake(job_id)

    async def listen(self) -> None:
        await self._broker.listen(self._wake)

    async def poll(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            if awaited := set(self._waiters):
                with suppress(StorageUnavailableError):
                    for job_id in awaited - await run_in_threadpool(active_job_ids, self._database):
                        self._wake(job_id)

    def _wake(self, job_id: str) -> None:
        for ended in self._waiters.get(job_id, ()):
            ended.set()


async def while_connected(request: Request, work: Awaitable[T]) -> T:
    """Gives the work up if the client hangs up. The request's body must have been read."""

    async def hangup() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.ensure_future(work), asyncio.ensure_future(hangup())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()
