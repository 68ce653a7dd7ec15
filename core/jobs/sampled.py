"""A random sample of the list."""

from typing import Any

from core.crystal.problem import Problem
from core.jobs.batching import PAIR, batched
from core.jobs.method import Gathered, Schedule
from core.jobs.plan import Plan
from core.jobs.protocol import Unit
from core.jobs.run import Run
from core.jobs.specs import read_spec, write_spec
from core.limits import Limits
from core.search.pairs import Pair, Task, Workbench
from core.select.sampling import Sample, Sampler, allocate
from core.storage.envelope import unseal

DRAW = 40_000
"""The work of one draw."""


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    select = problem.select
    assert select
    if select.weighting == "degeneracy":
        units = [Unit(write_spec("thermal", [Task(pair) for pair in plan.pairs()]), 1.0)]
    else:
        tasks = allocate(plan.pairs(), plan.summary.total, select.count, select.seed)
        units = batched(("draw", (task, PAIR + DRAW * task.wanted)) for task in tasks)
    return Schedule(units, select.count)


def draw(run: Run, head: Any, _: memoryview) -> None:
    assert run.context.select
    sampler = Sampler(run.bench, run.context.select.seed, run.checkpoint)
    for task in read_spec(head):
        _store_sample(run, task.pair, sampler.uniform(task.pair, task.wanted))


def draw_by_degeneracy(run: Run, head: Any, _: memoryview) -> None:
    select = run.context.select
    assert select
    sampler = Sampler(run.bench, select.seed, run.checkpoint)
    for pair, sample in sampler.by_degeneracy(
        [task.pair for task in read_spec(head)], select.count
    ):
        _store_sample(run, pair, sample)


def _store_sample(run: Run, pair: Pair, sample: Sample) -> None:
    tree, full_order = run.bench.tree(pair), run.bench.full_order(pair)
    run.packer.add_rows(pair.supercell, tree, full_order, *sample)


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    """A unit that has more to do carries the spec of the next, whose head ends with its weight."""
    return Gathered(b"", (Unit(carried, unseal(carried)[0][-1]),) if carried else ())


RUNNERS = {"draw": draw, "thermal": draw_by_degeneracy}
