"""The whole list, or the start of it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from core.count.certificate import check_count
from core.crystal.problem import Problem
from core.jobs.methods import surveyed
from core.jobs.methods.method import Schedule
from core.jobs.planning.plan import Plan
from core.jobs.units import exploring
from core.jobs.units.batching import PAIR, Costed, batched, effort, whole
from core.jobs.units.run import Run
from core.jobs.units.specs import read_spec
from core.limits import Limits
from core.search.descent import first_leaves, leaf_steps, structures_in
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP, Tree
from core.storage.run_lengths import Piece, encode

FIRST_PER_UNIT = 4_000_000
"""Where `first` wants more of one pair than this, or is slow, another unit goes on."""


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    total = plan.summary.total
    if not plan.summary.exact:
        return surveyed.schedule(problem.select.count if problem.select else 0, plan, bench, limits)
    if not problem.select or problem.select.count >= total:
        return Schedule(batched(("list", costed) for costed in whole(bench, plan.pairs())), total)
    tasks = list(_first(bench, plan.pairs(), problem.select.count))
    units, (kind, (task, _)) = batched(tasks), tasks[-1]
    unspent = 0.0
    if kind == "first":
        most = min(FIRST_PER_UNIT, exploring.UNIT_STEPS // _steps_each(bench, task.pair))
        # Only its run shows the pace, so the first unit claims little.
        unspent = units[-1].weight * (1 - min(0.05, most / task.wanted))
        units[-1] = replace(units[-1], weight=units[-1].weight - unspent)
    return Schedule(units, problem.select.count, notes={"unspent": unspent})


def _first(bench: Workbench, pairs: Iterable[Pair], wanted: int) -> Iterator[tuple[str, Costed]]:
    for pair in pairs:
        if pair.structures > wanted:
            yield "first", (Task(pair, wanted=wanted), PAIR + wanted * effort(bench, pair))
            return
        yield from (("list", costed) for costed in whole(bench, [pair]))
        if not (wanted := wanted - pair.structures):
            return


def _steps_each(bench: Workbench, pair: Pair) -> int:
    return leaf_steps(bench.tree(pair), bench.group(pair))


def list_all(run: Run, head: Any, _: memoryview) -> None:
    """Pairs with one group and one shape of tree have the same ranks, and share a search."""
    bench, tasks = run.bench, read_spec(head)
    searched: dict[object, list[Piece]] = {}
    known: dict[object, tuple[int, Tree, int, list[Piece]]] = {}
    alike = bench.alike(task.pair for task in tasks)
    for task in tasks:
        pair, low, high = task[:3]
        if (case := (alike[pair.supercell], pair.composition, low, high)) not in known:
            tree, group = bench.tree(pair), bench.group(pair)
            key = group.key, tree.levels.tobytes(), tree.swaps.tobytes(), low, high
            if key not in searched:
                searched[key] = encode(run.leaves(pair, low, high))
            found = sum(piece.structures for piece in searched[key])
            known[case] = found, tree, bench.full_order(pair), searched[key]
        found, tree, full_order, pieces = known[case]
        run.receipt.searched(task, found)
        run.packer.add_runs(pair.supercell, tree, full_order, pieces)


def list_first(run: Run, head: Any, _: memoryview) -> None:
    """Search ranges of ranks that grow while they are quick, until enough are found."""
    (task,) = read_spec(head)
    wanted, budget = min(task.wanted, FIRST_PER_UNIT), exploring.UNIT_STEPS
    low, end = task.low, min(run.bench.tree(task.pair).leaves, CAP)
    each, width, parts = _steps_each(run.bench, task.pair), 16, []
    found = spent = 0
    while found < wanted and low < end and spent < budget:
        parts.append(run.leaves(task.pair, low, min(low + width, end)).copy())
        low, found = low + width, found + structures_in(parts[-1])
        before, spent = spent, run.steps + found * each
        quick = spent - before < budget // exploring.STRETCHES
        width = width * 2 if quick else max(1, width // 2)
    if low >= end:
        check_count(min(found, wanted), wanted, f"the start of {run.bench.describe(task.pair)}")
    leaves = first_leaves(np.vstack(parts), wanted)
    tree, full_order = run.bench.tree(task.pair), run.bench.full_order(task.pair)
    run.packer.add_runs(task.pair.supercell, tree, full_order, encode(leaves))
    if found >= wanted:
        low, found = int(leaves[-1, 0] + max(leaves[-1, 1], 1)), wanted
    if task.wanted > found:
        run.receipt.unfinished = task._replace(low=low, wanted=task.wanted - found)
        run.receipt.listed = found


RUNNERS = {"list": list_all, "first": list_first}
