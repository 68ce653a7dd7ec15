"""The `superenum` command of any release, with small units, and workers that stall in one.

The recorder runs this file with the release's own Python. What is stored has the usual form.
"""

import os
import sys
import threading
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

if find_spec("superenum"):
    sys.path.insert(0, str(import_module("superenum._local").service_root()))
    batching, listed = map(import_module, ("core.jobs.units.batching", "core.jobs.methods.listed"))
else:
    batching, listed = map(import_module, ("core.units", "core.execute"))
Runner = import_module("worker.runner").Runner
attempt = Runner._attempt


class Stall(BaseException):
    """It rolls back the transaction that would have ended a job."""


def refuse_to_end(*_):
    raise Stall


def stall_early(runner, claim, void):
    """In a job's second unit, or in its first if that is the only one."""
    try:
        if claim.lease.number != 1:
            return attempt(runner, claim, void)
    except Stall:
        pass
    Path(f"stalled-{claim.lease.job_id}").touch()
    return threading.Event().wait()


batching.PART, batching.UNIT, listed.FIRST_PER_UNIT = 500, 30_000, 40
import_module("worker.store.settlement").end_job = refuse_to_end
Runner._attempt = stall_early
import_module("app.cli").main()
