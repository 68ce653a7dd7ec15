"""`random`: distinct structures drawn from a whole request, and stored in the usual order.

Each pair draws from a generator seeded by the job's seed and the pair's identity, so the sample
does not depend on how pairs are shared among units.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.count.certificate import check_count
from core.count.fixed_labelings import FixedLabelings
from core.search.canonical import make_canonical
from core.search.descent import Search, structures_in
from core.search.location import labelings_at, sort_keys
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.select.dixon_wilf import DixonWilf, Row, any_labeling, pick

LIST_BELOW = 4
"""A pair with at most so many structures for each one wanted is listed: draws would repeat."""
ROUND = 256


class Sample(NamedTuple):
    labelings: ShortArray
    arrows: ShortArray
    orders: IntArray


def allocate(pairs: Iterable[Pair], total: int, wanted: int, seed: int) -> Iterator[Task]:
    """How many of a uniform sample of `wanted` fall in each pair."""
    positions = _distinct(Random(f"{seed}"), total, wanted)
    passed = taken = 0
    for pair in pairs:
        passed += pair.structures
        if count := bisect_left(positions, passed, taken) - taken:
            yield Task(pair, wanted=count)
            taken += count


class Sampler:
    def __init__(self, bench: Workbench, seed: int, checkpoint: Callable[[], None]) -> None:
        self._bench, self._seed, self._checkpoint = bench, seed, checkpoint
        self._search = Search(bench.space.keep_superperiodic)
        # Planning has made the same count within its limit.
        self._fixed = FixedLabelings(CAP)

    def uniform(self, pair: Pair, wanted: int) -> Sample:
        random = Random(f"{self._seed} {pair.supercell} {pair.composition}")
        tree = self._bench.tree(pair)
        if pair.structures <= LIST_BELOW * wanted and tree.leaves < CAP:
            ranks, orders = self._list(pair)
            chosen = _distinct(random, pair.structures, wanted)
            return Sample(*labelings_at(tree, ranks[chosen]), orders[chosen])
        source = DixonWilf(tree, self._bench.group(pair), self._fixed)
        found: dict[bytes, bytes] = {}
        while missing := min(wanted - len(found), ROUND):
            rows = [source.draw(random) for _ in range(missing)]
            found |= self._canonical(pair, rows)
        return self._in_order(pair, found)

    def by_degeneracy(self, pairs: list[Pair], wanted: int) -> Iterator[tuple[Pair, Sample]]:
        """Draws without replacement, each in proportion to degeneracy."""
        random = Random(f"{self._seed}")
        trees = [self._bench.tree(pair) for pair in pairs]
        few = sum(pair.structures for pair in pairs) <= LIST_BELOW * wanted
        if few and all(tree.leaves < CAP for tree in trees):
            yield from self._race(pairs, wanted, random)
            return
        totals = list(accumulate(tree.arrangements for tree in trees))
        found: dict[int, dict[bytes, bytes]] = {}
        while wanted:
            sources = [pick(random, totals) for _ in range(min(wanted, ROUND))]
            for i in sorted(set(sources)):
                rows = [any_labeling(trees[i], random) for _ in range(sources.count(i))]
                held = found.setdefault(i, {})
                wanted += len(held)
                held |= self._canonical(pairs[i], rows)
                wanted -= len(held)
        yield from (
            (pairs[i], self._in_order(pairs[i], found[i])) for i in sorted(found) if found[i]
        )

    def _race(
        self, pairs: list[Pair], wanted: int, random: Random
    ) -> Iterator[tuple[Pair, Sample]]:
        """Each structure arrives after an exponential time, at its degeneracy as the rate."""
        listed, times = [], []
        for pair in pairs:
            ranks, orders = self._list(pair)
            listed.append((ranks, orders))
            waits = np.array([random.expovariate(1) for _ in range(len(ranks))])
            times.append(waits * orders / float(self._bench.full_order(pair)))
        won = np.zeros(sum(map(len, times)), np.bool_)
        won[np.argsort(np.concatenate(times), kind="stable")[:wanted]] = True
        for pair, (ranks, orders) in zip(pairs, listed, strict=True):
            mine, won = won[: len(ranks)], won[len(ranks) :]
            if mine.any():
                yield pair, Sample(*labelings_at(self._bench.tree(pair), ranks[mine]), orders[mine])

    def _list(self, pair: Pair) -> tuple[IntArray, IntArray]:
        """The rank and stabiliser order of every structure."""
        self._checkpoint()
        leaves = self._search.run(self._bench.tree(pair), self._bench.group(pair), 0, CAP)
        check_count(structures_in(leaves), pair.structures, self._bench.describe(pair))
        lengths = np.maximum(leaves[:, 1], 1)
        offsets = np.repeat(leaves[:, 0] - (np.cumsum(lengths) - lengths), lengths)
        return offsets + np.arange(len(offsets)), np.repeat(np.maximum(-leaves[:, 1], 1), lengths)

    def _canonical(self, pair: Pair, rows: list[Row]) -> dict[bytes, bytes]:
        """The classes that are to be kept, by sort key: stabiliser order, labeling and arrows."""
        self._checkpoint()
        tree = self._bench.tree(pair)
        labelings, arrows = (np.array(part, np.int16) for part in zip(*rows, strict=True))
        orders, periodic = make_canonical(tree, self._bench.group(pair), labelings, arrows)
        columns = [orders[:, None].view(np.int16), labelings, arrows][: 3 if tree.directions else 2]
        found = zip(sort_keys(tree, labelings, arrows), np.hstack(columns), periodic, strict=True)
        keep = self._bench.space.keep_superperiodic
        return {key: row.tobytes() for key, row, repeats in found if keep or not repeats}

    def _in_order(self, pair: Pair, found: dict[bytes, bytes]) -> Sample:
        packed = np.frombuffer(b"".join(found[key] for key in sorted(found)), np.int16)
        orders, labelings, arrows = np.split(
            packed.reshape(len(found), -1), [4, 4 + len(self._bench.tree(pair).pools)], axis=1
        )
        return Sample(labelings, arrows, orders.copy().view(np.int64)[:, 0])


def _distinct(random: Random, total: int, wanted: int) -> list[int]:
    """A uniform subset of range(total), sorted, by Floyd's method: `total` may pass 64 bits."""
    chosen: set[int] = set()
    for top in range(total - wanted, total):
        value = random.randrange(top + 1)
        chosen.add(top if value in chosen else value)
    return sorted(chosen)
