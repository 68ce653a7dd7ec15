"""A worker process: a consumer that runs units, and a thread that keeps its lease."""

import logging
import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

from worker.broker import Broker
from worker.errors import StorageFullError, StorageUnavailableError
from worker.runner import Runner
from worker.settings import Settings
from worker.store.database import Database

log = logging.getLogger(__name__)


def run_worker(
    settings: Settings,
    broker: Broker,
    name: str,
    predecessor: str | None,
    ready: Callable[[], None],
) -> None:
    """Works until SIGTERM. No two living workers share a `name`.

    `predecessor` says how the last process of that name ended, if that is known.
    """
    runner = Runner(settings, Database(settings), broker, name)
    runner.recover(f"its worker {predecessor or 'was stopped without warning'}")

    stop = threading.Event()
    interval = min(1.0, settings.lease_seconds / 4)

    def keep() -> None:
        try:
            broker.report(name, present=True)
            ready()
            while not stop.wait(interval):
                with suppress(StorageUnavailableError, StorageFullError):
                    runner.keep_lease()
                broker.report(name, present=True)
            broker.report(name, present=False)
            with suppress(StorageUnavailableError, StorageFullError):
                runner.resign()
        except Exception:
            log.exception("the worker cannot keep its lease")
        # The main thread may be deep in a kernel. What it has not committed is run again.
        os._exit(0 if stop.is_set() else 1)

    keeper = threading.Thread(target=keep, name="lease", daemon=True)

    def on_connection() -> None:
        if keeper.ident is None:
            signal.signal(signal.SIGTERM, lambda *_: stop.set())
            keeper.start()

    broker.consume(name, runner.run_pending_units, on_connection)
