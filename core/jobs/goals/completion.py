"""`order` and `sqs`: from a request that may be just a parent, to one that gives good models."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from core.compositions.rules import Rules
from core.crystal.distances import Ruler
from core.crystal.parent import understand
from core.crystal.periodic_box import in_angstroms
from core.crystal.problem import CellChoice, Problem
from core.crystal.renaming import mending_names
from core.errors import Notice
from core.jobs.goals import words as goal_words
from core.jobs.goals.fitting import Fit, Fitter
from core.jobs.goals.selection import (
    choose_selection,
    in_good_time,
    known_charges,
    neutralised,
    suitable_cutoffs,
)
from core.jobs.goals.sizing import GRADES, Trial, best_choice, usual_sizes
from core.jobs.planning.plan import named_cells
from core.limits import Limits

USUAL_ATOMS = {"order": 200, "sqs": 120}
SQS_CELLS = 40
"""An SQS depends on its cell's shape, so it is sought in so many."""
FEW_SITES = 24
"""With no more mixed sites than this, it is sought in every cell."""


@dataclass(frozen=True)
class Goal:
    name: Literal["order", "sqs"]
    count: int
    max_atoms: int | None
    stated: Collection[str] = ()
    """The fields that the request has, which are left as they are."""


@dataclass(frozen=True)
class Proposal:
    problem: Problem
    choices: list[str]
    warnings: list[Notice]
    formula_asked: str
    formula_made: str


def propose(asked: Problem, goal: Goal, limits: Limits) -> Proposal:
    named = bool(asked.sizes or asked.supercells)
    problem = asked if named else replace(asked, choose_supercell=CellChoice(1))
    trial = _best_reading(problem, asked.choose_supercell, goal, limits)
    fitter, choice, problem = trial.fitter, trial.choice, trial.fitter.rules.problem
    if choice is None:
        raise goal_words.no_model(trial)
    if "occupancy_tolerance" in goal.stated:
        goal_words.check_tolerance(fitter, choice.fit)

    problem = _with_counts(problem, fitter, choice.fit)
    if not named:
        problem = replace(problem, choose_supercell=_cells(asked, goal, trial, choice.fit))
    cells = problem.choose_supercell.count if problem.choose_supercell else 1
    choices = [*goal_words.on_sites(asked, fitter), *goal_words.on_cell(trial, choice, cells)]
    warnings = list(goal_words.shortfalls(trial, choice))
    select = problem.select
    if not select:
        select, reason = choose_selection(fitter, choice.fit, goal.count, goal.name == "sqs")
        choices.append(reason)
    if select.method == "sqs" and not select.cutoffs:
        select = replace(select, cutoffs=suitable_cutoffs(fitter.rules.parent, problem.tolerance))
    problem = replace(problem, select=select)
    problem = neutralised(problem, fitter, choice.fit, warnings)
    if goal.name == "order" and not asked.select:
        problem = in_good_time(problem, limits)
    return Proposal(problem, choices, warnings, *goal_words.formulas(fitter, choice.fit))


def _best_reading(problem: Problem, cells: CellChoice | None, goal: Goal, limits: Limits) -> Trial:
    """Overlap is avoided, and sites are pooled or kept apart where that gives a better model."""
    if "avoid_overlap" not in goal.stated:
        real = in_angstroms(np.array(problem.lattice), problem.surface)
        problem = replace(problem, avoid_overlap=real)
    fitter = _fitter(problem, limits)
    if problem.avoid_overlap and "merge_distance" not in goal.stated:
        merged = any(len(site.inputs) > 1 and not site.atoms for site in fitter.rules.parent.sites)
        if merged and Ruler(fitter.rules.catalog).unavoidable():
            apart = _fitter(replace(problem, merge_distance=0.0), limits)
            if apart.rules.largest and not Ruler(apart.rules.catalog).unavoidable():
                fitter, problem = apart, apart.rules.problem
    trial = _trial(fitter, cells, goal)
    grown = trial.max_atoms is None and problem.choose_supercell
    if "pool_equal_sites" in goal.stated or (trial.grade <= GRADES.index(0.01) and not grown):
        return trial
    pooled = _fitter(replace(problem, pool_equal_sites=True), limits)
    if len(pooled.sites) < len(fitter.sites):
        return min(trial, _trial(pooled, cells, goal), key=lambda trial: trial.grade)
    return trial


def _fitter(problem: Problem, limits: Limits) -> Fitter:
    with mending_names(problem):
        parent = understand(problem, limits, [])
        charges = known_charges(problem, parent.catalog)
        return Fitter(Rules(problem, parent, charges, [], limits), charges)


def _trial(fitter: Fitter, cells: CellChoice | None, goal: Goal) -> Trial:
    if not fitter.rules.problem.choose_supercell:
        sizes, given = named_cells(fitter.rules, [])
        return Trial(fitter, sizes, best_choice(fitter, sizes, (0, None), given), None)
    limit = cells.max_atoms if cells else goal.max_atoms
    usual, most = usual_sizes(fitter, limit or USUAL_ATOMS[goal.name], may_grow=limit is None)
    choice = best_choice(fitter, usual, (cells.min_atoms if cells else 1, most), {})
    if not choice and not limit and most:
        larger = range(usual.stop, min(2 * usual.stop, fitter.rules.largest) + 1)
        if choice := best_choice(fitter, larger, (1, None), {}):
            return Trial(fitter, larger, choice, None)
    return Trial(fitter, usual, choice, most)


def _with_counts(problem: Problem, fitter: Fitter, fit: Fit) -> Problem:
    """The problem that has just these proportions."""
    names, ratios, changed = fitter.rules.catalog.species, dict[str, dict[str, float]](), set()
    for (name, species), members in fitter.members.items():
        atoms = int(members @ fit.slots)
        ratios.setdefault(name, {}).update({names[species]: atoms} if atoms else {})
        miss = abs(atoms / (fitter.sites[name] * fit.size) - fitter.shares[name, species])
        if miss > 1e-9 or name not in fitter.rules.occupancies:
            changed.add(name)
    every = {**(problem.ratios or {}), **{name: ratios[name] for name in changed}}
    return replace(problem, ratios=dict(sorted(every.items())) or None, occupancy_tolerance=0.0)


def _cells(asked: Problem, goal: Goal, trial: Trial, fit: Fit) -> CellChoice:
    rules, atoms = trial.fitter.rules, int(trial.fitter.made(fit).sum())
    if asked.choose_supercell:
        return asked.choose_supercell
    if goal.name == "order" or rules.parent.exclusions:
        return CellChoice(atoms, atoms)
    sites = len(rules.catalog.searched) * fit.size
    most = (trial.sizes[-1] < rules.largest and trial.max_atoms) or atoms
    count = SQS_CELLS * (10 if sites <= FEW_SITES else 1)
    return CellChoice(most, min(most // 2 + 1, atoms), count)
