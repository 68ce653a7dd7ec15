"""A random sample of the list.

Pairs with small shares of it are independent units. From the first long one on, the work is a
relay: a unit stops after about a second, and its receipt is the next unit's spec.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from io import BytesIO
from time import monotonic
from typing import Any

import numpy as np

from core.crystal.problem import Problem, Selection
from core.jobs.batching import Costed, batched, whole
from core.jobs.method import Gathered, Schedule
from core.jobs.plan import Plan
from core.jobs.protocol import Unit
from core.jobs.run import Run
from core.jobs.specs import read_spec, write_spec
from core.limits import Limits
from core.search.pairs import Pair, Task, Workbench
from core.select.haul import Sample
from core.select.race import Race
from core.select.sampling import (
    PAIR_TIME,
    ByDegeneracy,
    Means,
    Sampler,
    Saved,
    Uniform,
    allocate,
    are_listed,
    draw_time,
)
from core.storage.envelope import seal, unseal

LEG_SECONDS = 0.8
WORK_TIME = 5
"""The nanoseconds in a unit of work, as `batching` reckons it."""
LONG = 0.8e9 / WORK_TIME
"""A pair with more work than this starts the relay."""


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    select = problem.select
    assert select
    if select.weighting == "degeneracy":
        units = [_by_degeneracy(list(plan.pairs()), select, bench)]
    else:
        units = _uniform(allocate(plan.pairs(), plan.summary.total, select.count, select.seed), bench)
    return Schedule(units, select.count, notes={"gather": "sampled"})


def _uniform(shares: Iterator[Task], bench: Workbench) -> list[Unit]:
    short: list[Costed] = []
    relayed: list[Costed] = []
    for task in shares:
        if are_listed(bench, [task.pair], task.wanted):
            parts = [(t._replace(wanted=task.wanted), w) for t, w in whole(bench, [task.pair])]
            work = sum(w for _, w in parts) + task.wanted * 1000 / WORK_TIME
        else:
            parts, work = [(task, 0)], task.wanted * draw_time(bench, task.pair) / WORK_TIME
        if relayed or work > LONG:
            relayed += [(part, (work + PAIR_TIME / WORK_TIME) / len(parts)) for part, _ in parts]
        else:
            short.append((task, work + PAIR_TIME / WORK_TIME))
    long = sum(work for _, work in relayed)
    share = long / (long + sum(work for _, work in short))
    units = batched(("draw", costed) for costed in short) if short else []
    units = [replace(unit, weight=unit.weight * (1 - share)) for unit in units]
    if relayed:
        units.append(relay("draw", [task for task, _ in relayed], long * WORK_TIME, share))
    return units


def _by_degeneracy(pairs: list[Pair], select: Selection, bench: Workbench) -> Unit:
    if are_listed(bench, pairs, select.count):
        tasks, works = zip(*whole(bench, pairs), strict=True)
        return relay("thermal", list(tasks), sum(works) * WORK_TIME)
    each = draw_time(bench, pairs[-1]) + PAIR_TIME * min(1, len(pairs) / select.count)
    return relay("thermal", [Task(pair) for pair in pairs], select.count * each)


def relay(kind: str, tasks: list[Task], nanoseconds: float, share: float = 1) -> Unit:
    """The first leg of work that should take so long, and is this share of its job."""
    weight = share * min(0.5, LEG_SECONDS * 1e9 / nanoseconds)
    return _leg(unseal(write_spec(kind, tasks))[0], share, weight, weight, {})


def _leg(tasks: Any, share: float, shown: float, weight: float, saved: Saved) -> Unit:
    """`shown` is the sum of the weights so far, this one's included."""
    body = BytesIO()
    np.savez(body, allow_pickle=False, **saved)
    return Unit(seal(["relay", tasks, share, shown, weight], body.getvalue()), weight)


def run_leg(run: Run, head: Any, body: memoryview) -> None:
    _, tasks, share, shown, _ = head
    started = monotonic()
    sampler = _sampler(run, tasks, dict(np.load(BytesIO(body))))
    before, end = sampler.progress(), max(started + LEG_SECONDS, monotonic() + LEG_SECONDS / 2)
    while not sampler.done:
        run.checkpoint()
        sampler.step()
        if not sampler.done and monotonic() >= end:
            weight = max(0.0, share * min(1, 2 * sampler.progress() - before) - shown)
            run.receipt.carried = _leg(tasks, share, shown + weight, weight, sampler.save()).spec
            return


def run_whole(run: Run, head: Any, _: memoryview) -> None:
    sampler = _sampler(run, head, {})
    while not sampler.done:
        run.checkpoint()
        sampler.step()


def _sampler(run: Run, head: Any, saved: Saved) -> Sampler:
    def store(pair: Pair, sample: Sample) -> None:
        tree, full_order = run.bench.tree(pair), run.bench.full_order(pair)
        run.packer.add_rows(pair.supercell, tree, full_order, *sample)

    select, tasks = run.context.select, read_spec(head)
    assert select
    kind: Callable[..., Sampler] = Uniform
    if head[0] == "thermal":
        pairs = [task.pair for task in tasks if task.low == 0]
        kind = Race if are_listed(run.bench, pairs, select.count) else ByDegeneracy
    return kind(Means(run.bench, select.seed, select.count, run.leaves, store), tasks, saved)


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    """A unit that has more to do carries the spec of the next, whose head ends with its weight."""
    return Gathered(b"", (Unit(carried, unseal(carried)[0][-1]),) if carried else ())


RUNNERS = {"draw": run_whole, "thermal": run_whole, "relay": run_leg}
