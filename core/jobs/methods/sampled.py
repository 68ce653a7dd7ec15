"""A random sample of the list.

Pairs with small shares of it are independent units. From the first long one on, it is a relay.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from core.crystal.problem import Problem, Selection
from core.jobs.methods import lottery, relay, ruled_sample
from core.jobs.methods.method import Gathered, Schedule
from core.jobs.planning.plan import Plan
from core.jobs.protocol import Unit
from core.jobs.units.batching import Costed, batched, whole
from core.limits import Limits
from core.search.pairs import Pair, Task, Workbench
from core.select.sampling.sampler import PAIR_TIME, allocate, are_listed, draw_time

WORK_TIME = 5
"""The nanoseconds in a unit of work, as `batching` reckons it."""
LONG = 0.8e9 / WORK_TIME
"""A pair with more work than this starts the relay."""


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    select = problem.select
    assert select
    if bench.space.exclusions:
        return ruled_sample.schedule(select, plan, bench, limits)
    if select.weighting == "degeneracy":
        units = [_by_degeneracy(list(plan.pairs()), select, bench)]
    else:
        shares = allocate(plan.pairs(), plan.summary.total, select.count, select.seed)
        units = _uniform(shares, bench)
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
        units.append(
            relay.first_leg("draw", [task for task, _ in relayed], long * WORK_TIME, share)
        )
    return units


def _by_degeneracy(pairs: list[Pair], select: Selection, bench: Workbench) -> Unit:
    if are_listed(bench, pairs, select.count):
        tasks, works = zip(*whole(bench, pairs), strict=True)
        return relay.first_leg("thermal", list(tasks), sum(works) * WORK_TIME)
    each = draw_time(bench, pairs[-1]) + PAIR_TIME * min(1, len(pairs) / select.count)
    return relay.first_leg("thermal", [Task(pair) for pair in pairs], select.count * each)


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    return lottery.gather(state, held, carried) if "tickets" in state else relay.gather(carried)


RUNNERS = {
    "draw": relay.run_whole,
    "thermal": relay.run_whole,
    "relay": relay.run_leg,
    "tickets": lottery.deal,
    "winners": lottery.write,
}
