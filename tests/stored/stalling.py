"""The `superenum` command of any release, with small units, and workers that stall in one.

The recorder runs this file with the release's own Python. What is stored has the usual form.
"""

import os
import threading
from importlib import import_module
from importlib.util import find_spec

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from app.cli import main
from worker.runner import Runner
from worker.store.jobs import get_job

FIRST_RELEASE = find_spec("core.jobs") is None
batching = import_module("core.units" if FIRST_RELEASE else "core.jobs.batching")
listed = import_module("core.execute" if FIRST_RELEASE else "core.jobs.listed")
attempt = Runner._attempt


def stall_early(runner, claim, void):
    """In a job's second unit, or in a first unit that no other follows."""
    job = get_job(runner._database, claim.lease.job_id)
    if claim.lease.number == 1 or (job.unit_count == 1 and job.name != "continued"):
        threading.Event().wait()
    attempt(runner, claim, void)


batching.PART, batching.UNIT, listed.FIRST_PER_UNIT = 500, 30_000, 40
Runner._attempt = stall_early
main()
