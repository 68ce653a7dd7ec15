"""Forks children, restarts those that die, and leaves none behind.

The supervisor loads the code and the kernels once and has no threads, so a child is warm within
milliseconds, shares that memory, and imports nothing from the working directory.
"""

import ctypes
import gc
import logging
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn, Self

log = logging.getLogger(__name__)

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GRACE_SECONDS = 4
_RESTART_INTERVAL_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1


class ShutdownRequested(BaseException):
    """Ctrl-C or SIGTERM came while the supervisor was waiting."""


@dataclass
class Child:
    name: str
    run: Callable[["Child"], None]
    restart: bool = True
    pid: int | None = None
    started_at: float = 0.0
    last_exit: str | None = None
    """How the process before this one ended, such as "was killed by SIGKILL"."""


class Supervisor:
    """A context, for the main thread. Leaving it stops every child, the earliest last.

    A supervisor with a `lifeline` stops when that file ends, and its children get no grace.
    """

    def __init__(self, lifeline: int | None = None) -> None:
        self._lifeline = [] if lifeline is None else [lifeline]
        self._endings = (signal.SIGKILL,) if self._lifeline else (signal.SIGTERM, signal.SIGKILL)
        self._children: list[Child] = []
        self._stopping = False
        self._wakeups, self._wake = os.pipe()
        os.set_blocking(self._wake, False)
        self._ready: set[int] = set()
        self._reports, self._report = os.pipe()

    def take_signals(self) -> None:
        """From now on, a signal to stop only ends `watch`."""
        signal.set_wakeup_fd(self._wake)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        for number in _STOP_SIGNALS:
            under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
            if not under_nohup:
                signal.signal(number, self._request_stop)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        # The first child is the broker, where there is one, and the others say goodbye to it.
        self._stop(self._children[1:])
        self._stop(self._children[:1])
        return kind is ShutdownRequested

    def start(self, name: str, run: Callable[[Child], None], restart: bool = True) -> Child:
        child = Child(name, run, restart)
        self._children.append(child)
        self._fork(child)
        return child

    def report_ready(self) -> None:
        """For a child to call."""
        os.write(self._report, os.getpid().to_bytes(8, "little"))

    def is_ready(self, child: Child) -> bool:
        return child.pid in self._ready

    def watch(self, until: Callable[[], bool] = lambda: False, interval: float = 0.1) -> None:
        """Restarts children that die, until the condition holds or a signal says to stop."""
        while True:
            self._reap(self._children)
            if self._stopping:
                raise ShutdownRequested
            if until():
                return
            for child in self._children:
                due = time.monotonic() > child.started_at + _RESTART_INTERVAL_SECONDS
                if child.pid is None and child.restart and due:
                    self._restart(child)
            self._wait(interval)

    def _request_stop(self, *_: object) -> None:
        self._stopping = True

    def _wait(self, seconds: float) -> None:
        readable = select.select([self._wakeups, self._reports, *self._lifeline], [], [], seconds)[
            0
        ]
        if any(end in readable for end in self._lifeline):
            self._stopping, self._lifeline = True, []
        if self._wakeups in readable:
            os.read(self._wakeups, 4096)
        if self._reports in readable:
            self._ready.add(int.from_bytes(os.read(self._reports, 8), "little"))

    def _reap(self, children: list[Child]) -> None:
        for child in children:
            if child.pid is not None and (ended := os.waitpid(child.pid, os.WNOHANG))[0]:
                self._ready.discard(child.pid)
                code = os.waitstatus_to_exitcode(ended[1])
                child.pid, child.last_exit = None, _describe_exit(code) if code else None

    def _restart(self, child: Child) -> None:
        if child.last_exit:
            log.warning("restarting a process", extra={"child": child.name, "it": child.last_exit})
        try:
            self._fork(child)
        except OSError as error:
            log.error("cannot start a process", extra={"child": child.name, "cause": str(error)})

    def _fork(self, child: Child) -> None:
        child.started_at = time.monotonic()
        sys.stdout.flush()
        # The collector would touch, and so copy, every shared page in every child.
        gc.freeze()
        parent = os.getpid()
        # Until the child has handlers of its own, a signal for it must wait.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            child.pid = os.fork()
            if child.pid == 0:
                _become(child, parent)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        log.debug("process started", extra={"child": child.name, "child_pid": child.pid})

    def _stop(self, children: list[Child]) -> None:
        for number in self._endings:
            for child in children:
                if child.pid is not None:
                    os.kill(child.pid, number)
            deadline = time.monotonic() + _GRACE_SECONDS
            while any(child.pid for child in children) and time.monotonic() < deadline:
                self._wait(0.05)
                self._reap(children)


def _become(child: Child, parent: int) -> NoReturn:
    code = 1
    try:
        signal.set_wakeup_fd(-1)
        # A terminal signals the whole group, and it is for the supervisor to answer.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        _die_with(parent)
        with suppress(OSError), open("/proc/self/comm", "w") as name:  # noqa: PTH123
            name.write(f"se-{child.name}")
        gc.enable()
        child.run(child)
        code = 0
    except BaseException:
        log.exception("a process failed", extra={"child": child.name})
    finally:
        os._exit(code)


def _die_with(parent: int) -> None:
    """Even if the supervisor is killed outright."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
        return

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _describe_exit(code: int) -> str:
    if code > 0:
        return f"exited with status {code}"
    names = {number.value: number.name for number in signal.Signals}
    return f"was killed by {names.get(-code, f'signal {-code}')}"
