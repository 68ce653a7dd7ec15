"""A temporary service for one caller, with a port, a data folder and a key of its own.

`superenum._local` starts it. It writes JSON lines: `{"compiling": share}` while it compiles, and
then `{"url", "key"}` or `{"error"}`. It ends, and removes its data, when its standard input closes.
"""

import gc
import json
import os
import shutil
import signal
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from worker.errors import SetupError, explained


@dataclass(frozen=True)
class _Caller:
    key: str

    def compiling(self, done: float) -> None:
        _report(compiling=done)

    def ready(self, url: str | None, keyed: bool) -> None:
        _report(url=url, key=self.key)


@explained()
def _serve(folder: Path) -> None:
    from app.service.roles import run_service
    from worker.settings import TemporarySettings, read_settings
    from worker.store.database import Database
    from worker.store.keys import create_key
    from worker.store.schema import migrate

    settings = read_settings(TemporarySettings, data_dir=folder)
    database = Database(settings)
    migrate(database)
    key = create_key(database, "local")
    database.close()
    run_service(settings, "serve", _Caller(key))


def _report(**values: object) -> None:
    with suppress(BrokenPipeError):  # The caller has gone, and the closed input stops the service.
        os.write(1, json.dumps(values).encode() + b"\n")


def _main() -> None:
    def leave(*_: object) -> None:
        # An exception could be raised inside a library that swallows or prints it.
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    gc.disable()
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    try:
        folder = Path(tempfile.mkdtemp(prefix="superenum-"))
    except OSError as error:
        remedy = "set TMPDIR to a folder that you can write to"
        _report(error=f"Cannot make a temporary folder ({error.strerror}): {remedy}.")
        return
    signal.signal(signal.SIGTERM, leave)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
    try:
        _serve(folder)
    except SetupError as error:
        _report(error=str(error))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    leave()  # The caller waits, and Python would take a tenth of a second to end.


if __name__ == "__main__":
    _main()
