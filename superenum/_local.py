"""A temporary service for one process, with a port, a data folder and a key of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

from superenum._errors import ServiceError
from superenum._progress import Progress

_running: "WeakSet[LocalService]" = WeakSet()
_spare: "list[LocalService]" = []


def service_root() -> Path:
    """The folder that holds `app`, `core` and `worker`: inside the package, or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_service" if (package / "_service").is_dir() else package.parent


class LocalService:
    """It starts at once. Its processes and data go with `stop`, or when this process dies.

    Limits come from the environment as usual. Its warnings go to standard error.
    """

    def __init__(self, workers: int | None = None) -> None:
        if sys.platform == "win32":
            raise ServiceError(
                "setup_error",
                "The service does not run on Windows. Use WSL, or give the address of a server, "
                'as in superenum.Client("http://lab:8000") or --url http://lab:8000.',
            )
        self._owner = os.getpid()
        self._report: dict[str, Any] | None = None
        # -P keeps the working directory off the import path. In a session of its own the service
        # outlives Ctrl-C, and it stops when its standard input closes.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "app.service.private"],
            env=_environment(workers),
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        _running.add(self)

    def address(self, quiet: bool = False) -> tuple[str, str]:
        """Its URL, and the key that keeps the machine's other users out. Waits for its start."""
        if self._report is None:
            self._report = self._read_report(quiet)
        if "url" not in self._report:
            cause = self._report.get("error", "The temporary service did not start.")
            self.stop()
            raise ServiceError("setup_error", cause)
        return self._report["url"], self._report["key"]

    def _read_report(self, quiet: bool) -> dict[str, Any]:
        assert self._process.stdout is not None
        with Progress(quiet) as progress:
            while "compiling" in (report := json.loads(self._process.stdout.readline() or "{}")):
                progress.show("Compiling the search, once", report["compiling"], None)
        return dict(report)

    @property
    def running(self) -> bool:
        """For this process. A forked child starts its own, since its parent may end first."""
        return self._owner == os.getpid() and self._process.poll() is None

    def stop(self) -> None:
        self.release()
        if self._owner == os.getpid():
            if self._report is None:
                self._process.terminate()  # It watches its input only once it has started.
            self._process.wait()

    def release(self) -> None:
        for pipe in (self._process.stdin, self._process.stdout):
            assert pipe is not None
            pipe.close()


@contextmanager
def head_start() -> Iterator[None]:
    """Starts the service that `new_service` will give in this block, and stops it if unused."""
    _spare.append(LocalService())
    try:
        yield
    finally:
        while _spare:
            _spare.pop().stop()


def new_service(workers: int | None) -> LocalService:
    return _spare.pop() if _spare and workers is None else LocalService(workers)


def _environment(workers: int | None) -> dict[str, str]:
    path = os.pathsep.join(filter(None, [str(service_root()), os.environ.get("PYTHONPATH")]))
    return {
        "SUPERENUM_LOG_LEVEL": "warning",
        "SUPERENUM_LOG_FORMAT": "text",
        **os.environ,
        "SUPERENUM_DATABASE_URL": "",
        "SUPERENUM_BROKER_URL": "",
        "SUPERENUM_HOST": "127.0.0.1",
        "SUPERENUM_PORT": "0",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONPATH": path,
        **({} if workers is None else {"SUPERENUM_WORKERS": str(workers)}),
    }


def _release_all() -> None:
    """A forked child's copy of the pipe would keep its parent's service alive."""
    for service in list(_running):
        service.release()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_release_all)
