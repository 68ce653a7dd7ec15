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
from functools import partial
from pathlib import Path
from typing import Literal

from app.service import resources
from app.service.resources import Port
from app.service.supervisor import Child, Supervisor
from worker.broker import broker_url
from worker.errors import SetupError
from worker.logs import configure_logging
from worker.settings import Settings
from worker.store.database import Database
from worker.store.keys import any_key_was_created
from worker.store.schema import migrate

log = logging.getLogger(__name__)

Role = Literal["serve", "api", "worker"]

# Beside the API, workers fill every core, and must give way to a request.
_WORKER_NICENESS = 8


def run_service(
    settings: Settings,
    role: Role,
    on_ready: Callable[[str | None, bool], None],
    until: Callable[[], bool] = lambda: False,
) -> None:
    """Runs until Ctrl-C or SIGTERM. `on_ready` gets the URL, and whether requests need a key."""
    configure_logging(settings)
    _raise_process_limits()
    with ExitStack() as stack:
        if role == "serve":
            stack.enter_context(resources.data_folder_lock(settings.data_dir))
        else:
            _require_shared_parts(settings)
        port = Port(settings) if role != "worker" else None
        keyed = _prepare_database(settings, port)
        sockets = stack.enter_context(resources.socket_folder())
        supervisor = stack.enter_context(Supervisor())
        if settings.broker_url is None:
            settings = _start_broker(supervisor, settings, sockets / "broker")
        _load_kernels(supervisor, until)

        starters = [_api_starter(supervisor, settings, port, sockets)] if port else []
        if role != "api":
            starters.append(_worker_starter(supervisor, settings, role))
        # The collector would touch, and so copy, every shared page in every child.
        gc.freeze()
        awaited = [child for start in starters for child in start()]
        _start_janitor(supervisor, settings)
        supervisor.watch(lambda: until() or _all_ready(supervisor, awaited))
        on_ready(port.url if port else None, keyed)
        supervisor.watch(until)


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
            "This command needs the database that all roles share. Set SUPERENUM_DATABASE_URL, "
            "such as postgresql://user:password@host/name, or run `superenum serve`."
        )
    broker_url(settings)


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
            f"Refusing to listen on {settings.host} with no API key: anyone who can reach this "
            "machine could use the service. Run `superenum keys create NAME` first, with the same "
            "data folder or database."
        )
    return keyed


def _start_broker(supervisor: Supervisor, settings: Settings, path: Path) -> Settings:
    broker = supervisor.start("broker", lambda _: resources.become_broker(path))
    supervisor.watch(lambda: broker.pid is None or resources.answers(path), interval=0.005)
    if broker.pid is None:
        raise SetupError(
            f"The embedded broker {broker.last_exit or 'ended'}. Start a Redis server, and set "
            "SUPERENUM_BROKER_URL to it."
        )
    return settings.model_copy(update={"broker_url": f"redis+socket://{path}"})


def _load_kernels(supervisor: Supervisor, until: Callable[[], bool]) -> None:
    from core.jobs.warmup import is_compiled, warm_up

    if not is_compiled():
        log.warning("Compiling the search kernels. This happens once, and takes a minute or two.")
        # In a child, so that Ctrl-C works meanwhile and the compiler's memory is given back.
        compiler = supervisor.start("compiler", lambda _: warm_up(), restart=False)
        supervisor.watch(lambda: compiler.pid is None or until())
        if compiler.last_exit or compiler.pid:
            raise SetupError(f"The kernels' compiler {compiler.last_exit or 'was interrupted'}.")
    warm_up()


def _api_starter(
    supervisor: Supervisor, settings: Settings, port: Port, sockets: Path
) -> Callable[[], list[Child]]:
    from app.api.application import create_app
    from app.api.backend import Backend
    from app.api.server import run_api
    from app.planning.process import run_planner

    app = create_app()
    listener = resources.unix_listener(sockets / "planners")

    def api(_: Child) -> None:
        backend = Backend(settings, sockets / "planners", port.loopback)
        run_api(app, backend, port.socket, supervisor.report_ready)

    def start() -> list[Child]:
        port.listen()
        child = supervisor.start("api", api)
        for number in range(settings.planners):
            supervisor.start(f"planner-{number}", lambda _: run_planner(settings, listener))
        return [child]

    return start


def _worker_starter(
    supervisor: Supervisor, settings: Settings, role: Role
) -> Callable[[], list[Child]]:
    from worker.consumer import run_worker

    # Only one `serve` holds a data folder. So its workers keep their names across a restart, and
    # take back their units without waiting for the leases to run out.
    folder = hashlib.sha256(bytes(settings.data_dir.resolve())).hexdigest()[:8]
    group = f"{socket.gethostname()}-{folder if role == 'serve' else secrets.token_hex(4)}"

    def work(child: Child) -> None:
        if role == "serve":
            os.nice(_WORKER_NICENESS)
        run_worker(settings, f"{child.name}@{group}", child.last_exit, supervisor.report_ready)

    start = partial(supervisor.start, run=work)
    return lambda: [start(f"worker-{number}") for number in range(settings.workers)]


def _start_janitor(supervisor: Supervisor, settings: Settings) -> None:
    from worker.janitor import run_janitor

    supervisor.start("janitor", lambda _: run_janitor(settings))
