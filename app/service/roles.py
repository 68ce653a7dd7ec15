"""Which processes `serve`, `api` and `worker` consist of, and the order in which they start."""

import gc
import hashlib
import logging
import os
import resource
import secrets
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol

from pydantic import BaseModel

from app.service import brokers, resources
from app.service.resources import Port
from app.service.supervisor import Child, Supervisor
from worker.broker import Broker
from worker.errors import SetupError, explained
from worker.logs import configure_logging
from worker.settings import Settings, misspelt_variables
from worker.store.database import Database
from worker.store.keys import any_key_was_created
from worker.store.schema import migrate

if TYPE_CHECKING:
    from fastapi import FastAPI

log = logging.getLogger(__name__)

Role = Literal["serve", "api", "worker"]

# Beside the API, workers fill every core, and must give way to a request.
_WORKER_NICENESS = 8


class Observer(Protocol):
    """Whoever started the service."""

    def compiling(self, done: float) -> None: ...

    def ready(self, url: str | None, keyed: bool) -> None:
        """`keyed` is whether requests need a key."""


def run_service(settings: Settings, role: Role, observer: Observer) -> None:
    """Runs until Ctrl-C or SIGTERM. A temporary service also stops when standard input ends."""
    gc.disable()  # Importing makes no garbage, and looking for it would take a fifth of the time.
    configure_logging(settings)
    _raise_process_limits()
    for name, meant in misspelt_variables().items():
        log.warning("A variable is no setting, and is ignored.", extra={"it": name, "meant": meant})
    with explained(), ExitStack() as stack:
        if role != "serve":
            _require_shared_parts(settings)
        elif not settings.temporary:
            stack.enter_context(resources.data_folder_lock(settings.data_dir))
        port = Port(settings) if role != "worker" else None
        keyed = _prepare_database(settings, port)
        supervisor = Supervisor(0 if settings.temporary else None)
        supervisor.take_signals()
        scratch = stack.enter_context(resources.socket_folder())
        stack.enter_context(supervisor)
        parts = _Parts(settings, supervisor, brokers.start(supervisor, settings, scratch), scratch)
        awaited = parts.start(role, port, observer)
        gc.enable()
        supervisor.watch(lambda: _all_ready(supervisor, awaited), interval=0.02)
        observer.ready(port.url if port else None, keyed)
        supervisor.watch()


@dataclass
class _Parts:
    settings: Settings
    supervisor: Supervisor
    connect: Callable[[], Broker]
    scratch: Path

    def start(self, role: Role, port: Port | None, observer: Observer) -> list[Child]:
        """Returns the children that will report when they are ready."""
        from app.planning.answers import rehearse
        from app.planning.process import run_planner
        from app.service import kernels
        from worker.janitor import run_janitor

        settings, start = self.settings, self.supervisor.start
        kernels.compile_first(self.supervisor, self.scratch / "kernels", observer.compiling)
        # A lasting service loads everything before it forks, so that its children share it and
        # restart at once. A temporary one's API loads on a second core, beside the kernels.
        if not settings.temporary:
            kernels.load_first()
            kernels.load_the_rest(self.supervisor)
            if port:
                _application()
        awaited = []
        if port:
            listener = resources.unix_listener(self.scratch / "planners")
            port.listen()
            awaited.append(start("api", partial(self._serve, port)))
        kernels.load_first()
        rehearse()
        for number in range(settings.planners if port else 0):
            start(f"planner-{number}", lambda _: run_planner(settings, listener))
        if role != "api":
            awaited += self._start_workers(role)
        start("janitor", lambda _: run_janitor(settings, self.connect()))
        return awaited

    def _serve(self, port: Port, _: Child) -> None:
        gc.disable()
        app = _application()
        from app.api.backend import Backend
        from app.api.server import run_api

        backend = Backend(self.settings, self.connect(), self.scratch / "planners", port.loopback)
        gc.freeze()
        gc.enable()
        run_api(app, backend, port.socket, self.supervisor.report_ready)

    def _start_workers(self, role: Role) -> list[Child]:
        from worker.consumer import run_worker

        # Only one `serve` holds a data folder. So its workers keep their names across a restart,
        # and take back their units without waiting for the leases to run out.
        folder = hashlib.sha256(bytes(self.settings.data_dir.resolve())).hexdigest()[:8]
        group = f"{socket.gethostname()}-{folder if role == 'serve' else secrets.token_hex(4)}"

        def work(child: Child) -> None:
            if role == "serve":
                os.nice(_WORKER_NICENESS)
            name, ready = f"{child.name}@{group}", self.supervisor.report_ready
            run_worker(self.settings, self.connect(), name, child.last_exit, ready)

        return [self.supervisor.start(f"worker-{n}", work) for n in range(self.settings.workers)]


@cache
def _application() -> "FastAPI":
    # Half of FastAPI's import is building its models of OpenAPI, which few starts ever use.
    BaseModel.model_config["defer_build"] = True
    import_module("fastapi.openapi.models")
    del BaseModel.model_config["defer_build"]
    from app.api.application import create_app

    return create_app()


def _all_ready(supervisor: Supervisor, children: list[Child]) -> bool:
    for child in children:
        if child.last_exit:
            raise SetupError(f"The {child.name} process {child.last_exit} as it started.")
    return all(map(supervisor.is_ready, children))


def _raise_process_limits() -> None:
    sys.set_int_max_str_digits(100_000)  # Counts are written in full.
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):  # Each waiting client holds a socket.
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))


def _require_shared_parts(settings: Settings) -> None:
    if settings.database_url is None:
        raise SetupError(
            "This command needs the database that all roles share: set SUPERENUM_DATABASE_URL, "
            "such as postgresql://user:password@host/name, or run `superenum serve`."
        )
    if settings.broker_url is None:
        raise SetupError(
            "This command needs a broker: set SUPERENUM_BROKER_URL, such as redis://host:6379/0, "
            "or run `superenum serve`, which has one built in."
        )


def _prepare_database(settings: Settings, port: Port | None) -> bool:
    """Whether any key exists. No connection is left for the children to inherit."""
    database = Database(settings)
    try:
        migrate(database)
        keyed = any_key_was_created(database)
    finally:
        database.close()
    if port and not (keyed or port.loopback):
        raise SetupError(
            f"Refusing to listen on {settings.host} with no API key, since anyone who can reach "
            "this machine could use the service: run `superenum keys create NAME` first, with the "
            "same data folder or database."
        )
    return keyed
