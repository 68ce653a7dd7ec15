"""A request, planned and cut into units by the method that it selects with."""

from collections.abc import Iterator
from dataclasses import replace

from core.crystal.problem import Problem, Selection
from core.crystal.supercells import Supercell, describe
from core.errors import too_large
from core.jobs import listed, sampled, scored
from core.jobs.ledger import open_ledger
from core.jobs.plan import Plan, make_plan
from core.jobs.protocol import Work
from core.jobs.specs import Context
from core.limits import Limits
from core.search.pairs import Workbench
from core.storage.catalogs import write_catalog
from core.text import figure

MAX_SELECTED_SITES = 100_000_000
"""Selected structures times their sites, which one worker may have to hold."""


def prepare(problem: Problem, limits: Limits) -> Work:
    plan, select = make_plan(problem, limits), problem.select
    parent, total = plan.parent, plan.summary.total
    context = Context(
        parent.catalog,
        parent.action,
        plan.keep_superperiodic,
        problem.merge_label_exchange,
        parent.exclusions,
        select,
        score=None,
    )
    # Under rules the total is a bound, and the search applies the limit to what it finds.
    exact = plan.summary.exact
    wanted = min(select.count, total) if select else total * exact
    method = listed.schedule
    if select and select.scored:
        method = scored.schedule
    elif select and select.method == "random" and (wanted < total or not exact):
        method = sampled.schedule
    _check_size(plan, select if method is not listed.schedule else None, wanted, limits)
    schedule = method(problem, plan, Workbench(context), limits)
    return Work(
        summary=replace(
            plan.summary,
            warnings=[*plan.summary.warnings, *schedule.warnings],
            proved=schedule.proved if select else None,
        ),
        catalog=write_catalog(context.catalog),
        supercells=list(_supercells(plan)),
        context=replace(context, score=schedule.score).to_bytes(),
        units=schedule.units,
        ledger=open_ledger(len(schedule.units), schedule.notes, schedule.held),
        to_store=schedule.to_store,
    )


def _check_size(plan: Plan, in_memory: Selection | None, wanted: int, limits: Limits) -> None:
    if wanted > limits.max_stored:
        raise too_large(
            f"The job would store {figure(wanted)} structures, and the limit is "
            f"{limits.max_stored:,}. Keep a part with `select` (the first, a random sample or the "
            "lowest in energy), or narrow the sizes or the composition.",
            "select",
        )
    sites = len(plan.parent.catalog.searched) * plan.blocks[-1].size
    most = min(limits.max_selected, MAX_SELECTED_SITES // sites)
    if in_memory and wanted > most:
        raise too_large(
            f"select.count is {wanted:,}, and for {in_memory.method} in cells of this size the "
            f"limit is {most:,}. Lower it.",
            "select.count",
        )


def _supercells(plan: Plan) -> Iterator[Supercell]:
    catalog, first, rotations = plan.parent.catalog, 0, len(plan.parent.action.rotations)
    for block in plan.blocks:
        counts = block.by_supercell
        yield from describe(
            block.lattices, first, counts, catalog.lattice, catalog.surface, rotations
        )
        first += len(counts)
