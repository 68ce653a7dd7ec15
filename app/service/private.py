"""A temporary service for one caller, with a port, a data folder and a key of its own."""

import json
import os
import select
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from worker.errors import SetupError


@dataclass(frozen=True)
class PrivateService:
    url: str
    key: str
    """Send it as `Authorization: Bearer KEY`. It keeps the machine's other users out."""


@contextmanager
def private_service(workers: int | None = None) -> Iterator[PrivateService]:
    """Its processes and data go when the block ends, or when the caller's process dies.

    Limits come from the environment as usual. Warnings, such as the one that kernels are being
    compiled, go to standard error.
    """
    environment = {"SUPERENUM_LOG_LEVEL": "warning", "SUPERENUM_LOG_FORMAT": "text", **os.environ}
    environment |= {"SUPERENUM_DATABASE_URL": "", "SUPERENUM_BROKER_URL": ""}
    environment |= {"SUPERENUM_HOST": "127.0.0.1", "SUPERENUM_PORT": "0"}
    environment |= {"OPENBLAS_NUM_THREADS": "1"}
    if workers is not None:
        environment["SUPERENUM_WORKERS"] = str(workers)
    # -P keeps the working directory off the import path. In a session of its own the service
    # outlives Ctrl-C, and stops when its standard input closes.
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        assert process.stdout is not None
        report = json.loads(process.stdout.readline() or "{}")
        if "url" not in report:
            raise SetupError(report.get("error", "The temporary service did not start."))
        yield PrivateService(**report)


def _serve(folder: Path) -> None:
    from app.service.roles import run_service
    from worker.settings import read_settings
    from worker.store.database import Database
    from worker.store.keys import create_key
    from worker.store.schema import migrate

    settings = read_settings(data_dir=folder)
    database = Database(settings)
    migrate(database)
    key = create_key(database, "local")
    database.close()
    run_service(
        settings,
        "serve",
        on_ready=lambda url, _: _report(url=url, key=key),
        until=lambda: bool(select.select([sys.stdin], [], [], 0)[0]),
    )


def _report(**values: str | None) -> None:
    try:
        os.write(1, json.dumps(values).encode() + b"\n")
    except BrokenPipeError:
        return  # The caller has gone, and the closed input will stop the service.


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="superenum-") as data_folder:
        try:
            _serve(Path(data_folder))
        except SetupError as error:
            _report(error=str(error))
