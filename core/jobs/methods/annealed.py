"""Annealing as units: three rounds of chains, each giving more steps to fewer pairs.

The ledger settles receipts in the order of the units, and a chain depends only on its spec, so the
list is the same on any number of workers.
"""

from dataclasses import replace
from itertools import groupby
from math import ceil
from typing import Any

from core.crystal.problem import Selection
from core.errors import Notice, Remedy, RequestError, too_large
from core.jobs.methods.chains import ANY, KNOWN, LEGAL, NOTHING, SOLVED, Rival
from core.jobs.methods.method import Gathered, Schedule
from core.jobs.methods.winners import carry, conclude, merged
from core.jobs.planning.plan import Plan
from core.jobs.protocol import Unit
from core.jobs.units.census import estimate
from core.search.pairs import Workbench
from core.select.annealing.annealer import Annealer, Chain
from core.select.costs import SET_UP_SECONDS, WORK_SECONDS, field_entries, step_seconds
from core.select.scores.score import Score
from core.select.shortlist import Shortlist, amounts_of
from core.select.standings import Key, Standings
from core.storage.envelope import seal, unseal

MAX_COUNT = 1_000
MAX_PAIRS = 100_000
MAX_FIELD_ENTRIES = 30_000_000
DEFAULT_SECONDS = 9.0
CHAIN_SECONDS = 1.0
ROUNDS = ((0.04, 1), (0.16, 2), (0.8, 8))
"""Each one's share of the steps, and its fewest chains."""
_FEWEST_SWEEPS, _MOST_SOLVED = 100, 2
LONG_SEARCH, _PILOT_CHAINS = 4_000_000, 16
_ALL = 1_000
"""Shells."""


def refusal(plan: Plan, score: Score, keep: int) -> RequestError | None:
    if keep > MAX_COUNT:
        return too_large(
            f"select.count is {keep:,}, and for annealing the limit is {MAX_COUNT:,}. Lower it.",
            "select.count",
            [Remedy(f"Keep {MAX_COUNT:,} structures.", {"select": {"count": MAX_COUNT}})],
        )
    if (pairs := sum(len(b.groups) * len(b.compositions) for b in plan.blocks)) > MAX_PAIRS:
        return too_large(
            f"Annealing would try {pairs:,} (supercell, composition) pairs, and the limit is "
            f"{MAX_PAIRS:,}. Use fewer sizes, or narrow the composition.",
            "select.search",
        )
    if field_entries(score, plan.blocks[-1].size) > MAX_FIELD_ENTRIES:
        return too_large(
            "The clusters hold too many patterns of species to anneal a cell of this size. Use "
            "shorter cutoffs, or a smaller cell.",
            "select.cutoffs",
        )
    return None


def schedule(plain: Schedule, select: Selection, plan: Plan, score: Score) -> Schedule:
    if error := refusal(plan, score, keep := plain.notes["keep"]):
        raise error
    catalog, summary = plan.parent.catalog, plan.summary
    step = step_seconds(score, plan.blocks[-1].size, plan.parent.exclusions)
    state = {
        **plain.notes,
        "seed": select.seed,
        "steps": select.steps or int(float(f"{DEFAULT_SECONDS / step:.2g}")),
        "step_seconds": step,
        "sites": len(catalog.searched),
        "total": summary.total,
        "round": 0,
        "rivals": [],
    }
    rivals = [
        Rival(
            NOTHING, list(p), [] if keep else list(amounts_of(catalog, p.size, p.composition)), []
        )
        for p in plan.pairs()
    ]
    state["contests"] = len({tuple(rival.contest) for rival in rivals})
    return replace(plain, units=_round(state, rivals, Shortlist()), notes=state)


def first_bar(plan: Plan, bench: Workbench, score: Score, keep: int) -> Key | None:
    """A key that `keep` structures beat, from a moment's annealing.

    With it a long search for an SQS rejects nearly everything, even in its poorest supercells.
    """
    if not score.alloy or refusal(plan, score, keep):
        return None
    if estimate(plan, bench).structures < LONG_SEARCH:
        return None
    step = step_seconds(score, plan.blocks[-1].size, plan.parent.exclusions)
    steps, pairs = int(2 * SET_UP_SECONDS / step) + 20 * keep, list(plan.pairs())[::-1]
    standings = Standings(bench, keep)
    for pair in pairs[:: ceil(len(pairs) / _PILOT_CHAINS)]:
        chain = Chain(steps, int(steps * step / WORK_SECONDS), (pair.supercell,), False, _ALL)
        Annealer(bench, score, pair).run(pair, chain, None, standings)
    best = standings.shortlist().keys.tolist()
    return (best[-1][0], best[-1][1] + 1) if len(best) == keep else None


