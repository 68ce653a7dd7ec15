"""The structures with the best scores: which way to search, and the exhaustive one."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from core.count.certificate import check_count
from core.crystal.problem import Problem
from core.errors import RequestError, too_large
from core.jobs.methods import annealed, chains
from core.jobs.methods.method import Gathered, Schedule
from core.jobs.methods.scoring import atoms_per_cell, read_score
from core.jobs.methods.winners import carry, conclude, merged, score_of, write
from core.jobs.planning.plan import Plan
from core.jobs.units.census import estimate
from core.jobs.units.excess import ANNEAL
from core.jobs.units.run import Run
from core.jobs.units.searching import every_structure
from core.jobs.units.specs import read_spec
from core.limits import Limits
from core.search.descent import each_leaf
from core.search.pairs import Workbench
from core.select.costs import judging_seconds, ranking_seconds
from core.select.exhaustive.ranking import Ranking
from core.select.scores.hull import most_compositions
from core.select.scores.score import Score
from core.select.standings import Standings

AUTO_SECONDS = 40
"""Of one core, by an estimate that may be out by half."""


def schedule(problem: Problem, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    select = problem.select
    assert select
    score, cutoffs, warnings = read_score(problem, plan)
    keep = min(select.count, plan.summary.total)
    notes = {"gather": "scored", "keep": keep, "method": select.method, "cutoffs": cutoffs}
    plain = Schedule([], keep or _compositions(plan), score.to_json(), notes, warnings, None)
    can_anneal = annealed.refusal(plan, score, keep) is None
    if select.search == "auto" and can_anneal:
        slow = exhaustive_seconds(plan, bench, score) > AUTO_SECONDS
        select = replace(select, search="anneal" if slow else "auto")
    if select.search != "anneal":
        try:
            return _exhaustive(plain, plan, bench, score, limits)
        except RequestError as error:
            if error.code != "too_large" or select.search != "auto":
                raise _with_annealing(error, can_anneal) from None
    return annealed.schedule(plain, select, plan, score)


def exhaustive_seconds(plan: Plan, bench: Workbench, score: Score) -> float:
    """About how long one core would take to judge every structure, or else over `AUTO_SECONDS`."""
    expected, total = estimate(plan, bench), plan.summary.total
    pairs = (
        pair._replace(structures=pair.structures * expected.structures // total)
        for pair in plan.pairs()
    )
    return expected.seconds + ranking_seconds(score, bench, pairs, AUTO_SECONDS)


def _exhaustive(
    plain: Schedule, plan: Plan, bench: Workbench, score: Score, limits: Limits
) -> Schedule:
    judging = cache(partial(judging_seconds, score))
    units, notes = every_structure("rank", plan, bench, limits, judging)
    bar = annealed.first_bar(plan, bench, score, plain.notes["keep"])
    notes |= {"assured": bar is not None}
    barred = replace(score, bar=bar).to_json()
    return replace(plain, units=units, score=barred, notes=plain.notes | notes)


def _with_annealing(error: RequestError, can_anneal: bool) -> RequestError:
    if error.code != "too_large":
        return error
    others = [remedy for remedy in error.remedies if remedy != ANNEAL]
    return RequestError(error.code, error.detail, error.field, [ANNEAL] * can_anneal + others)


def _compositions(plan: Plan) -> int:
    """How many ground states there can be."""
    rows = np.vstack([atoms_per_cell(plan.parent.catalog, block) for block in plan.blocks])
    rows = np.unique(rows, axis=0)
    if len(rows) > (most := most_compositions(rows)):
        raise too_large(
            f"The hull would have {len(rows):,} compositions, and with so many species the limit "
            f"is {most:,}. Use smaller cells, or narrow the composition.",
            "select.method",
        )
    return len(rows)


def rank(run: Run, head: Any, _: memoryview) -> None:
    assert run.context.select
    score = score_of(run.context)
    standings = Standings(run.bench, run.context.select.count, score.bar)
    ranking = Ranking(score, standings)
    for pair, leaves, rows in run.searches(read_spec(head), cache(partial(judging_seconds, score))):
        if rows is None:
            ranking.consider(pair, run.bench.tree(pair), leaves)
        else:
            numbers, orders = each_leaf(leaves)
            ranking.consider_rows(pair, run.bench.tree(pair), rows[numbers], orders)
    run.receipt.carried = carry(standings.shortlist())


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    # The first release marks the end of a ranking by leaving nothing to keep.
    if state.get("concluded") or not (state["keep"] or "method" in state):
        return Gathered(b"")
    if "steps" in state:
        return annealed.gather(state, held, carried)
    if state["units"] and not carried:
        return Gathered(held)
    shortlist = merged(held, carried, state["keep"])
    if state["units"]:
        return Gathered(carry(shortlist))
    if state.get("assured"):
        check_count(len(shortlist), state["keep"], "the structures that beat those annealed")
    return conclude(state, shortlist, True)


RUNNERS = {"rank": rank, "anneal": chains.anneal, "give up": chains.give_up, "write": write}
