"""The broker of a lasting service: Celery wakes the workers, and Redis tells of the rest."""

import asyncio
import logging
import os
from collections.abc import Callable
from contextlib import suppress

import redis
import redis.asyncio
from celery import Celery
from celery.worker import WorkController
from kombu.exceptions import KombuError

from worker.addresses import without_secrets
from worker.broker import Broker
from worker.errors import SetupError

log = logging.getLogger(__name__)

TASK = "superenum.run_pending_units"
QUEUE = "superenum"

_ENDINGS = "superenum:endings"
_WORKERS = "superenum:workers"
_PRESENCE_SECONDS = 10
_TIMEOUTS = {"socket_timeout": 2, "socket_connect_timeout": 2}
_BROKER_ERRORS = (redis.RedisError, KombuError, OSError)
# By words of the fault, since the client gives most of them one class.
_REMEDIES = {
    "mismatch": "use the name on its certificate in SUPERENUM_BROKER_URL",
    "has expired": "renew its certificate",
    "verify failed": "for a private CA, add ?ssl_ca_certs=/path/ca.pem to SUPERENUM_BROKER_URL",
    "certificate required": "add ssl_certfile and ssl_keyfile to SUPERENUM_BROKER_URL",
    "[SSL": "check that its port speaks TLS, and the ssl_ options in SUPERENUM_BROKER_URL",
    "[X509": "give ssl_ca_certs a file of PEM certificates",
    "DB index": "choose a lower database number in SUPERENUM_BROKER_URL",
    "permissions": "give its user every command, key and channel: +@all ~* &*",
    "read only": "name the primary server in SUPERENUM_BROKER_URL",
}
_PASSWORD = "correct the user and password in SUPERENUM_BROKER_URL"
_ADDRESS = "check that it runs, its address in SUPERENUM_BROKER_URL, and whether it needs rediss://"


class RedisBroker(Broker):
    """One process's connections."""

    def __init__(self, url: str) -> None:
        self._url = url
        if url.startswith("redis+socket://"):
            self._url = url.replace("redis+socket://", "unix://", 1).replace("virtual_host=", "db=")
        self.redis = redis.Redis.from_url(self._url, retry=None, **_TIMEOUTS)
        # Another application's variables would override whatever is configured here.
        for name in [name for name in os.environ if name.startswith("CELERY_")]:
            del os.environ[name]
        self.celery = Celery("superenum", set_as_current=False, fixups=[])
        self.celery.conf.update(
            broker_read_url=url,
            broker_write_url=url,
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

    @classmethod
    def check(cls, url: str) -> None:
        """Raises `SetupError` for a fault that waiting will not mend, and warns of any other."""
        try:
            with cls(url).redis as client:
                client.time()
                client.llen(QUEUE)
                client.zrem(_WORKERS, "")
                client.publish(_ENDINGS, "")
        except (TypeError, ValueError):
            raise SetupError(
                "SUPERENUM_BROKER_URL has an option that Redis's client does not know: correct "
                "what follows its ?."
            ) from None
        except _BROKER_ERRORS as error:
            cause = without_secrets(error, url).rstrip(".")
            remedy = next((remedy for words, remedy in _REMEDIES.items() if words in cause), None)
            if isinstance(error, redis.AuthenticationError):
                cause, remedy = "it refuses the login", _PASSWORD
            if remedy:
                raise SetupError(f"Cannot use the broker ({cause}): {remedy}.") from None
            log.warning(f"The broker does not answer: {_ADDRESS}.", extra={"cause": cause})

    def wake_worker(self) -> None:
        try:
            # One waiting message is enough: the worker that takes it wakes the next.
            if not self.redis.llen(QUEUE):
                self.celery.send_task(TASK, ignore_result=True)
        except _BROKER_ERRORS as error:
            log.warning("the broker does not answer", extra={"cause": str(error)})

    def consume(self, worker: str, work: Callable[[], None], connected: Callable[[], None]) -> None:
        @self.celery.task(name=TASK, shared=False)  # type: ignore[untyped-decorator]
        def run_pending_units() -> None:
            work()

        # The solo pool runs a task in the consumer's own thread, so a busy worker takes no message
        # that an idle one could have.
        self.celery.set_current()
        WorkController(
            app=self.celery,
            hostname=worker,
            pool_cls="solo",
            concurrency=1,
            prefetch_multiplier=0,
            ready_callback=lambda _: connected(),
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()

    def _publish(self, job_id: str) -> None:
        with suppress(*_BROKER_ERRORS):
            self.redis.publish(_ENDINGS, job_id)

    async def listen(self, ended: Callable[[str], None]) -> None:
        while True:
            with suppress(*_BROKER_ERRORS):
                client = redis.asyncio.Redis.from_url(self._url, socket_connect_timeout=2)
                async with client, client.pubsub(ignore_subscribe_messages=True) as channel:
                    await channel.subscribe(_ENDINGS)
                    while True:
                        if message := await channel.get_message(timeout=30):
                            ended(message["data"].decode(errors="replace"))
                        else:
                            await channel.ping()
            await asyncio.sleep(1)

    def report(self, worker: str, present: bool) -> None:
        with suppress(*_BROKER_ERRORS):
            if present:
                now = self.redis.time()[0]
                self.redis.zadd(_WORKERS, {worker: now})
                self.redis.zremrangebyscore(_WORKERS, 0, now - _PRESENCE_SECONDS)
            else:
                self.redis.zrem(_WORKERS, worker)

    def count_workers(self) -> int | None:
        try:
            now = self.redis.time()[0]
            return int(self.redis.zcount(_WORKERS, now - _PRESENCE_SECONDS, "+inf"))
        except _BROKER_ERRORS:
            return None
