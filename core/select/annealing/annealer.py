"""The other way to search a score: chains of swaps, which find good structures and prove nothing.

Whatever a chain keeps is scored again from its labeling, checked against the rules, and given its
smallest location and true degeneracy, so that the chain's own sums are never trusted.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.errors import CountMismatchError
from core.search.canonical import make_canonical
from core.search.location import EMPTY
from core.search.pairs import Pair, Workbench
from core.search.tree import COUNT, POOL, Tree
from core.select.annealing.board import Board, board_of, costs_of
from core.select.annealing.keepers import Keepers, colour_pairs, keepers
from core.select.annealing.starts import mended, rounded, scattered
from core.select.annealing.swaps import Cooling, Goal, run_chain
from core.select.annealing.tiles import tilings
from core.select.scores.quasirandom import Aim
from core.select.scores.score import Landscape, Score
from core.select.shortlist import places_of
from core.select.standings import Key, Standings

HOT, WARM, COLD = 0.15, 0.004, 5e-5
"""The shares of uphill swaps that a chain accepts. A phase orders between the first two. An SQS
has no such transition, and a tiled start is past it, so these begin at the second."""
BOOST = 16
"""The extra weight of the shells that a chain is to match exactly."""
_TILE_SITES, _TILE_SWEEPS, _TILE_SET_UP = 48, 400, 20_000
_NO_AIM = Aim(np.zeros(0), np.zeros(0), np.zeros(0, np.int64))


class Chain(NamedTuple):
    steps: int
    work: int
    seed: tuple[int, ...]
    tiled: bool
    """For an energy: start from the best small cells."""
    shells: int
    """For an SQS: how many to aim at matching."""


@dataclass(frozen=True, eq=False)
class Annealer:
    """For the pairs of the supercell of `cell`."""

    bench: Workbench
    score: Score
    cell: Pair

    @cached_property
    def _landscape(self) -> Landscape:
        return self.score.landscape(np.array(self.cell.hnf).reshape(3, 3))

    @cached_property
    def _board(self) -> Board:
        sites, pools = self.score.clusters.sites, self.bench.tree(self.cell).pools
        costs = costs_of(self._landscape, self.bench.conflicts(self.cell), sites, pools)
        return board_of(costs, sites.choices)

    @cached_property
    def _pair_colours(self) -> IntArray:
        return colour_pairs(self.bench.group(self.cell))

    def run(
        self, pair: Pair, chain: Chain, start: ShortArray | None, standings: Standings
    ) -> tuple[Key, ShortArray] | None:
        """Enters what the chain finds, and returns its best. None if it met nothing legal."""
        tree, random = self.bench.tree(pair), np.random.default_rng(chain.seed)
        goal, moved = self._goal(tree, chain.shells), self.bench.group(pair).translations
        periods = moved[len(moved) if self.bench.space.keep_superperiodic else 1 :]
        kept = keepers(standings.places, self._pair_colours, periods)
        tiled = self._from_tiles(tree, goal, chain, random) if chain.tiled else []
        starts, share = tiled + ([] if start is None else [start]), 2 * len(tiled) or 1
        rates = WARM if starts or self.score.alloy else HOT, COLD
        for state in starts or [scattered(tree.levels[:, COUNT], tree, tree.pools, random)]:
            cooling = Cooling(chain.steps // share, chain.work // share, *rates, _seed(random))
            run_chain(self._board, goal, state, cooling, kept)
        return self._enter(pair, tree, kept, standings)

    def _goal(self, tree: Tree, shells: int) -> Goal:
        labels = self.score.labels(tree).astype(np.int64)
        levels = labels, self.score.charges[tree.levels[:, POOL], labels]
        if not self.score.alloy:
            return Goal(np.array([1.0, 0.0]), np.zeros(2), _NO_AIM, *levels)
        aim = self.score.alloy.aim(tree)
        weights = aim.weights.copy()
        weights[aim.shells[0] : aim.shells[min(shells, aim.matchable)]] *= BOOST
        curvatures = np.rint(weights * (2.0**52 / weights.max() / aim.targets.sum() ** 2))
        slopes = np.rint(-2 * curvatures * aim.targets)
        return Goal(np.append(slopes, 0), np.append(curvatures, 0), aim, *levels)

    def _from_tiles(
        self, tree: Tree, goal: Goal, chain: Chain, random: np.random.Generator
    ) -> list[ShortArray]:
        """The best two tiled states of each of the two nearest compositions that tiles can have."""
        group, wanted = self.bench.group(self.cell), tree.levels[:, COUNT]
        cells = max(4, _TILE_SITES * len(group.translations) // len(tree.pools))
        found: dict[tuple[float, ...], list[tuple[float, int, ShortArray]]] = {}
        left = chain.steps // 2
        for classes in tilings(group, self._pair_colours, cells):
            sites = int(classes.max()) + 1
            copies, steps = len(classes) // sites, _TILE_SWEEPS * sites
            counts = rounded(tree, copies)
            miss = np.abs(counts * copies - wanted).sum() / len(classes)
            if miss > (0.25 if all(key[0] for key in found) else 0):
                continue
            if (left := left - steps - _TILE_SET_UP) < 0:
                break
            board = board_of(self._board.costs.folded(classes), self.score.clusters.sites.choices)
            best = keepers(1, random.integers(2**40, size=(sites, sites)), group.translations[:0])
            cooling = Cooling(steps, chain.work * steps // chain.steps, HOT, WARM, _seed(random))
            run_chain(
                board, goal, scattered(counts, tree, board.costs.pools, random), cooling, best
            )
            if np.isfinite(best.keys[0, 1]):
                entry = best.keys[0, 1] * copies, -left, best.states[0][classes]
                found.setdefault((miss, *(counts * copies).tolist()), []).append(entry)
        nearest = sorted(found)[: 1 if any(not key[0] for key in found) else 2]
        return [mended(one, tree, random) for key in nearest for *_, one in sorted(found[key])[:2]]

    def _enter(
        self, pair: Pair, tree: Tree, kept: Keepers, standings: Standings
    ) -> tuple[Key, ShortArray] | None:
        states = kept.states[np.isfinite(kept.keys[:, 0])]
        if not len(states):
            return None
        keys = self.score.keys(self._landscape, tree, states)
        if (better := standings.beat_bar(pair, keys)).any():
            new, arrows = states[better], np.full_like(states[better], EMPTY)
            orders, periodic = make_canonical(tree, self.bench.group(pair), new, arrows)
            if self._breaks_rules(tree, new) or (len(kept.periods) and periodic.any()):
                where = self.bench.describe(pair)
                raise CountMismatchError(f"Annealing kept a structure that is barred, in {where}.")
            standings.enter(pair, keys[better], orders, places_of(tree, new))
        best = np.lexsort(keys.T[::-1])[0]
        return (int(keys[best, 0]), int(keys[best, 1])), states[best]

    def _breaks_rules(self, tree: Tree, states: ShortArray) -> bool:
        if (conflicts := self.bench.conflicts(self.cell)) is None:
            return False
        rows = np.vstack([np.tile(conflicts.singles, 2), conflicts.pairs])
        shown = (tree.species[state][rows[:, ::2]] == rows[:, 1::2] for state in states)
        return any(both.all(axis=1).any() for both in shown)


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**62))
