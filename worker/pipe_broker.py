"""The broker of a temporary service: two pipes, which its processes inherit.

Redis and Celery would take longer to start than a small job takes to run.
"""

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress

from worker.broker import Broker


class PipeBroker(Broker):
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._wakings, self._wake = os.pipe()
        self._endings, self._end = os.pipe()
        for end in (self._wake, self._end):
            os.set_blocking(end, False)

    def wake_worker(self) -> None:
        with suppress(BlockingIOError):
            os.write(self._wake, b".")

    def consume(self, worker: str, work: Callable[[], None], connected: Callable[[], None]) -> None:
        connected()
        while os.read(self._wakings, 4096):
            work()

    def _publish(self, job_id: str) -> None:
        with suppress(BlockingIOError):
            os.write(self._end, f"{job_id}\n".encode())

    async def listen(self, ended: Callable[[str], None]) -> None:
        def read() -> None:
            for job_id in os.read(self._endings, 1 << 16).decode().split():
                ended(job_id)

        asyncio.get_running_loop().add_reader(self._endings, read)
        await asyncio.Event().wait()

    def report(self, worker: str, present: bool) -> None:
        """The supervisor restarts at once any that is missing."""

    def count_workers(self) -> int:
        return self._workers
