"""A planner process: runs one of `answers`' functions for each connection that it accepts.

A call and its answer are each a length and a pickle. The socket lies in a folder that only the
service's user can enter. A caller that hangs up ends the process, and the supervisor forks another.
Before the answer, a length of 0 stops the caller's clock, and the next starts it again.
"""

import logging
import math
import os
import pickle
import resource
import select
import signal
import socket
import struct
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from app.planning.answers import Desk
from core.compiled import while_compiling
from core.errors import DamagedDataError, RequestError, too_large
from worker.errors import StorageUnavailableError, TooManyJobsError
from worker.settings import Settings
from worker.store.database import Database

log = logging.getLogger(__name__)

LENGTH = struct.Struct("<Q")
SMALLER = "Ask for fewer sizes or species, or narrow the compositions with counts or composition."

_EXPECTED = (RequestError, TooManyJobsError, StorageUnavailableError, DamagedDataError)
_GROWTH_BEFORE_RENEWAL = 200_000_000


def framed(value: object) -> bytes:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(data)) + data


def run_planner(settings: Settings, listener: socket.socket) -> None:
    """Returns once a large plan has left the process holding much memory."""
    desk = Desk(settings, Database(settings))
    _limit_memory(settings.max_plan_bytes)
    most = _peak_bytes() + _GROWTH_BEFORE_RENEWAL
    while _peak_bytes() < most:
        connection, _ = listener.accept()
        with connection, connection.makefile("rb") as stream, suppress(ConnectionError):
            head = stream.read(LENGTH.size)
            length = LENGTH.unpack(head)[0] if len(head) == LENGTH.size else 0
            if length and len(call := stream.read(length)) == length:
                connection.sendall(_watched_answer(desk, call, connection))


def _watched_answer(desk: Desk, call: bytes, connection: socket.socket) -> bytes:
    finished, finish = os.pipe()

    def exit_on_hangup() -> None:
        if finished not in select.select([connection.fileno(), finished], [], [])[0]:
            os._exit(0)

    watcher = threading.Thread(target=exit_on_hangup, daemon=True)
    watcher.start()
    # The watcher needs the GIL, which a library may never release. This signal needs nothing.
    signal.alarm(min(math.ceil(desk.settings.max_plan_seconds) + 1, 10**9))
    try:
        with while_compiling(partial(_clock_stopped, connection)):
            return framed(_answer(desk, call))
    finally:
        signal.alarm(0)
        os.close(finish)
        watcher.join()
        os.close(finished)


@contextmanager
def _clock_stopped(connection: socket.socket) -> Iterator[None]:
    left = signal.alarm(0)
    connection.sendall(LENGTH.pack(0))
    try:
        yield
    finally:
        connection.sendall(LENGTH.pack(0))
        signal.alarm(left)


def _answer(desk: Desk, call: bytes) -> Any:
    """The function's result, or the exception for the caller to raise."""
    function, arguments = pickle.loads(call)
    try:
        return function(desk, *arguments)
    except _EXPECTED as error:
        return error
    except MemoryError:
        megabytes = desk.settings.max_plan_bytes // 10**6
        return too_large(f"This needs more than the limit of {megabytes:,} MB to plan. {SMALLER}")
    except Exception as error:
        log.exception("planning raised an error")
        return RuntimeError(f"the planner raised {type(error).__name__}")


def _limit_memory(growth: int) -> None:
    with suppress(OSError, ValueError, OverflowError):  # Only Linux has the file and the limit.
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        resource.setrlimit(resource.RLIMIT_AS, (mapped + growth, hard))


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
