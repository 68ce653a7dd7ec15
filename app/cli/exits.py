"""How a command ends: its exit status, its error message, and Ctrl-C."""

import json
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import partial
from typing import Any

import typer

import superenum
from app.cli.advice import advice, as_flags, flag_for
from app.cli.terminal import say

STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]

_SIGPIPE = 13


class Status(IntEnum):
    """A signal gives 128 plus its number."""

    FAILED = 1
    REFUSED = 2
    UNAVAILABLE = 3
    UNFINISHED = 4


_STATUSES = {
    superenum.RequestError: Status.REFUSED,
    superenum.UnavailableError: Status.UNAVAILABLE,
    superenum.JobError: Status.UNFINISHED,
}


class Interrupted(BaseException):
    """Not `KeyboardInterrupt`, on which `subprocess` does not wait for a child to end."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


def refused(code: str, detail: str) -> superenum.RequestError:
    return superenum.RequestError(code, detail)


def bad_flag(flag: str, detail: str) -> superenum.RequestError:
    return superenum.RequestError("bad_flag", f"{flag}: {detail}", flag)


def print_json(document: object) -> None:
    print(json.dumps(document), flush=True)


def say_fault(kind: str, fault: superenum.Error | superenum.SuperenumWarning) -> None:
    say(f"{kind}: {fault.detail}")
    for line in advice(fault):
        say(f"  {line}")


@contextmanager
def command(as_json: bool) -> Iterator[None]:
    """Wraps a command's body. Errors go to standard error, and with `--json` to standard output."""
    sys.set_int_max_str_digits(100_000)  # Counts are written in full.
    for number in STOP_SIGNALS:
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _interrupt)
    warnings.simplefilter("always", superenum.SuperenumWarning)
    warnings.showwarning = partial(_show_warning, set())
    try:
        yield
    except Interrupted as interruption:
        raise typer.Exit(interruption.status) from None
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Python flushes once more as it exits.
        raise typer.Exit(128 + _SIGPIPE) from None
    except (superenum.Error, OSError) as caught:
        error = in_flags(caught)
        if as_json:
            print_error(error)
        else:
            say_fault("Error", error)
        raise typer.Exit(_STATUSES.get(type(error), Status.FAILED)) from None


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """Once, though each format's export may give it."""
    if str(message) in shown:
        return
    shown.add(str(message))
    if isinstance(message, superenum.SuperenumWarning):
        say_fault("Warning", message)
    else:
        say(f"Warning: {message}")


def print_error(error: superenum.Error) -> None:
    detail = " ".join([error.detail, *advice(error)])
    remedies = [{**remedy, "flags": as_flags(remedy, error.request)} for remedy in error.remedies]
    say(f"Error: {detail}")
    about = {"code": error.code, "detail": detail, "field": error.field, "remedies": remedies}
    print_json({"error": about})


def _interrupt(number: int, _: object) -> None:
    # A second Ctrl-C must not cut the cleaning up short.
    for other in STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    raise Interrupted(number)


def in_flags(error: superenum.Error | OSError) -> superenum.Error:
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return superenum.Error("system_error", f"{where}{error.strerror or error}.")
    if error.code == "bad_keyword" and (flag := flag_for(error.field)):
        return bad_flag(flag, error.detail.removeprefix(f"{error.field}: "))
    return error
