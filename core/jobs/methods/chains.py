"""A unit of annealing: some chains, each in one (supercell, composition) pair."""

from typing import Any, NamedTuple

import numpy as np

from core.arrays import ShortArray
from core.crystal.packing import legal_labeling
from core.jobs.methods.winners import carry, score_of
from core.jobs.units.blame import no_structures
from core.jobs.units.census import LEGAL_STEPS, first_legal
from core.jobs.units.run import Run
from core.search.pairs import Pair, Workbench
from core.select.annealing.annealer import Annealer, Chain
from core.select.annealing.starts import with_species
from core.select.standings import Standings

NOTHING = [1, 0]
"""The key of a pair in which no chain met a legal state."""
ANY, KNOWN, LEGAL, SOLVED = range(4)
"""Where a chain starts under rules of distance: anywhere, at its pair's best state, at a legal one
that is searched for, or failing that, at one that an integer programme gives."""


class Rival(NamedTuple):
    """A pair, and the best that was found in it."""

    key: list[int]
    row: list[Any]
    contest: list[int]
    state: list[int]

    @property
    def pair(self) -> Pair:
        supercell, size, hnf, composition, structures = self.row
        return Pair(supercell, size, tuple(hnf), tuple(composition), structures)


def anneal(run: Run, head: Any, _: memoryview) -> None:
    assert run.context.select
    _, bar, chains = head
    standings = Standings(run.bench, run.context.select.count, bar and (bar[0], bar[1]))
    annealer, results = None, []
    for fields, order, origin in chains:
        run.checkpoint()
        rival, chain = Rival(*fields), Chain(*order)
        if annealer is None or annealer.cell.supercell != rival.pair.supercell:
            annealer = Annealer(run.bench, score_of(run.context), rival.pair)
        if found := annealer.run(
            rival.pair, chain, _start(run.bench, rival, chain, origin), standings
        ):
            state = found[1].tolist() if run.context.exclusions else []
            rival = min(rival, rival._replace(key=list(found[0]), state=state))
        results.append(rival)
    run.receipt.carried = carry(standings.shortlist(), rivals=results)


def give_up(run: Run, head: Any, _: memoryview) -> None:
    raise no_structures(run.bench, [Rival(*fields).pair for fields in head[1]], proved=False)


def _start(bench: Workbench, rival: Rival, chain: Chain, origin: int) -> ShortArray | None:
    pair, conflicts = rival.pair, bench.conflicts(rival.pair)
    if origin == ANY or conflicts is None:
        return None
    if origin == KNOWN:
        return np.array(rival.state, np.int16)
    random = np.random.default_rng(chain.seed)
    effort = LEGAL_STEPS if origin == SOLVED else min(chain.work, LEGAL_STEPS)
    state = first_legal(bench, pair, int(random.integers(2**31)), effort)
    if state is None and origin == SOLVED:
        species = legal_labeling(bench.space.catalog, pair.size, conflicts, pair.composition)
        return None if species is None else with_species(bench.tree(pair), species, random)
    return state
