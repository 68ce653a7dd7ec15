"""Does what no event prompts: lost leases and messages, timeouts, expiry and freeing space.

Any number of janitors may run at once.
"""

import logging
import time

from worker.broker import Broker
from worker.errors import StorageFullError, StorageUnavailableError
from worker.settings import Settings
from worker.store import leases
from worker.store.database import Database
from worker.store.jobs import time_out_jobs
from worker.store.removal import expire_jobs, purge

log = logging.getLogger(__name__)

_INTERVAL_SECONDS = 0.5


def run_janitor(settings: Settings, broker: Broker) -> None:
    database = Database(settings)
    warned = False
    while True:
        time.sleep(_INTERVAL_SECONDS)
        try:
            sweep(settings, database, broker)
            warned = False
        except (StorageUnavailableError, StorageFullError) as error:
            if not warned:
                log.warning("waiting for the database", extra={"cause": str(error)})
            warned = True


def sweep(settings: Settings, database: Database, broker: Broker) -> None:
    for ending in time_out_jobs(database):
        broker.announce(ending)
    for lease in leases.expired_leases(database):
        log.warning("lease expired", extra={"job_id": lease.job_id, "unit": lease.number})
        cause = f"its worker was silent for {settings.lease_seconds:g} seconds"
        broker.announce(leases.fail_attempt(database, lease, cause, settings.max_attempts))
    if leases.has_pending_units(database):
        broker.wake_worker()
    if settings.expire_after_days is not None:
        for job_id in expire_jobs(database, settings.expire_after_days * 86_400):
            log.info("job expired", extra={"job_id": job_id})
    purge(database, seconds=1)
