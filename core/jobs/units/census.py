"""What can be told of a search before it is made: how much it will find, and one legal labeling."""

from dataclasses import replace
from itertools import groupby
from math import exp, inf, log
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import ShortArray
from core.count.growth import log_nearby, log_packings
from core.jobs.planning.plan import Plan
from core.jobs.units.batching import PAIR, work_each
from core.jobs.units.exploring import CELL_STEPS, Explorer, RuledCell
from core.search.descent import WALK_STEPS, Search, leaf_steps
from core.search.pairs import Pair, Task, Workbench
from core.search.repair import repaired
from core.search.tree import CAP

STEP_SECONDS = 1.2e-9
WORK_SECONDS = 8e-9
"""For the work of `batching`."""
TRIAL_STEPS = 150_000_000
LEGAL_STEPS = 400_000_000
SAMPLE = 24
"""The pairs that stand for a plan."""


class Estimate(NamedTuple):
    structures: int
    seconds: float
    """Of one core, for the search alone."""
    exact: bool
    """Whether `structures` is."""


_known: WeakKeyDictionary[Workbench, tuple[Plan, Estimate]] = WeakKeyDictionary()


def estimate(plan: Plan, bench: Workbench) -> Estimate:
    """Under rules it tries the search for a moment, and then samples some pairs."""
    if bench not in _known or _known[bench][0] is not plan:
        if bench.space.exclusions is None:
            _known[bench] = plan, _without_rules(plan)
        else:
            _known[bench] = plan, _tried(plan, bench) or _sampled(plan, bench)
    return _known[bench][1]


def first_legal(
    bench: Workbench, pair: Pair, seed: int = 0, steps: int = LEGAL_STEPS
) -> ShortArray | None:
    """The level of each site in a labeling that keeps the rules, or None if none was found.

    It has no arrows, need not be canonical, and may be superperiodic. Swaps mend a random labeling
    wherever there is some room. The walk finds the ordered ones that have none, or shows that there
    is no labeling at all.
    """
    tree, conflicts = bench.tree(pair), bench.conflicts(pair)
    assert conflicts
    quick = min(steps // 4, 100 * len(tree.pools) ** 2)
    if (labeling := repaired(tree, conflicts, seed, quick)) is not None:
        return labeling
    labeling, ended = _walked(bench, pair, steps // 4)
    return labeling if ended else repaired(tree, conflicts, seed, steps // 2)


def _walked(bench: Workbench, pair: Pair, steps: int) -> tuple[ShortArray | None, bool]:
    """The first legal labeling in the tree, and whether that is the last word."""
    tree, group = bench.tree(pair), bench.group(pair)
    plain = replace(group, translations=group.translations[:1], rotations=group.rotations[:1])
    found = Search(True).first_colouring(tree, plain, RuledCell(bench, pair).crowds, steps)
    if len(found.leaves) and found.rows is not None:
        return found.rows.ravel(), True
    return None, found.reached == tree.leaves


def _without_rules(plan: Plan) -> Estimate:
    work = 0
    for block in plan.blocks:
        structures, sites = sum(block.by_supercell), block.size * len(plan.parent.catalog.searched)
        order = block.arrangements // structures
        work += structures * work_each(sites, order)
        work += PAIR * len(block.groups) * len(block.compositions)
    return Estimate(plan.summary.total, min(work, 10**200) * WORK_SECONDS, True)


def _tried(plan: Plan, bench: Workbench) -> Estimate | None:
    if sum(len(b.groups) * len(b.compositions) for b in plan.blocks) > TRIAL_STEPS // WALK_STEPS:
        return None
    tasks = [Task(pair) for pair in plan.pairs()]
    if any(tree.arrows and tree.leaves >= CAP for tree in (bench.tree(t.pair) for t in tasks)):
        return None
    search = Search(bench.space.keep_superperiodic)
    explorer = Explorer(bench, search, lambda: None, TRIAL_STEPS)
    for _ in explorer.explore(tasks, certify=False):
        pass
    report = explorer.report
    return (
        None if report.rest else Estimate(report.found.total(), report.steps * STEP_SECONDS, True)
    )


def _sampled(plan: Plan, bench: Workbench) -> Estimate:
    """Half of the sample goes by the pairs' bounds, and half treats them all alike."""
    pairs, total = list(plan.pairs()), plan.summary.total
    chances = np.array([pair.structures / total + 1 / len(pairs) for pair in pairs]) / 2
    draws = max(2, min(SAMPLE, 4_000 // len(bench.tree(pairs[-1]).pools)))
    chosen = np.searchsorted(np.cumsum(chances), (np.arange(draws) + 0.5) / draws)
    structures = 0.0
    steps = 2.0 * WALK_STEPS * len(pairs) + CELL_STEPS * (pairs[-1].supercell + 1)
    for i, same in groupby(chosen.tolist()):
        pair, times = pairs[i], len(list(same)) / draws / chances[i]
        tree, group, legal = bench.tree(pair), bench.group(pair), RuledCell(bench, pair).legal
        wanted, ways = legal.demand(tree)
        whole, peak = log_packings(legal.graph(), wanted)
        jammed = whole == -inf
        # The first labeling is packed tight at one end, which leaves the most room.
        labeling = _walked(bench, pair, TRIAL_STEPS // draws)[0] if whole < peak else None
        if labeling is not None:
            whole = max(whole, log_nearby(legal.graph(), wanted, tree.species[labeling]))
        scale = log(ways) - log(group.order * tree.tie_order)
        # A crowded search meets more partial labelings than whole ones. Where growth jams, nothing
        # says how many it is spared.
        most = max(whole, peak)
        logs = whole, most if jammed else (max(whole, 0) + most) / 2
        found, met = (exp(min(value + scale, log(pair.structures), 600)) for value in logs)
        structures += times * found
        steps += times * met * (leaf_steps(tree, group) + 400 + len(tree.pools))
    return Estimate(min(round(structures), total), steps * STEP_SECONDS, False)
