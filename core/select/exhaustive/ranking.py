"""The exhaustive way to search a score: every structure is judged, and the best are kept.

A sieve judges nearly all of them. For an energy it is the score itself. For an SQS it is a sum
over pairs that shows most structures to be worse than those in hand, and the rest are scored whole.
"""

import numpy as np

from core.arrays import IntArray, ShortArray
from core.search.location import binomials, labelings_at
from core.search.pairs import Pair
from core.search.tree import Tree
from core.select.exhaustive.polynomial import Polynomial, polynomial
from core.select.exhaustive.screen import may_beat
from core.select.exhaustive.sieve import Sifted, sift
from core.select.scores.score import Landscape, Score, energy_keys
from core.select.shortlist import places_of
from core.select.standings import Key, Standings

_FIRST_ROOM, _MOST_ROOM = 15, 4_000
_MOST_CACHED_SITES = 2_000


class Ranking:
    """Enters the leaves that it is shown, which come in the usual order, in the standings."""

    def __init__(self, score: Score, standings: Standings) -> None:
        self._score, self._standings = score, standings
        self._landscape: tuple[int, Landscape] | None = None
        self._forms: dict[object, Polynomial] = {}

    def consider(self, pair: Pair, tree: Tree, leaves: IntArray) -> None:
        shape = tree.levels, tree.pools, binomials(tree)
        room, resume = _FIRST_ROOM, 0
        while len(leaves):
            landscape = self._landscape_of(pair)
            out = Sifted(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
            sieve = self._sieve(tree, landscape, self._standings.bar(pair))
            if found := sift(leaves, resume, *shape, *sieve, out):
                rows, keys = np.arange(found), energy_keys(out.values[:found])
                if self._score.alloy:
                    rows, keys = self._judge(pair, tree, labelings_at(tree, out.ranks[:found])[0])
                if len(rows):
                    self._standings.enter(pair, keys, out.orders[rows], out.ranks[rows])
            if found < room:
                return
            room, resume = min(2 * room, _MOST_ROOM), int(out.ranks[-1]) + 1
            leaves = leaves[np.searchsorted(leaves[:, 0], resume - 1, "right") - 1 :]

    def consider_rows(self, pair: Pair, tree: Tree, rows: ShortArray, orders: IntArray) -> None:
        """For a tree too large to have ranks: the level of each site, and stabilisers' orders."""
        for at in range(0, len(rows), _MOST_ROOM):
            better, keys = self._judge(pair, tree, rows[at : at + _MOST_ROOM])
            if len(better):
                places = places_of(tree, rows[at + better])
                self._standings.enter(pair, keys, orders[at + better], places)

    def _judge(self, pair: Pair, tree: Tree, levels: ShortArray) -> tuple[IntArray, IntArray]:
        """The rows that beat the bar, and their keys."""
        score, landscape, rows = self._score, self._landscape_of(pair), np.arange(len(levels))
        if score.alloy and (bar := self._standings.bar(pair)):
            labels = score.labels(tree).take(levels)
            rows = rows[may_beat(landscape, score.alloy.aim(tree), labels, bar)]
        keys = score.keys(landscape, tree, levels[rows])
        better = self._standings.beat_bar(pair, keys)
        return rows[better], keys[better]

    def _landscape_of(self, pair: Pair) -> Landscape:
        if self._landscape is None or self._landscape[0] != pair.supercell:
            hnf = np.array(pair.hnf).reshape(3, 3)
            self._landscape, self._forms = (pair.supercell, self._score.landscape(hnf)), {}
        return self._landscape[1]

    def _sieve(
        self, tree: Tree, landscape: Landscape, bar: Key | None
    ) -> tuple[Polynomial, float, float]:
        alloy, matched = self._score.alloy, -bar[0] if bar else 0
        key = matched, tuple(colour for _, colour in tree.placed)
        if key not in self._forms:
            values = alloy.test(matched)[landscape.features] if alloy else landscape.values
            if len(self._forms) * len(tree.pools) > _MOST_CACHED_SITES:
                self._forms.clear()
            self._forms[key] = polynomial(self._score, landscape, values, tree)
        if bar is None:
            return self._forms[key], -np.inf, np.inf
        if alloy:
            return self._forms[key], *alloy.window(alloy.aim(tree), matched, bar[1])
        return self._forms[key], -np.inf, bar[1] - 0.5
