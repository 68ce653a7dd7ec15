"""The commands that run the service, whole or one role at a time."""

import json
import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from worker.errors import SetupError

if TYPE_CHECKING:
    from app.service.roles import Role

log = logging.getLogger(__name__)

_PROGRESS_SECONDS = 3

Host = Annotated[
    str | None,
    typer.Option(
        help="The address to listen on. Any but loopback needs an API key.",
        show_default="127.0.0.1",
    ),
]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, help="The port; 0 takes a free one.", show_default="8000"),
]
DataDir = Annotated[
    Path | None, typer.Option(help="The folder of the database.", show_default="./superenum-data")
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Search processes.", show_default="one for each core")
]


def serve(
    host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None
) -> None:
    """Run the API, the workers, a broker and the database, until Ctrl-C."""
    _run("serve", host=host, port=port, data_dir=data_dir, workers=workers)


def api(host: Host = None, port: Port = None) -> None:
    """Run the API alone, on SUPERENUM_DATABASE_URL and SUPERENUM_BROKER_URL."""
    _run("api", host=host, port=port)


def worker(workers: Workers = None) -> None:
    """Run workers alone, on SUPERENUM_DATABASE_URL and SUPERENUM_BROKER_URL."""
    _run("worker", workers=workers)


def compile_() -> None:
    """Compile the whole search now, so that no later job waits for it."""
    from app.service.kernels import compile_now
    from app.service.supervisor import Supervisor
    from core.kernel_cache import cache_folder
    from worker.logs import configure_logging
    from worker.settings import read_settings

    configure_logging(read_settings())
    with Supervisor() as supervisor:
        supervisor.take_signals()
        if not compile_now(supervisor, _Announcer("worker").compiling, "first", "later"):
            raise SetupError(
                f"The kernels cannot be saved in {cache_folder()}: set NUMBA_CACHE_DIR to a folder "
                "that you can write to, with 20 MB free."
            )
        print(f"The search is compiled, in {cache_folder()}")
        return
    raise typer.Exit(130)


def _run(role: "Role", **options: object) -> None:
    from app.service.roles import run_service
    from worker.settings import read_settings

    run_service(read_settings(**options), role, _Announcer(role))


@dataclass
class _Announcer:
    role: "Role"
    _due: float = 0

    def compiling(self, done: float) -> None:
        if time.monotonic() > self._due:
            self._due = time.monotonic() + _PROGRESS_SECONDS
            log.warning("Compiling the search. This happens once.", extra={"done": f"{done:.0%}"})

    def ready(self, url: str | None, keyed: bool) -> None:
        log.info("ready", extra={"role": self.role, "url": url})
        if url is not None:
            print(f"superenum is ready at {url}", flush=True)
        if self.role == "serve":
            from app.models.request import EXAMPLE

            request = json.dumps({key: EXAMPLE[key] for key in ("parent", "sizes")})
            key = ' -H "Authorization: Bearer $KEY"' if keyed else ""
            hint = f"\nTry it, or stop with Ctrl-C:\n  curl {url}/v1/count{key} -d '{request}'\n"
            with suppress(BrokenPipeError):  # A script may have wanted only the address.
                print(hint, flush=True)
