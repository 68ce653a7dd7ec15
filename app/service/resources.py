"""What the service takes from the machine before it starts: a port and folders."""

import errno
import fcntl
import os
import re
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from pathlib import Path

from worker.errors import SetupError, lacks_locks
from worker.settings import Settings

_BACKLOG = 2048


@contextmanager
def data_folder_lock(folder: Path) -> Iterator[None]:
    """The system frees the lock when the process ends, however it ends."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = (folder / "serve.lock").open("a+")
    except OSError as error:
        raise SetupError(
            f"Cannot use the data folder {folder} ({error.strerror}): choose one that you can "
            "write to with --data-dir."
        ) from None
    with file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EAGAIN):
                cause = "its file system has no locks" if lacks_locks(error) else error.strerror
                raise SetupError(
                    f"Cannot lock the data folder {folder} ({cause}): choose one on a local disk "
                    "with --data-dir."
                ) from None
            file.seek(0)
            raise SetupError(
                f"Another `superenum serve` (process {file.read().strip()}) is using the data "
                f"folder {folder}: stop it, or choose another folder with --data-dir."
            ) from None
        file.truncate(0)
        print(os.getpid(), file=file, flush=True)
        yield


@contextmanager
def socket_folder() -> Iterator[Path]:
    """A private folder whose path is short enough for a socket, and plain enough for a URL."""
    base = tempfile.gettempdir()
    if not re.fullmatch(r"[\w/.-]{1,60}", base, re.ASCII):
        base = "/tmp"
    with tempfile.TemporaryDirectory(prefix="superenum-", dir=base) as folder:
        yield Path(folder)


def unix_listener(path: Path) -> socket.socket:
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(str(path))
    listener.listen(_BACKLOG)
    return listener


def answers(path: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


class Port:
    """The API's socket. The supervisor holds it, so clients queue while the API restarts."""

    def __init__(self, settings: Settings) -> None:
        self._wanted = f"{settings.host}:{settings.port}"
        with self._explained():
            found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
            family, kind, protocol, _, address = min(found, key=lambda entry: entry[0])
            # asyncio turns Nagle's algorithm off only on a socket that names its protocol.
            self.socket = socket.socket(family, kind, protocol)
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.socket.bind(address)
        host, port = self.socket.getsockname()[:2]
        self.loopback = ip_address(host).is_loopback
        self.url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def listen(self) -> None:
        with self._explained():
            self.socket.listen(_BACKLOG)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError) as error:
            taken = getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES)
            cause = getattr(error, "strerror", error)
            option = "--port" if taken else "--host"
            raise SetupError(
                f"Cannot listen on {self._wanted} ({cause}): choose another with {option}."
            ) from None
