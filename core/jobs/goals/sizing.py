"""The size that `order` and `sqs` take: first as near the occupancies as any, then most compact."""

import heapq
import time
from bisect import bisect_left
from collections.abc import Sequence
from math import ceil, inf
from typing import NamedTuple

from core.arrays import IntArray
from core.crystal.compact import CompactCells, longest_possible
from core.crystal.supercells import Superlattices
from core.jobs.goals.fitting import Fit, Fitter

GRADES = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
"""Two cells whose errors lie between the same two of these count as equally near."""
CHARGED = GRADES.index(0.05) + 0.5
"""The best grade of a cell that should be neutral, and is not."""
MOST_ATOMS = 1_000
"""A cell grows no further than this for the sake of a rare element."""
_MOST_PACKINGS = 8
_PATIENCE = 5.0
"""Seconds, after which the first good cell will do. Only near a close packing is it reached."""


class Choice(NamedTuple):
    grade: float
    shortest: float
    fit: Fit
    hnf: IntArray
    crowded: bool
    """Whether rules of distance moved it from the best counts."""


class Trial(NamedTuple):
    """The best cell for one reading of the request."""

    fitter: Fitter
    sizes: Sequence[int]
    choice: Choice | None
    max_atoms: int | None
    """None if the request names its cells, or if the cell had to be larger than usual."""

    @property
    def grade(self) -> float:
        return self.choice.grade if self.choice else len(GRADES) + 1


def usual_sizes(fitter: Fitter, max_atoms: int, may_grow: bool) -> tuple[range, int | None]:
    """The sizes to choose among, and the most atoms. That is None if the cell has to be larger."""
    atoms, largest = float(fitter.asked.sum()), fitter.rules.largest
    if not fitter.members and not fitter.rules.catalog.magnetic:
        largest = min(largest, 1)
    sizes = range(1, min(largest, int((max_atoms + 1) / atoms) if atoms else 1) + 1)
    if fitter.ruled:  # The rules may leave far fewer atoms than equal shares would.
        fixed = len(fitter.rules.catalog.fixed)
        return range(1, min(largest, max_atoms // max(fixed, 1)) + 1), max_atoms
    needed = ceil(0.5 / fitter.asked[fitter.asked > 0].min(initial=1) + 1e-9)
    if may_grow and needed > len(sizes) and needed * atoms <= MOST_ATOMS and needed <= largest:
        return range(needed, min(needed + needed // 8, largest) + 1), None
    if needed > len(sizes):  # One atom is too many, so it is diluted as far as it can be.
        sizes = sizes[-1 - len(sizes) // 8 :]
    return (range(1, 2), None) if may_grow and not sizes else (sizes, max_atoms)


def best_choice(
    fitter: Fitter,
    sizes: Sequence[int],
    atoms: tuple[int, int | None],
    given: dict[int, Superlattices],
) -> Choice | None:
    """Each size is queued by a bound on how good it can be, and is worked out only at the front.

    The most compact supercell stands for its size, unless `given` has others.
    """
    rules, exclusions = fitter.rules, fitter.rules.parent.exclusions
    if fitter.homeless():
        return None
    lattice, surface = rules.catalog.lattice, rules.catalog.surface
    cells = CompactCells(lattice, surface, rules.parent.action.lattice_rotations)

    def choice(size: int, plain: Choice | None) -> Choice | None:
        conflicts = exclusions.in_supercell(plain.hnf) if plain and exclusions else None
        fit = fitter.fit(size, conflicts)
        if not fit or not atoms[0] <= fitter.made(fit).sum() <= (atoms[1] or inf):
            return None
        grade = max(_grade(fit.error), CHARGED * fit.charged)
        if plain:
            return plain._replace(grade=grade, fit=fit, crowded=fit.error > plain.fit.error + 1e-9)
        hnf = given[size].hnfs[0] if size in given else next(cells.of_sizes([size])).hnf
        return Choice(grade, round(cells.shortest(hnf), 5), fit, hnf, False)

    def bound(size: int) -> tuple[float, float, int, Choice | None]:
        error = float(worst[0]) if (worst := rules.rounding(size)) else 0.0
        return _grade(error), -longest_possible(lattice, surface, size) - 1e-4, size, None

    queue = sorted(map(bound, sizes))
    best, packings, deadline = None, 0, time.process_time() + _PATIENCE
    while queue and not (best and (_rank(best) <= queue[0][:3] or packings >= _MOST_PACKINGS)):
        if best and time.process_time() > deadline:
            break
        _, _, size, plain = heapq.heappop(queue)
        packings += plain is not None
        if packings > 4 * _MOST_PACKINGS:
            break
        if not (found := choice(size, plain)):
            continue
        if exclusions and not plain:
            heapq.heappush(queue, (*_rank(found), found))
        elif not best or _rank(found) < _rank(best):
            best = found
    return best


def _grade(error: float) -> float:
    return bisect_left(GRADES, error - 1e-9)


def _rank(choice: Choice) -> tuple[float, float, int]:
    return choice.grade, -choice.shortest, choice.fit.size
