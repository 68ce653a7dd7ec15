"""`random`: distinct structures drawn from a whole request, and stored in the usual order.

A sampler works in short steps, and can be saved after any of them. The sample depends on the seed
alone: not on where it was saved, nor on how pairs are shared among units.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.count.certificate import check_count
from core.count.fixed_labelings import FixedLabelings
from core.crystal.problem import Selection
from core.search import least
from core.search.descent import each_leaf
from core.search.location import labelings_at
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP
from core.select.sampling.dixon_wilf import DixonWilf, pick
from core.select.sampling.haul import Haul, Sample
from core.select.sampling.shuffles import Rows, any_labelings
from core.select.sampling.tape import Tape

LIST_BELOW = 4
"""With at most so many structures for each one wanted, they are listed: draws would repeat."""
ROUND = 256
STEP = 1e8
"""About the nanoseconds of a step."""
PAIR_TIME = 300_000
"""Those of taking up a pair."""

Saved = Mapping[str, AnyArray]


@dataclass(frozen=True)
class Means:
    """What a sampler is given."""

    bench: Workbench
    select: Selection
    leaves: Callable[[Pair, int, int], IntArray]
    first_legal: Callable[[Workbench, Pair, int, int], ShortArray | None]
    store: Callable[[Pair, Sample], None]

    @property
    def count(self) -> int:
        return self.select.count


def allocate(pairs: Iterable[Pair], total: int, wanted: int, seed: int) -> Iterator[Task]:
    """How many of a uniform sample of `wanted` fall in each pair."""
    positions, passed, taken = list[int](), 0, 0
    for pair in pairs:
        if pair.structures == total:
            yield Task(pair, wanted=wanted)
            return
        positions = positions or Tape(f"{seed}").distinct(total, wanted)
        passed += pair.structures
        if count := bisect_left(positions, passed, taken) - taken:
            yield Task(pair, wanted=count)
            taken += count


def are_listed(bench: Workbench, pairs: list[Pair], wanted: int) -> bool:
    few = sum(pair.structures for pair in pairs) <= LIST_BELOW * wanted
    return few and all(bench.tree(pair).leaves < CAP for pair in pairs)


def draw_time(bench: Workbench, pair: Pair, canonical: bool = True) -> float:
    """About the nanoseconds of one draw. Those that an operation fixes are made in Python."""
    tree, order = bench.tree(pair), bench.group(pair).order
    symmetric = 1 - min(1, tree.leaves / (pair.structures * order * tree.tie_order))
    sites = len(tree.pools)
    drawing = 300 + 30 * sites + symmetric * (20_000 + 800 * sites)
    return drawing + canonical * (1_000 + least.nanoseconds(tree, order))


class Sampler:
    """`tasks` are whole pairs, or the consecutive parts of those that are listed."""

    def __init__(self, means: Means, tasks: list[Task], saved: Saved) -> None:
        self.means, self.tasks, self.pairs = means, tasks, [task.pair for task in tasks]
        self.haul = Haul(means.bench, self.pairs, saved)
        self.at, self.passed, self.stored = map(int, saved.get("place", (0, 0, 0)))
        self.tape = Tape(self.seed_text(), saved.get("tape"))
        self.done = False

    def seed_text(self) -> str:
        return f"{self.means.select.seed}"

    def step(self) -> None:
        raise NotImplementedError

    def progress(self) -> float:
        return (self.stored + self.haul.count) / self.means.count

    def save(self) -> dict[str, AnyArray]:
        place = np.array([self.at, self.passed, self.stored])
        return {"place": place, "tape": self.tape.save(), **self.haul.save()}

    def store(self, pair: Pair, sample: Sample) -> None:
        self.means.store(pair, sample)
        self.stored += len(sample.orders)

    def store_first(self) -> None:
        for pair, sample in self.haul.take_first():
            self.store(pair, sample)

    def list_part(self) -> tuple[IntArray, IntArray]:
        """The rank and stabiliser order of every structure of the task at hand."""
        pair, low, high, *_ = self.tasks[self.at]
        ranks, orders = each_leaf(self.means.leaves(pair, low, high))
        self.passed += len(ranks)
        if high == CAP:
            check_count(self.passed, pair.structures, self.means.bench.describe(pair))
            self.passed = 0
        return ranks, orders


class Uniform(Sampler):
    """Each pair has its share of the sample, and a tape of its own."""

    def __init__(self, means: Means, tasks: list[Task], saved: Saved) -> None:
        super().__init__(means, tasks, saved)
        # Planning has made the same count within its limit.
        self._fixed = FixedLabelings(CAP)
        self._source: DixonWilf | None = None
        self._chosen = saved.get("chosen", np.zeros(0, np.int64))

    def seed_text(self) -> str:
        pair = self.pairs[self.at]
        return f"{self.means.select.seed} {pair.supercell} {pair.composition}"

    def progress(self) -> float:
        return (self.stored + self.haul.count) / sum(t.wanted for t in self.tasks if t.high == CAP)

    def save(self) -> dict[str, AnyArray]:
        return {**super().save(), "chosen": self._chosen}

    def step(self) -> None:
        bench, task = self.means.bench, self.tasks[self.at]
        pair, tree = task.pair, bench.tree(task.pair)
        if are_listed(bench, [pair], task.wanted):
            if task.low == 0:
                self._chosen = np.array(self.tape.distinct(pair.structures, task.wanted))
            here, (ranks, orders) = self._chosen - self.passed, self.list_part()
            if len(here := here[(here >= 0) & (here < len(ranks))]):
                self.store(pair, Sample(*labelings_at(tree, ranks[here]), orders[here]))
        elif missing := task.wanted - self.haul.count:
            self._source = self._source or DixonWilf(tree, bench.group(pair), self._fixed)
            draws = min(missing, int(STEP / draw_time(bench, pair)) + 1)
            rows = self._source.draws(self.tape, draws)
            self.haul.add(self.at, self.haul.classes(self.at, rows))
            return
        else:
            self.store_first()
        self.at, self._source = self.at + 1, None
        self.done = self.at == len(self.tasks)
        if not self.done:
            self.tape = Tape(self.seed_text())


class ByDegeneracy(Sampler):
    """Random labelings of all pairs, until enough of their classes are distinct."""

    def __init__(self, means: Means, tasks: list[Task], saved: Saved) -> None:
        super().__init__(means, tasks, saved)
        self._totals = list(accumulate(means.bench.tree(pair).arrangements for pair in self.pairs))
        largest = max(self.pairs, key=lambda pair: (pair.size, pair.structures))
        each = draw_time(means.bench, largest) + PAIR_TIME * min(1, len(tasks) / 5000)
        # Long steps give each pair enough labelings to share the work of making them least.
        self._rounds = 1 + int(4 * STEP / each / ROUND)

    def step(self) -> None:
        if not (missing := self.means.count - self.stored - self.haul.count):
            self.store_first()
            self.done = not self.haul.count
            return
        drawn: dict[int, list[Rows]] = {}
        for _ in range(max(1, min(missing // ROUND, self._rounds))):
            sources = Counter(pick(self.tape, self._totals) for _ in range(min(missing, ROUND)))
            for i in sorted(sources):
                rows = any_labelings(self.means.bench.tree(self.pairs[i]), self.tape, sources[i])
                drawn.setdefault(i, []).append(rows)
        for i in sorted(drawn):
            rows = Rows(*map(np.concatenate, zip(*drawn[i], strict=True)))
            self.haul.add(i, self.haul.classes(i, rows))
