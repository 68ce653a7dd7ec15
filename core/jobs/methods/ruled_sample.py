"""`random` under rules of distance: the quickest way that is exact, if there is one."""

from dataclasses import replace
from math import exp, inf, log
from random import Random

from core.count.growth import log_packings
from core.crystal.problem import Selection
from core.errors import Notice
from core.jobs.methods.method import Schedule
from core.jobs.methods.relay import first_leg
from core.jobs.planning.blocks import count_blocks
from core.jobs.planning.plan import Plan
from core.jobs.units.census import estimate
from core.jobs.units.exploring import RuledCell
from core.jobs.units.searching import every_structure
from core.limits import Limits
from core.search.pairs import Pair, Task, Workbench
from core.select.sampling.sampler import PAIR_TIME, draw_time
from core.select.sampling.sifting import draws_per_step

QUICK_SECONDS = 5
"""A search that takes less is made in any case, since it gives the total too."""
EXACT_SECONDS = 60
"""What an exact sample may cost on one core, beside a millisecond for each structure."""
RARE_SECONDS = 5
"""The longest mean wait for one legal draw, which is well within the patience of `Sifted`."""
PLENTY = 8
"""Draws need so many structures for each one wanted, since their number is only an estimate."""
WEIGHED_SITES = 20_000
"""The sites of all the pairs whose legal labelings are estimated."""

_NOTES = {"gather": "sampled"}


def schedule(select: Selection, plan: Plan, bench: Workbench, limits: Limits) -> Schedule:
    pairs, count = list(plan.pairs()), min(select.count, plan.summary.total)
    structures, searching, _ = estimate(plan, bench)
    searching = searching + min(structures, 10**30) * 5e-8
    searching = inf if structures > limits.max_searched else searching
    sifting = inf
    if searching > QUICK_SECONDS and structures >= PLENTY * count:
        sifting = (
            count * min(plan.summary.total // structures, 10**30) * _draw_seconds(bench, pairs)
        )
        sifting = sifting if sifting < count * RARE_SECONDS else inf
    if min(searching, sifting) > EXACT_SECONDS + count / 1000:
        return _mended(select, pairs, count, bench)
    if sifting < searching:
        unit = first_leg("sift", _weighed(select, plan, pairs, bench), sifting * 1e9)
        return Schedule([unit], count, notes=_NOTES)
    units, notes = every_structure("tickets", plan, bench, limits)
    return Schedule(units, count, notes={**notes, **_NOTES, "tickets": count})


def _draw_seconds(bench: Workbench, pairs: list[Pair]) -> float:
    pair = max(pairs, key=lambda pair: pair.structures)
    shared = draws_per_step(len(bench.tree(pair).pools), len(pairs)) / len(pairs)
    return (draw_time(bench, pair, canonical=False) + 2 * PAIR_TIME / max(1, shared)) / 1e9


def _weighed(select: Selection, plan: Plan, pairs: list[Pair], bench: Workbench) -> list[Task]:
    """Each pair by all that its draws come from. That includes what is superperiodic."""
    if select.weighting == "degeneracy":
        return [Task(pair, wanted=bench.tree(pair).arrangements) for pair in pairs]
    if not plan.keep_superperiodic:
        listing = {block.size: (block.lattices, block.compositions) for block in plan.blocks}
        pairs = list(replace(plan, blocks=count_blocks(plan.rules, listing, True)).pairs())
    return [Task(pair, wanted=pair.structures) for pair in pairs]


def _mended(select: Selection, pairs: list[Pair], count: int, bench: Workbench) -> Schedule:
    sites, among = len(bench.tree(pairs[-1]).pools), ""
    if len(pairs) > (most := WEIGHED_SITES // sites):
        among = (
            f" The draws came from {most:,} of the {len(pairs):,} (supercell, composition) pairs."
        )
        pairs = [pairs[i] for i in sorted(Random(select.seed).sample(range(len(pairs)), most))]
    logs = [_log_weight(select, bench, pair) for pair in pairs] if len(pairs) > 1 else [0.0]
    top = max(logs)
    weights = [1 if top == -inf else int(exp(value - top) * 2**40) for value in logs]
    tasks = [Task(pair, wanted=n) for pair, n in zip(pairs, weights, strict=True) if n]
    message = (
        "Too few random arrangements keep the rules of distance for an exact sample, and too many "
        "to list. Each structure was made from a random arrangement, by swapping atoms until it "
        "kept the rules and then at random within them. All keep the rules, but they may not be "
        f"equally likely.{among} A smaller cell can be sampled exactly."
    )
    unit = first_leg("mend", tasks, count * (500_000 + 10_000 * sites))
    return Schedule([unit], count, None, _NOTES, (Notice("not_proved", message),), proved=False)


def _log_weight(select: Selection, bench: Workbench, pair: Pair) -> float:
    """By an estimate of the pair's legal labelings, or of their classes."""
    tree, legal = bench.tree(pair), RuledCell(bench, pair).legal
    wanted, ways = legal.demand(tree)
    labelings = log_packings(legal.graph(), wanted)[0] + log(ways) - log(tree.tie_order)
    by_degeneracy = select.weighting == "degeneracy"
    return labelings + (log(tree.renamings) if by_degeneracy else -log(bench.group(pair).order))
