"""The broker wakes workers and waiting clients. It holds nothing that cannot be lost.

Its one message to workers names no unit: it tells a worker to take units from the database until
none is pending. So a message that is lost, late or delivered twice does no harm.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable

from worker.store.jobs import Ending

log = logging.getLogger(__name__)


class Broker(ABC):
    """Messages are sent if possible, and never raise."""

    @abstractmethod
    def wake_worker(self) -> None:
        """Makes sure that a worker will look for pending units."""

    @abstractmethod
    def consume(self, worker: str, work: Callable[[], None], connected: Callable[[], None]) -> None:
        """Calls `work` each time that this worker is woken, for ever."""

    def announce(self, ending: Ending | None) -> None:
        """Logs the end of a job, and tells those who wait for it."""
        if ending is None:
            return
        self._publish(ending.job_id)
        failure = ending.failure
        level = logging.WARNING if failure else logging.INFO
        why = {"code": failure.code, "detail": failure.detail} if failure else {}
        log.log(level, f"job {ending.status}", extra={"job_id": ending.job_id, **why})

    @abstractmethod
    def _publish(self, job_id: str) -> None: ...

    @abstractmethod
    async def listen(self, ended: Callable[[str], None]) -> None:
        """Calls `ended` with the id of each job whose end is announced, for ever."""

    @abstractmethod
    def report(self, worker: str, present: bool) -> None:
        """A worker that is present says so every second."""

    @abstractmethod
    def count_workers(self) -> int | None:
        """The workers heard from lately. None if the broker does not answer."""
