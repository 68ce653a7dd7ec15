"""One worker's loop: claim a unit, run it, commit it, and go on until none is pending."""

import logging
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import TypeVar

from core.compiled import while_compiling
from core.errors import CountMismatchError, DamagedDataError, RequestError, StoppedError
from core.jobs.execute import run_unit
from core.jobs.protocol import Outcome
from worker.broker import Broker
from worker.errors import StorageFullError, StorageUnavailableError
from worker.settings import Settings
from worker.store import leases
from worker.store.database import Database
from worker.store.jobs import Failure, postpone_timeout
from worker.store.leases import Claim, Lease
from worker.store.settlement import commit_unit

log = logging.getLogger(__name__)

T = TypeVar("T")

_RETRY_SECONDS = 0.5
_LONGEST_COMPILATION_SECONDS = 600
# An outcome this small may use the disk's reserve, so that a large job cannot starve small ones.
_SMALL_OUTCOME_BYTES = 65_536
_FINAL_ERRORS: dict[type[Exception], tuple[str, str]] = {
    CountMismatchError: (
        "count_mismatch",
        "This is a fault in superenum: do not use this job's list, and please report the request.",
    ),
    DamagedDataError: ("damaged_data", "Submit the request again."),
    StorageFullError: (
        "storage_full",
        "What the job stored can be read. Delete jobs or add space, then submit it again.",
    ),
}


class Runner:
    """Runs one unit at a time. `keep_lease` and `resign` are for another thread to call."""

    def __init__(self, settings: Settings, database: Database, broker: Broker, name: str) -> None:
        self._settings = settings
        self._database = database
        self._broker = broker
        self._name = name
        self._resigned = False
        self._running: tuple[Lease, threading.Event] | None = None
        self._context_of = lru_cache(maxsize=4)(partial(leases.read_context, database))

    def recover(self, cause: str) -> None:
        """Frees what an earlier process of this name held, without waiting for its lease."""
        for lease in self._patiently(partial(leases.leases_held_by, self._database, self._name)):
            self._fail_attempt(lease, cause)

    def run_pending_units(self) -> None:
        claim_next = partial(
            leases.claim_unit, self._database, self._name, self._settings.lease_seconds
        )
        first = True
        while not self._resigned and (claim := self._patiently(claim_next)):
            void = threading.Event()
            self._running = claim.lease, void
            try:
                if first and self._patiently(partial(leases.has_pending_units, self._database)):
                    self._broker.wake_worker()
                first = False
                self._attempt(claim, void)
            finally:
                self._running = None

    def keep_lease(self) -> None:
        """Renews the running unit's lease, and stops the unit if that is void."""
        if running := self._running:
            lease, void = running
            if not leases.renew_lease(self._database, lease, self._settings.lease_seconds):
                void.set()

    def resign(self) -> None:
        """Takes no more units, and gives back the one in hand."""
        self._resigned = True
        for lease in leases.leases_held_by(self._database, self._name):
            leases.return_unit(self._database, lease)

    def _attempt(self, claim: Claim, void: threading.Event) -> None:
        lease = claim.lease
        try:
            context = self._patiently(partial(self._context_of, lease.job))
            if context is not None:
                with while_compiling(partial(self._clock_stopped, lease)):
                    outcome = run_unit(context, claim.spec, void.is_set)
                self._commit(claim, outcome)
        except StoppedError:
            log.info("unit stopped", extra=_about(lease))
        except RequestError as error:
            self._fail_job(lease, Failure.of(error))
        except tuple(_FINAL_ERRORS) as error:
            code, remedy = next(v for kind, v in _FINAL_ERRORS.items() if isinstance(error, kind))
            self._fail_job(lease, Failure(code, f"{error} {remedy}"))
        except Exception as error:
            log.exception("unit raised an error", extra=_about(lease))
            self._fail_attempt(lease, f"it raised {error!r:.300}")

    @contextmanager
    def _clock_stopped(self, lease: Lease) -> Iterator[None]:
        """The job's time-out does not count this block. The lease is renewed as ever."""
        postpone = partial(postpone_timeout, self._database, lease.job)
        started = time.monotonic()
        self._patiently(partial(postpone, _LONGEST_COMPILATION_SECONDS))
        try:
            yield
        finally:
            unused = _LONGEST_COMPILATION_SECONDS - (time.monotonic() - started)
            self._patiently(partial(postpone, -unused))

    def _commit(self, claim: Claim, outcome: Outcome) -> None:
        self._check_disk(sum(len(chunk.data) for chunk in outcome.chunks))
        # An outcome that the database refuses again and again must not hold this worker for ever.
        deadline = time.monotonic() + self._settings.lease_seconds
        while True:
            try:
                quota = self._settings.max_stored_per_owner
                commit = commit_unit(self._database, claim, outcome, quota)
                break
            except StorageUnavailableError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(_RETRY_SECONDS)
        if commit is None:
            log.info("unit discarded: its lease is void", extra=_about(claim.lease))
            return
        self._broker.announce(commit.ending)
        log.debug("unit committed", extra=_about(claim.lease))
        if commit.added_units:
            self._broker.wake_worker()

    def _check_disk(self, size: int) -> None:
        if self._database.file is None or size <= _SMALL_OUTCOME_BYTES:
            return
        free = shutil.disk_usage(self._database.file.parent).free
        reserve = self._settings.min_free_disk_bytes
        if free - 2 * size < reserve:
            raise StorageFullError(
                f"The disk is full: it has {free // 10**6:,} MB free, and {reserve // 10**6:,} MB "
                "are kept in reserve (SUPERENUM_MIN_FREE_DISK_BYTES)."
            )

    def _fail_job(self, lease: Lease, failure: Failure) -> None:
        self._broker.announce(
            self._patiently(partial(leases.fail_job, self._database, lease, failure))
        )

    def _fail_attempt(self, lease: Lease, cause: str) -> None:
        log.warning("unit failed", extra={**_about(lease), "cause": cause})
        attempts = self._settings.max_attempts
        self._broker.announce(
            self._patiently(partial(leases.fail_attempt, self._database, lease, cause, attempts))
        )

    def _patiently(self, call: Callable[[], T]) -> T:
        """Waits for as long as the database is away, or too full for even a small write."""
        warned = False
        while True:
            try:
                return call()
            except (StorageUnavailableError, StorageFullError) as error:
                if not warned:
                    log.warning("waiting for the database", extra={"cause": str(error)})
                warned = True
                time.sleep(_RETRY_SECONDS)


def _about(lease: Lease) -> dict[str, object]:
    return {"job_id": lease.job_id, "unit": lease.number}
