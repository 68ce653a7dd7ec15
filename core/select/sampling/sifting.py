"""Samples under rules of distance, where there are too many structures to go through.

Each task's `wanted` is its pair's weight in the draws. Both samplers give up when their draws stop
bringing anything new.
"""

from collections import Counter
from itertools import accumulate

import numpy as np

from core.count.fixed_labelings import FixedLabelings
from core.search.location import EMPTY
from core.search.pairs import Task
from core.search.tree import CAP, DISPLACED
from core.select.sampling.dixon_wilf import DixonWilf, pick
from core.select.sampling.legality import keep_rules, stirred
from core.select.sampling.sampler import Means, Sampler, Saved
from core.select.sampling.shuffles import Rows, any_labelings

STEP_SITES = 2_000_000
"""The sites of all the labelings that one step of `Sifted` draws."""
MEND_STEPS = 100_000_000


class _UnderRules(Sampler):
    """`at` counts the steps since the last that found something."""

    patience = 0

    def __init__(self, means: Means, tasks: list[Task], saved: Saved) -> None:
        super().__init__(means, tasks, saved)
        self.totals = list(accumulate(task.wanted for task in tasks))

    def legal_draws(self) -> list[tuple[int, Rows]]:
        """By the number of their task."""
        raise NotImplementedError

    def step(self) -> None:
        before = self.haul.count
        if self.stored or before == self.means.count or self.at >= self.patience:
            if before:
                self.store_first()
            self.done = not self.haul.count
            return
        found = [(i, one) for i, rows in self.legal_draws() for one in self.haul.classes(i, rows)]
        # They came by pair. Those that are let in must be the first in a random order.
        for turn in np.argsort(self.tape.words(len(found)), kind="stable").tolist():
            if self.haul.count < self.means.count:
                self.haul.add(found[turn][0], found[turn][1:])
        self.at = 0 if self.haul.count > before else self.at + 1


class Sifted(_UnderRules):
    """Draws as if there were no rules, and throws away what breaks one. That is exact."""

    patience = 1_500

    def __init__(self, means: Means, tasks: list[Task], saved: Saved) -> None:
        super().__init__(means, tasks, saved)
        self._fixed, self._sources = FixedLabelings(CAP), dict[int, DixonWilf]()
        self._draws = draws_per_step(len(means.bench.tree(self.pairs[-1]).pools), len(tasks))

    def legal_draws(self) -> list[tuple[int, Rows]]:
        bench, found = self.means.bench, []
        # `passed` counts the steps, which start small for the sake of small samples.
        draws, self.passed = min(self._draws, 64 << min(self.passed, 20)), self.passed + 1
        shares = {0: draws}
        if len(self.tasks) > 1:
            shares = Counter(pick(self.tape, self.totals) for _ in range(draws))
        for i, count in sorted(shares.items()):
            pair, tree = self.pairs[i], bench.tree(self.pairs[i])
            if self.means.select.weighting == "degeneracy":
                rows = any_labelings(tree, self.tape, count)
            else:
                if i not in self._sources:
                    self._sources[i] = DixonWilf(tree, bench.group(pair), self._fixed)
                rows = self._sources[i].draws(self.tape, count)
            conflicts = bench.conflicts(pair)
            assert conflicts
            if (legal := keep_rules(tree, conflicts, rows.labelings)).any():
                found.append((i, Rows(rows.labelings[legal], rows.arrows[legal])))
        return found


def draws_per_step(sites: int, pairs: int) -> int:
    """Fewer where most draws would take up a pair of their own."""
    return STEP_SITES // (sites + 40) if pairs <= 500 else 500


class Mended(_UnderRules):
    """Swaps the atoms of a random labeling until it keeps the rules, then stirs it within them."""

    patience = 60

    def legal_draws(self) -> list[tuple[int, Rows]]:
        bench, i = self.means.bench, pick(self.tape, self.totals)
        pair, tree = self.pairs[i], bench.tree(self.pairs[i])
        levels = self.means.first_legal(bench, pair, self.tape.below(2**63), MEND_STEPS)
        conflicts = bench.conflicts(pair)
        if levels is None or conflicts is None:
            return []
        levels = stirred(tree, conflicts, levels, self.tape)
        arrows = np.full_like(levels, EMPTY)
        directions = [self.tape.below(tree.directions) for _ in range(tree.arrows)]
        arrows[tree.levels[levels, DISPLACED] == 1] = directions
        return [(i, Rows(levels[None], arrows[None]))]
