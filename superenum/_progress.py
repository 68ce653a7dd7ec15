"""Progress on standard error: a bar on a terminal or in a notebook, and a line in a log."""

import shutil
import sys
import time
from contextlib import suppress
from typing import Self

_BAR_AFTER_SECONDS = 0.4
_BAR_SECONDS = 0.1
_LOG_SECONDS = 10
_WIDTH = 30


class Progress:
    """A context. Work that ends soon shows nothing, and the bar is wiped at the end."""

    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet or sys.stderr is None
        self._live = not self._quiet and (sys.stderr.isatty() or _in_notebook())
        self._started = time.monotonic()
        self._due = self._started + (_BAR_AFTER_SECONDS if self._live else _LOG_SECONDS)
        self._shown = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            _write(f"\r{' ' * self._shown}\r")

    def show(self, doing: str, done: float, seconds_left: float | None) -> None:
        if not self.due:
            return
        self._due = time.monotonic() + (_BAR_SECONDS if self._live else _LOG_SECONDS)
        state = f"{done:.0%}{time_left(seconds_left)}"
        if not self._live:
            _write(f"{doing}: {state}\n")
            return
        bar = ("━" * max(1, round(done * _WIDTH))).ljust(_WIDTH, "·")
        line = f"{doing} {bar} {state}"[: shutil.get_terminal_size().columns - 1]
        _write(f"\r{line.ljust(self._shown)}")
        self._shown = max(self._shown, len(line))

    def show_steady(self, doing: str, number: int, total: int) -> None:
        """For work that goes at an even pace."""
        if number and self.due:
            done = min(1, number / max(1, total))
            self.show(doing, done, (time.monotonic() - self._started) * (1 - done) / done)

    @property
    def due(self) -> bool:
        return not self._quiet and time.monotonic() >= self._due


def time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    minutes, seconds = divmod(round(seconds), 60)
    return f", {minutes // 60}:{minutes % 60:02}:{seconds:02} left"


def _in_notebook() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel")


def _write(text: str) -> None:
    with suppress(OSError, ValueError):  # A closed terminal takes standard error with it.
        encoding = sys.stderr.encoding or "utf-8"
        sys.stderr.write(text.encode(encoding, "replace").decode(encoding))
        sys.stderr.flush()