def _round(state: dict[str, Any], rivals: list[Rival], best: Shortlist) -> list[Unit]:
    number, step, keep = state["round"], state["step_seconds"], state["keep"]
    share, fewest = ROUNDS[number]
    budget = share * state["steps"] / len(rivals)
    chains = max(ceil(budget * step / CHAIN_SECONDS), ceil(fewest / len(rivals)))
    batches: list[list[Any]] = []
    costs: list[float] = []
    for place, rival in enumerate(sorted(rivals, key=lambda rival: rival.pair)):
        least = _FEWEST_SWEEPS * state["sites"] * rival.pair.size + 20 * keep
        steps = max(int(budget / chains), least)
        for chain in range(chains):
            turn = chain + (place if keep else 0)
            # Half of an SQS's chains aim at one more shell than the best has.
            shells = -int(best.keys[0, 0]) + (turn + 1) % 2 if len(best) else _ALL
            tiled = state["method"] != "sqs" and number == 2 and chain % 2 == 0
            seed = state["seed"], number, place, chain
            order = Chain(steps, int(steps * step / WORK_SECONDS), seed, tiled, shells)
            if not costs or costs[-1] + steps * step / 2 > CHAIN_SECONDS / 4:
                batches.append([])
                costs.append(0.0)
            origin = KNOWN if rival.state and number == 2 and chain % 2 else ANY
            if number and rival.key == NOTHING:
                origin = LEGAL if len(best) or chain or place >= _MOST_SOLVED else SOLVED
            batches[-1].append((rival, order, origin))
            costs[-1] += steps * step + SET_UP_SECONDS + CHAIN_SECONDS * (origin == SOLVED)
    bar = best.keys[-1].tolist() if keep and len(best) == keep else None
    return [
        Unit(seal(["anneal", bar, batch]), share * cost / sum(costs))
        for batch, cost in zip(batches, costs, strict=True)
    ]


def gather(state: dict[str, Any], held: bytes, carried: bytes) -> Gathered:
    best, keep = merged(held, carried, state["keep"]), state["keep"]
    state["rivals"] += unseal(carried)[0]["rivals"]
    if state["units"]:
        return Gathered(carry(best))
    perfect = state["method"] == "sqs" and len(best) == keep and not best.keys[:, 1].any()
    proved = perfect or len(best) == state["total"]
    rivals = _survivors([Rival(*rival) for rival in state["rivals"]], state["round"])
    state["round"], state["rivals"] = state["round"] + 1, []
    if not len(best) and state["round"] == len(ROUNDS):
        state["concluded"] = True
        return Gathered(b"", (Unit(seal(["give up", rivals]), 0.0),))
    if proved or state["round"] == len(ROUNDS):
        return conclude(state, best, proved, *() if proved else (_unproved(state, len(best)),))
    return Gathered(carry(best), tuple(_round(state, rivals, best)))


def _survivors(results: list[Rival], number: int) -> list[Rival]:
    """Of n pairs in a contest, n^(2/3) reach the second round and n^(1/3) the third."""
    best = {rival.pair: rival for rival in sorted(results, reverse=True)}
    ranked = sorted(best.values(), key=lambda rival: (rival.contest, rival))
    contests = [list(group) for _, group in groupby(ranked, lambda rival: rival.contest)]
    power = 1 / 2 if number else 2 / 3
    return [rival for group in contests for rival in group[: ceil(len(group) ** power - 0.5)]]


def _unproved(state: dict[str, Any], found: int) -> Notice:
    wanted = state["keep"] or state["contests"]
    short = f" It met only {found:,} of the {wanted:,} that were wanted." * (found < wanted)
    more = min(10 * state["steps"], 10**11)
    return Notice(
        "not_proved",
        f"These are the best structures that annealing found in about {state['steps']:,} steps. "
        f"Better ones may exist.{short}",
        (Remedy("Anneal for ten times as long.", {"select": {"steps": more}}),),
    )
