"""A unit's search under rules of distance, where nobody knows how long a task will take.

It works for a fixed number of steps, which are the same on every machine, and reports what it found
and what is left. A pair whose search ends has its legal labelings counted, for the certificate.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import isqrt
from typing import Any

import numpy as np

from core.arrays import IntArray
from core.count.certificate import check_labelings
from core.count.legal import LegalLabelings, Term
from core.jobs.units.specs import spec_head
from core.search.crowds import Crowds
from core.search.descent import Search, Stretch, structures_in
from core.search.pairs import Pair, Task, Workbench
from core.search.tree import CAP, Tree

UNIT_STEPS = 600_000_000
STRETCHES = 8
"""In a unit, which can be stopped between them."""
CELL_STEPS = 1_500_000
"""What it costs to set up a supercell, and then for each of its conflicts."""
CONFLICT_STEPS = 1_000
FIND_STEPS = 100
"""About the least that finding a structure costs."""

Judging = Callable[[Tree], float]
"""The seconds that a unit spends on each structure that it is given."""


def no_judging(_: Tree) -> float:
    return 0.0


@dataclass(frozen=True)
class RuledCell:
    """A supercell's conflicts, in the forms that the search and the count each want."""

    bench: Workbench
    pair: Pair

    @cached_property
    def crowds(self) -> Crowds:
        conflicts = self.bench.conflicts(self.pair)
        assert conflicts
        return Crowds(self.bench.space.catalog, self.pair.size, conflicts)

    @cached_property
    def legal(self) -> LegalLabelings:
        space, conflicts = self.bench.space, self.bench.conflicts(self.pair)
        assert conflicts
        group = self.bench.group(self.pair)
        return LegalLabelings(
            space.catalog, self.pair.size, group, conflicts, space.keep_superperiodic
        )


@dataclass
class Report:
    """For `tally.enter`."""

    found: Counter[tuple[int, int]] = field(default_factory=Counter)
    """By size and supercell."""
    balances: list[tuple[int, int, str | None, str]] = field(default_factory=list)
    """Of pairs that several units share: the place, degeneracies, labelings counted, and name."""
    rest: list[list[Task]] = field(default_factory=list)
    """The tasks of further units."""
    uncounted: list[Any] = field(default_factory=list)
    """The heads of further `count` units."""
    cut_short: bool = False
    """It found all that was wanted, and left the rest."""
    steps: int = 0

    def to_json(self) -> dict[str, Any]:
        found = [(*key, number) for key, number in self.found.items() if number]
        return {**vars(self), "found": found, "rest": [spec_head("", tasks) for tasks in self.rest]}


class Explorer:
    def __init__(
        self, bench: Workbench, search: Search, checkpoint: Callable[[], None], budget: int
    ) -> None:
        self._bench, self._search, self._checkpoint = bench, search, checkpoint
        self._budget, self.report = budget, Report()
        self._cell: RuledCell | None = None
        self.judging: Judging = no_judging

    def stretches(self, task: Task) -> Iterator[Stretch]:
        """All of a task, however long it takes. Each is valid until the next."""
        tree, group = self._bench.tree(task.pair), self._bench.group(task.pair)
        low, high, crowds = task.low, self._end(task), self.cell(task.pair).crowds
        each = round(self.judging(tree) * 1e9)
        steps = self._budget // STRETCHES * FIND_STEPS // (FIND_STEPS + each)
        while low < high:
            self._checkpoint()
            before = self._search.steps
            stretch = self._search.stretch(tree, group, crowds, low, high, steps)
            self.report.steps += self._search.steps - before + each * structures_in(stretch.leaves)
            yield stretch
            low = stretch.reached

    def explore(self, tasks: list[Task], certify: bool = True) -> Iterator[tuple[Task, Stretch]]:
        """The stretches that hold structures, each with the task from where it starts.

        If the first task says how many are `wanted`, it stops once it has them.
        """
        report, wanted = self.report, tasks[0].wanted
        for i, task in enumerate(tasks):
            pair, low, degeneracies = task.pair, task.low, 0
            for stretch in self.stretches(task):
                if found := structures_in(stretch.leaves):
                    report.found[pair.size, pair.supercell] += found
                    degeneracies += _degeneracies(stretch.leaves, self._bench.full_order(pair))
                    yield task._replace(low=low, wanted=found), stretch
                low = stretch.reached
                report.cut_short = 0 < wanted <= report.found.total() if found else False
                if report.cut_short or report.steps >= self._budget:
                    break
            rest = tasks[i + 1 :] if report.cut_short or report.steps >= self._budget else []
            ended = low == self._end(task)
            if certify and ended and task.high == CAP:
                terms = list(self.cell(pair).legal.terms(self._bench.tree(pair)))
                self.count(task, terms, degeneracies)
            elif degeneracies:
                report.balances.append((task.place, degeneracies, None, ""))
            if rest or not ended:
                self._leave([] if ended else [task._replace(low=low)], low - task.low, rest, wanted)
                return
        report.cut_short = False

    def count(self, task: Task, terms: list[Term], degeneracies: int | None = None) -> None:
        """Count while the unit may. `degeneracies` are those of a search that ends here."""
        counted, legal, report = Fraction(), self.cell(task.pair).legal, self.report
        end = max(self._budget, report.steps + self._budget // STRETCHES)
        while terms and report.steps < end:
            self._checkpoint()
            ways, steps = legal.count(terms, self._budget // STRETCHES)
            counted, report.steps = counted + ways, report.steps + steps
        where = self._bench.describe(task.pair)
        if degeneracies is not None and not task.low and not terms:
            check_labelings(degeneracies, counted, where)
            return
        report.balances.append((task.place, degeneracies or 0, str(counted), where))
        # The first terms are the largest.
        for share in filter(None, [terms[:1], terms[1:]]):
            report.uncounted.append(["count", spec_head("", [task]), share])

    def cell(self, pair: Pair) -> RuledCell:
        if self._cell is None or self._cell.pair.hnf != pair.hnf:
            self._cell, conflicts = RuledCell(self._bench, pair), self._bench.conflicts(pair)
            assert conflicts
            self.report.steps += CELL_STEPS + CONFLICT_STEPS * len(conflicts.pairs)
        return self._cell

    def _end(self, task: Task) -> int:
        return self._bench.tree(task.pair).leaves if task.high == CAP else task.high

    def _leave(self, begun: list[Task], covered: int, later: list[Task], wanted: int) -> None:
        """A long task is cut in two, so that a long search spreads over the workers."""
        if self.report.cut_short:
            return
        if wanted:
            first, *others = begun + later
            self.report.rest = [
                [first._replace(wanted=wanted - self.report.found.total()), *others]
            ]
            return
        shares = [begun, later]
        if begun and (end := self._end(task := begun[0])) < CAP and end - task.low > 2 * covered:
            cut = task.low + isqrt(covered * (end - task.low))
            shares = [[task._replace(high=cut)], [task._replace(low=cut)], later]
        self.report.rest = [share for share in shares if share]


def _degeneracies(leaves: IntArray, full_order: int) -> int:
    lengths = leaves[:, 1]
    orders, counts = np.unique(-lengths[lengths < 0], return_counts=True)
    symmetric = zip(orders.tolist(), counts.tolist(), strict=True)
    plain = full_order * int(lengths[lengths > 0].sum())
    return plain + int(sum(full_order // order * count for order, count in symmetric))
