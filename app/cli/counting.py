"""A count in this process, which is done before a service could have started."""

import os
import signal
from typing import Any

from app.cli.exits import STOP_SIGNALS
from app.cli.terminal import explain_delay
from app.models.conversion import to_problem
from app.models.validation import validate_request
from core.jobs.plan import make_plan
from core.jobs.warmup import is_compiled
from worker.settings import read_settings


def count_here(request: dict[str, Any]) -> dict[str, Any]:
    """What `POST /v1/count` answers."""
    # There is nothing to clean up, and the compiler may swallow an exception.
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda number, _: os._exit(128 + number))
    with explain_delay(_excuse):
        summary = make_plan(to_problem(validate_request(request)), read_settings().limits).summary
    return summary.to_json()


def _excuse() -> str:
    return (
        "Counting..." if is_compiled() else "Counting. The first time, this compiles its kernels."
    )
