"""The whole list, or the start of it."""

from collections.abc import Iterable, Iterator
from time import monotonic
from typing import Any

import numpy as np

from core.count.certificate import check_count
from core.crystal.problem import Problem
from core.jobs.batching import PAIR, Costed, batched, effort, whole
from core.jobs.method import Schedule
from core.jobs.plan import Plan
from core.jobs.run import Run
from core.jobs.specs import read_spec
from core.limits import Limits
from core.search.descent import structures_in
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.storage.run_lengths import Piece, encode

FIRST_PER_UNIT = 4_000_000
"""Where `first` wants more of one pair than this, the ledger adds a unit for the rest."""


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    total = plan.summary.total
    if problem.select and problem.select.count < total:
        wanted = problem.select.count
        return Schedule(batched(_first(bench, plan.pairs(), wanted)), wanted)
    return Schedule(batched(("list", costed) for costed in whole(bench, plan.pairs())), total)


def _first(bench: Workbench, pairs: Iterable[Pair], wanted: int) -> Iterator[tuple[str, Costed]]:
    for pair in pairs:
        if pair.structures > wanted:
            yield "first", (Task(pair, wanted=wanted), PAIR + wanted * effort(bench, pair))
            return
        yield from (("list", costed) for costed in whole(bench, [pair]))
        if not (wanted := wanted - pair.structures):
            return


def list_all(run: Run, head: Any, _: memoryview) -> None:
    """Pairs with one group and one shape of tree have the same ranks, and share a search."""
    known: dict[object, list[Piece]] = {}
    for task in read_spec(head):
        tree, group = run.bench.tree(task.pair), run.bench.group(task.pair)
        key = group.key, tree.levels.tobytes(), tree.swaps.tobytes(), task.low, task.high
        if key not in known:
            known[key] = encode(run.leaves(task.pair, task.low, task.high))
        run.receipt.searched(task, sum(piece.structures for piece in known[key]))
        _store_runs(run, task.pair, known[key])


def list_first(run: Run, head: Any, _: memoryview) -> None:
    """Search ranges of ranks that grow while they are quick, until enough are found."""
    (task,) = read_spec(head)
    wanted, found = min(task.wanted, FIRST_PER_UNIT), 0
    low, width, parts = task.low, 16, []
    end = min(run.bench.tree(task.pair).leaves, CAP)
    while found < wanted and low < end:
        started = monotonic()
        parts.append(run.leaves(task.pair, low, min(low + width, end)).copy())
        low, found = low + width, found + structures_in(parts[-1])
        width = width * 2 if monotonic() - started < 0.1 else max(1, width // 2)
    check_count(min(found, wanted), wanted, f"the start of {run.bench.describe(task.pair)}")
    leaves = np.vstack(parts)
    passed = np.cumsum(np.maximum(leaves[:, 1], 1))
    last = int(np.searchsorted(passed, wanted))
    leaves[last, 1] -= passed[last] - wanted
    _store_runs(run, task.pair, encode(leaves[: last + 1]))
    if task.wanted > wanted:
        low = int(leaves[last, 0] + max(leaves[last, 1], 1))
        run.receipt.unfinished = task._replace(low=low, wanted=task.wanted - wanted)


def _store_runs(run: Run, pair: Pair, pieces: list[Piece]) -> None:
    tree, full_order = run.bench.tree(pair), run.bench.full_order(pair)
    run.packer.add_runs(pair.supercell, tree, full_order, pieces)


RUNNERS = {"list": list_all, "first": list_first}
