"""How a command ends: its exit status, its error message, and Ctrl-C."""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

import typer

from app.cli.terminal import say
from app.cli.wording import with_flags
from core.errors import RequestError
from worker.errors import SetupError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_AS_WRITTEN = (
    *("bad_file", "invalid_json", "invalid_request", "unknown_field"),
    *("bad_flag", "output_exists", "system_error"),
)
"""The errors that quote the user's file, flags or paths."""


class Status(IntEnum):
    """A signal gives 128 plus its number."""

    FAILED = 1
    REFUSED = 2
    UNAVAILABLE = 3
    UNFINISHED = 4


class CommandError(Exception):
    def __init__(self, status: Status, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.status, self.code, self.field = status, code, field

    @property
    def wording(self) -> str:
        return str(self) if self.code in _AS_WRITTEN else with_flags(str(self))


class Interrupted(BaseException):
    """Not `KeyboardInterrupt`, on which `subprocess` does not wait for a child to end."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def refused(code: str, detail: str) -> CommandError:
    return CommandError(Status.REFUSED, code, detail)


def bad_flag(flag: str, detail: str) -> CommandError:
    return CommandError(Status.REFUSED, "bad_flag", f"{flag}: {detail}", flag)


def print_json(document: object) -> None:
    print(json.dumps(document), flush=True)


@contextmanager
def command(as_json: bool) -> Iterator[None]:
    """Wraps a command's body. Errors go to standard error, and with `--json` to standard output."""
    sys.set_int_max_str_digits(100_000)  # Counts are written in full.
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    try:
        yield
    except Interrupted as interruption:
        raise typer.Exit(interruption.status) from None
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Python flushes once more as it exits.
        raise typer.Exit(128 + signal.SIGPIPE) from None
    except (CommandError, RequestError, SetupError, OSError) as caught:
        error = _translate(caught)
        say(f"Error: {error.wording}")
        if as_json:
            print_json(
                {"error": {"code": error.code, "detail": error.wording, "field": error.field}}
            )
        raise typer.Exit(error.status) from None


def _interrupt(number: int, _: object) -> None:
    # A second Ctrl-C must not cut the cleaning up short.
    for other in STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    raise Interrupted(number)


def _translate(error: Exception) -> CommandError:
    match error:
        case CommandError():
            return error
        case RequestError():
            return CommandError(Status.REFUSED, error.code, error.detail, error.field)
        case OSError():
            where = f"{error.filename}: " if error.filename else ""
            return CommandError(Status.FAILED, "system_error", f"{where}{error.strerror or error}.")
    return CommandError(Status.FAILED, "setup_error", str(error))
