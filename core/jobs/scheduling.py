"""A request, planned and cut into units by the method that it selects with."""

from dataclasses import replace

from core.compositions.oversize import check_kept
from core.crystal.problem import Problem
from core.jobs.ledger import open_ledger
from core.jobs.methods import listed, sampled, scored
from core.jobs.planning.plan import make_plan
from core.jobs.protocol import Work
from core.jobs.supercell_list import SupercellList
from core.jobs.units.specs import Context
from core.limits import Limits
from core.search.pairs import Workbench
from core.storage.catalogs import write_catalog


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
    check_kept(plan.rules, plan.blocks[-1].size, wanted, in_memory=method is not listed.schedule)
    schedule = method(problem, plan, Workbench(context), limits)
    return Work(
        summary=replace(
            plan.summary,
            warnings=[*plan.summary.warnings, *schedule.warnings],
            proved=schedule.proved if select else None,
        ),
        catalog=write_catalog(context.catalog),
        supercells=SupercellList(plan),
        context=replace(context, score=schedule.score).to_bytes(),
        units=schedule.units,
        ledger=open_ledger(len(schedule.units), schedule.notes, schedule.held),
        to_store=schedule.to_store,
    )
