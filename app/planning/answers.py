"""The CPU-bound answers to a user's body. Each runs in a planner process, under its limits."""

import json
import secrets
from dataclasses import dataclass

from app import readers
from app.models.conversion import fingerprint, to_problem
from app.models.validation import read_request
from core.jobs.in_process import run_all
from core.jobs.planning.plan import make_plan
from core.jobs.scheduling import prepare
from core.limits import Limits
from worker.settings import Settings
from worker.store.database import Database
from worker.store.jobs import Description, Job
from worker.store.submission import Draft, Submission, screen


@dataclass(frozen=True)
class Desk:
    """What a planner process has at hand. It only reads the database, so it may be killed."""

    settings: Settings
    database: Database


def count(desk: Desk, body: bytes) -> str:
    plan = make_plan(to_problem(read_request(body)), desk.settings.limits)
    return _json(plan.summary.to_json())


def plan_job(desk: Desk, body: bytes, owner: str, reuse: bool) -> Job | tuple[Submission, Draft]:
    """The job that already answers the request, or all that is needed to make one."""
    request = read_request(body)
    if request.select and request.select.needs_seed:
        request.select.seed = secrets.randbits(48)  # JavaScript keeps 53 bits.
        reuse = False
    problem = to_problem(request)
    submission = Submission(
        owner, request.name, fingerprint(problem), reuse, request.timeout_seconds
    )
    if existing := screen(desk.database, desk.settings, submission):
        return existing
    work = prepare(problem, desk.settings.limits)
    texts = Description(request.model_dump_json(exclude_none=True), _json(work.summary.to_json()))
    return submission, Draft.of(work, texts)


def parse(desk: Desk, body: bytes) -> str:
    parsed = readers.parse(body, desk.settings.max_parent_sites)
    warnings = [warning.to_json() for warning in parsed.warnings]
    return _json({"request": parsed.request, "format": parsed.format, "warnings": warnings})


def rehearse() -> None:
    """Runs a tiny job. Processes that are forked after it skip what only a first call costs."""
    site = {"frac_coords": [0, 0, 0], "species": ["Cu", "Au"]}
    parent = {"lattice": [[3, 0, 0], [0, 3, 0], [0, 0, 4]], "sites": [site]}
    body = _json({"parent": parent, "sizes": {"min": 2, "max": 2}}).encode()
    work = prepare(to_problem(read_request(body)), Limits())
    next(run_all(work))
    list(work.supercells)


def _json(value: object) -> str:
    # The standard library writes integers past 64 bits, and orjson does not.
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
