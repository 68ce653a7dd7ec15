"""Units that go through every structure of a plan, with rules of distance or without."""

from collections.abc import Iterator
from itertools import islice
from math import ceil
from typing import Any

from core.count.legal import Term
from core.errors import too_large
from core.jobs.planning.plan import Plan
from core.jobs.protocol import Unit
from core.jobs.units import exploring
from core.jobs.units.batching import batched, check_numbered, whole
from core.jobs.units.blame import no_structures, suspects
from core.jobs.units.census import STEP_SECONDS, estimate
from core.jobs.units.excess import too_long_under_rules
from core.jobs.units.run import Run
from core.jobs.units.specs import read_spec, spec_head, write_spec
from core.jobs.units.tally import STEPS_PER_STRUCTURE, Tally, open_tally
from core.limits import Limits
from core.search.pairs import Task, Workbench
from core.text import figure

PAIRS_PER_UNIT = 500
JUDGING_WORK = 32e6
"""For a second of judging. It makes units of half a second, since each starts with no best."""
DOUBT = 4
"""An estimate refuses a request only if it is so many times the limit."""


def every_structure(
    kind: str,
    plan: Plan,
    bench: Workbench,
    limits: Limits,
    judging: exploring.Judging = exploring.no_judging,
) -> tuple[list[Unit], dict[str, Any]]:
    """Units whose runner calls `Run.searches`, and their notes for the ledger."""
    if bench.space.exclusions:
        tally = checked_tally(kind, plan, bench, limits, limits.max_searched)
        return first_units(tally, plan, bench, 1.0), {"tally": tally}
    if plan.summary.total > limits.max_searched:
        raise too_large(
            f"The search would rank {figure(plan.summary.total)} structures, and the limit is "
            f"{limits.max_searched:,}. Use a smaller cell, or anneal.",
            "select.method",
        )
    tasks = whole(bench, plan.pairs(), lambda tree: judging(tree) * JUDGING_WORK)
    return batched((kind, costed) for costed in tasks), {}


def checked_tally(kind: str, plan: Plan, bench: Workbench, limits: Limits, most: int) -> Tally:
    """For a search of the whole plan that may find at `most` so many structures."""
    structures, _, exact = estimate(plan, bench)
    if structures > most * (1 if exact else DOUBT):
        rounded = figure(structures if exact else int(float(f"{structures:.1e}")))
        found = rounded if exact else f"By an estimate, {rounded} or more"
        fact = f"{found} structures keep the rules, and the limit is {most:,}."
        raise too_long_under_rules(fact, kind, most)
    return plain_tally(kind, plan, bench, limits, most)


def plain_tally(kind: str, plan: Plan, bench: Workbench, limits: Limits, most: int) -> Tally:
    found, sample = estimate(plan, bench), suspects(plan.pairs())
    if found.exact and not found.structures:
        raise no_structures(bench, sample, proved=True)
    head = spec_head("blame", [Task(pair) for pair in sample])
    work = max(limits.max_searched, 1000 * exploring.UNIT_STEPS // STEPS_PER_STRUCTURE)
    return open_tally(kind, list(plan.summary.by_size), head, most, work)


def first_units(tally: Tally, plan: Plan, bench: Workbench, share: float) -> list[Unit]:
    """With the units that they will leave, these make a `share` of the job."""
    specs = [write_spec(tally["kind"], tasks) for tasks in in_batches(plan, bench)]
    long = ceil(estimate(plan, bench).seconds / STEP_SECONDS / exploring.UNIT_STEPS)
    tally["weight"] = 0.9 * share / max(len(specs), long)
    tally["unspent"] = share - tally["weight"] * len(specs)
    return [Unit(spec, tally["weight"]) for spec in specs]


def in_batches(plan: Plan, bench: Workbench) -> Iterator[list[Task]]:
    tasks = (Task(pair, place=place) for place, pair in enumerate(plan.pairs()))
    while batch := list(islice(tasks, PAIRS_PER_UNIT)):
        for task in batch if len(bench.space.catalog.directions) else ():
            if bench.tree(task.pair).arrows:
                check_numbered(bench, task.pair)
        yield batch


def count(run: Run, head: Any, _: memoryview) -> None:
    """Go on with the count of a pair's legal labelings."""
    (task,) = read_spec(head[1])
    run.explorer.count(task, [Term(*term) for term in head[2]])


def blame(run: Run, head: Any, _: memoryview) -> None:
    raise no_structures(run.bench, [task.pair for task in read_spec(head)], proved=True)


RUNNERS = {"count": count, "blame": blame}
