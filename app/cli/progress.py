"""Progress on standard error: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from app.cli.client import Client
from app.cli.report import time_left
from app.cli.terminal import say

Update = Callable[[str, float, float | None], None]
"""Takes what is being done, the share that is done, and the seconds left."""

_LOG_SECONDS = 10


@contextmanager
def progress() -> Iterator[Update]:
    if not sys.stderr.isatty():
        yield _logger()
        return
    columns = TextColumn("{task.description}"), BarColumn(), TextColumn("{task.fields[state]}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1, state="")
        yield lambda doing, done, left: bar.update(
            task, description=doing, completed=done, state=f"{done:.0%}{time_left(left)}"
        )


def follow(client: Client, job: dict[str, Any]) -> dict[str, Any]:
    """The job once it has ended."""
    with progress() as update:
        for job in client.watch(job):  # noqa: B020
            doing = "Queued" if job["status"] == "queued" else "Searching"
            update(doing, job["progress"], job["eta_seconds"])
    return job


def _logger() -> Update:
    last = time.monotonic()

    def update(doing: str, done: float, left: float | None) -> None:
        nonlocal last
        if time.monotonic() > last + _LOG_SECONDS:
            last = time.monotonic()
            say(f"{doing}: {done:.0%}{time_left(left)}")

    return update
