"""The broker wakes workers and waiting clients. It holds nothing that cannot be lost.

The one Celery task names no unit: it tells a worker to take units from the database until none is
pending. So a message that is lost, late or delivered twice does no harm.
"""

import logging
from contextlib import suppress

import redis
from celery import Celery
from kombu.exceptions import KombuError

from worker.errors import SetupError
from worker.settings import Settings
from worker.store.jobs import Ending

log = logging.getLogger(__name__)

TASK = "superenum.run_pending_units"
QUEUE = "superenum"
ENDINGS_CHANNEL = "superenum:endings"

_WORKERS = "superenum:workers"
_PRESENCE_SECONDS = 10
_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_BROKER_ERRORS = (redis.RedisError, KombuError, OSError)


def broker_url(settings: Settings) -> str:
    if settings.broker_url is None:
        raise SetupError(
            "This command needs a broker. Set SUPERENUM_BROKER_URL, such as redis://host:6379/0, "
            "or run `superenum serve`, which has one built in."
        )
    return settings.broker_url


def redis_url(settings: Settings) -> str:
    """The broker's address as the Redis client writes it."""
    url = broker_url(settings)
    if url.startswith("redis+socket://"):
        return url.replace("redis+socket://", "unix://", 1).replace("virtual_host=", "db=")
    return url


class Broker:
    """One process's connections. Messages are sent if possible, and never raise."""

    def __init__(self, settings: Settings) -> None:
        self._redis = redis.Redis.from_url(redis_url(settings), retry=None, **_TIMEOUTS)
        self.celery = Celery("superenum", set_as_current=False, fixups=[])
        self.celery.conf.update(
            broker_read_url=broker_url(settings),
            broker_write_url=broker_url(settings),
            broker_transport_options={**_TIMEOUTS, "ack_emulation": False, "max_retries": 0},
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_channel_error_retry=True,
            task_default_queue=QUEUE,
            task_ignore_result=True,
            task_publish_retry=False,
            worker_enable_remote_control=False,
            worker_enable_prefetch_count_reduction=False,
            worker_cancel_long_running_tasks_on_connection_loss=True,
        )

    def wake_worker(self) -> None:
        """Makes sure that a worker will look for pending units."""
        try:
            # One waiting message is enough: the worker that takes it wakes the next.
            if not self._redis.llen(QUEUE):
                self.celery.send_task(TASK, ignore_result=True)
        except _BROKER_ERRORS as error:
            log.warning("the broker does not answer", extra={"cause": str(error)})

    def announce(self, ending: Ending | None) -> None:
        """Logs the end of a job, and tells those who wait for it."""
        if ending is None:
            return
        with suppress(*_BROKER_ERRORS):
            self._redis.publish(ENDINGS_CHANNEL, ending.job_id)
        failure = ending.failure
        level = logging.WARNING if failure else logging.INFO
        why = {"code": failure.code, "detail": failure.detail} if failure else {}
        log.log(level, f"job {ending.status}", extra={"job_id": ending.job_id, **why})

    def report_presence(self, worker: str) -> None:
        with suppress(*_BROKER_ERRORS):
            now = self._redis.time()[0]
            self._redis.zadd(_WORKERS, {worker: now})
            self._redis.zremrangebyscore(_WORKERS, 0, now - _PRESENCE_SECONDS)

    def report_absence(self, worker: str) -> None:
        with suppress(*_BROKER_ERRORS):
            self._redis.zrem(_WORKERS, worker)

    def count_workers(self) -> int | None:
        """The workers heard from lately. None if the broker does not answer."""
        try:
            now = self._redis.time()[0]
            return int(self._redis.zcount(_WORKERS, now - _PRESENCE_SECONDS, "+inf"))
        except _BROKER_ERRORS:
            return None
