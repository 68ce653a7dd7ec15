"""A worker process: a Celery consumer that runs units, and a thread that keeps its lease."""

import logging
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

from celery.worker import WorkController

from worker.broker import TASK, Broker
from worker.errors import StorageFullError, StorageUnavailableError
from worker.runner import Runner
from worker.settings import Settings
from worker.store.database import Database

log = logging.getLogger(__name__)


def run_worker(
    settings: Settings, name: str, predecessor: str | None, ready: Callable[[], None]
) -> None:
    """Works until SIGTERM. No two living workers share a `name`.

    `predecessor` says how the last process of that name ended, if that is known.
    """
    broker = Broker(settings)
    runner = Runner(settings, Database(settings), broker, name)
    runner.recover(f"its worker {predecessor or 'was stopped without warning'}")

    stop = threading.Event()
    interval = min(1.0, settings.lease_seconds / 4)

    def keep() -> None:
        try:
            broker.report_presence(name)
            ready()
            while not stop.wait(interval):
                with suppress(StorageUnavailableError, StorageFullError):
                    runner.keep_lease()
                broker.report_presence(name)
            broker.report_absence(name)
            with suppress(StorageUnavailableError, StorageFullError):
                runner.resign()
        except Exception:
            log.exception("the worker cannot keep its lease")
        # The main thread may be deep in a kernel. What it has not committed is run again.
        os._exit(0 if stop.is_set() else 1)

    keeper = threading.Thread(target=keep, name="lease", daemon=True)

    def on_connection(_: object) -> None:
        if keeper.ident is None:
            signal.signal(signal.SIGTERM, lambda *_: stop.set())
            keeper.start()

    @broker.celery.task(name=TASK, shared=False)  # type: ignore[untyped-decorator]
    def run_pending_units() -> None:
        runner.run_pending_units()

    # The solo pool runs a task in the consumer's own thread, so a busy worker takes no message
    # that an idle one could have.
    broker.celery.set_current()
    WorkController(
        app=broker.celery,
        hostname=name,
        pool_cls="solo",
        concurrency=1,
        prefetch_multiplier=0,
        ready_callback=on_connection,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
