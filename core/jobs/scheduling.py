"""A plan, cut into units of about equal work."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import ceil

from core.crystal.problem import Problem
from core.crystal.supercells import Supercell, describe
from core.errors import too_large
from core.jobs.ledger import open_ledger
from core.jobs.plan import Plan, make_plan
from core.jobs.protocol import Unit, Work
from core.jobs.ranking import electrostatics_of
from core.jobs.specs import Context, write_spec
from core.jobs.splitting import split
from core.limits import Limits
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.select.sampling import allocate
from core.storage.catalogs import write_catalog
from core.text import figure

# Work is reckoned in structures found by the dense search, which take a few nanoseconds each.
PART = 4_000_000
"""The most that one task should search, which bounds a worker's memory."""
FINE_PARTS = 64
LONG_PART = 64_000_000
UNIT = 16_000_000
PAIR = 10_000
"""What any task costs."""
DRAW = 40_000
MAX_SAMPLED_SITES = 100_000_000
"""Selected structures times their sites, which one worker may have to hold."""

Costed = tuple[Task, float]


def prepare(problem: Problem, limits: Limits) -> Work:
    plan = make_plan(problem, limits)
    summary, select = plan.summary, problem.select
    electrostatics, to_store = None, min(select.count if select else summary.total, summary.total)
    method = select.method if select else None
    if method == "lowest_energy":
        electrostatics, notices = electrostatics_of(problem, plan)
        summary = replace(summary, warnings=summary.warnings + notices)
    elif to_store == summary.total:
        method = None
    _check_size(plan, method, to_store, limits)

    context = Context(
        plan.parent.catalog,
        plan.parent.action,
        plan.keep_superperiodic,
        problem.merge_label_exchange,
        select,
        electrostatics,
    )
    bench = Workbench(context)
    if method == "lowest_energy":
        units = _batched(("rank", costed) for costed in _whole(bench, plan.pairs()))
    elif method == "first":
        units = _batched(_first(bench, plan.pairs(), to_store))
    elif select and method and select.weighting == "degeneracy":
        units = [Unit(write_spec("thermal", [Task(pair) for pair in plan.pairs()]), 1.0)]
    elif select and method:
        tasks = allocate(plan.pairs(), summary.total, to_store, select.seed)
        units = _batched(("draw", (task, PAIR + DRAW * task.wanted)) for task in tasks)
    else:
        units = _batched(("list", costed) for costed in _whole(bench, plan.pairs()))
    return Work(
        summary=summary,
        catalog=write_catalog(context.catalog),
        supercells=list(_supercells(plan)),
        context=context.to_bytes(),
        units=units,
        ledger=open_ledger(len(units), to_store if electrostatics else 0),
        to_store=to_store,
    )


def _check_size(plan: Plan, method: str | None, to_store: int, limits: Limits) -> None:
    total = plan.summary.total
    if to_store > limits.max_stored:
        raise too_large(
            f"The job would store {figure(to_store)} structures, and the limit is "
            f"{limits.max_stored:,}. Keep a part with `select` (the first, a random sample or the "
            "lowest in energy), or narrow the sizes or the composition.",
            "select",
        )
    if method == "lowest_energy" and total > limits.max_searched:
        raise too_large(
            f"lowest_energy would rank {figure(total)} structures, and the limit is "
            f"{limits.max_searched:,}. Use a smaller cell, or select a random sample.",
            "select.method",
        )
    sites = len(plan.parent.catalog.searched) * plan.blocks[-1].size
    most = min(limits.max_selected, MAX_SAMPLED_SITES // sites)
    if method in ("random", "lowest_energy") and to_store > most:
        raise too_large(
            f"select.count is {to_store:,}, and for {method} in cells of this size the limit is "
            f"{most:,}. Lower it.",
            "select.count",
        )


def _effort(bench: Workbench, pair: Pair) -> int:
    """The work per structure, which grows with the group that each is tested against."""
    tree = bench.tree(pair)
    sites, order = len(tree.pools), tree.leaves // pair.structures // tree.tie_order
    if tree.tied:
        return 20 + order * sites // 20
    return 1 + order // 64 if sites <= 64 else 20 + order // 200


def _whole(bench: Workbench, pairs: Iterable[Pair]) -> Iterator[Costed]:
    for pair in pairs:
        if bench.tree(pair).leaves >= CAP:
            raise too_large(
                f"In {bench.describe(pair)} there are {figure(bench.tree(pair).leaves)} labelings, "
                f"and the search can number {figure(CAP)}. Select a random sample.",
                "select",
            )
        work = pair.structures * _effort(bench, pair)
        # Each cut costs the planner milliseconds, so a very long search gets longer parts.
        parts = max(min(work / PART, FINE_PARTS), work / LONG_PART, pair.structures / PART)
        tasks = split(bench, pair, ceil(parts))
        yield from ((task, PAIR + work / len(tasks)) for task in tasks)


def _first(bench: Workbench, pairs: Iterable[Pair], wanted: int) -> Iterator[tuple[str, Costed]]:
    for pair in pairs:
        if pair.structures > wanted:
            yield "first", (Task(pair, wanted=wanted), PAIR + wanted * _effort(bench, pair))
            return
        yield from (("list", costed) for costed in _whole(bench, [pair]))
        if not (wanted := wanted - pair.structures):
            return


def _batched(tasks: Iterable[tuple[str, Costed]]) -> list[Unit]:
    """Consecutive tasks of one kind share a unit. A middling job still gets one for each core."""
    listed = list(tasks)
    total = sum(cost for _, (_, cost) in listed)
    target = total / ceil(total / min(UNIT, max(total / 8, PART)))
    batches: list[tuple[str, list[Costed]]] = []
    room, left = 0.0, total
    for kind, (task, cost) in listed:
        if not batches or batches[-1][0] != kind or cost / 2 > room:
            batches.append((kind, []))
            # A long job's last units are smaller, so that its workers finish together.
            room = min(target, max(left / 4, PART))
        batches[-1][1].append((task, cost))
        room, left = room - cost, left - cost
    return [
        Unit(write_spec(kind, [task for task, _ in batch]), sum(cost for _, cost in batch) / total)
        for kind, batch in batches
    ]


def _supercells(plan: Plan) -> Iterator[Supercell]:
    catalog, first, rotations = plan.parent.catalog, 0, len(plan.parent.action.rotations)
    for block in plan.blocks:
        counts = block.by_supercell
        yield from describe(
            block.lattices, first, counts, catalog.lattice, catalog.surface, rotations
        )
        first += len(counts)
