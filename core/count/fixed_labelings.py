"""How many labelings an operation fixes: the ways to give whole cycles to colours."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, product
from math import comb, factorial, prod
from typing import NamedTuple

from core.compositions.palette import Palette
from core.count.cycles import Cycles, CycleType
from core.errors import too_large


class Demand(NamedTuple):
    """A colour to place, or `period` colours that a renaming cycles through."""

    atoms: int
    """Of each of those colours."""
    displaced: bool
    period: int = 1


class Choices(NamedTuple):
    """The ways to meet one demand."""

    ways: list[tuple[int, tuple[Cycles, ...]]]
    """For each: in how many labelings, and the cycles that are left."""
    steps: int


class Renaming(NamedTuple):
    """A class of the renamings that keep a composition, by one of its members."""

    members: int
    levels: tuple[tuple[tuple[int, ...], ...], ...]
    """For each pool, that member's cycles of levels."""


class FixedLabelings:
    """A coefficient of the cycle index, by dynamic programming in big integers."""

    def __init__(self, max_steps: int) -> None:
        self._max_steps = self._steps_left = max_steps
        self._known: dict[tuple[int, tuple[Demand, ...]], dict[tuple[Cycles, ...], int]] = {}
        self._choices: dict[tuple[tuple[Cycles, ...], int, Demand], Choices] = {}
        self._sums: dict[tuple[Cycles, ...], dict[int, int]] = {}

    def spend(self, steps: int) -> None:
        self.foresee(steps)
        self._steps_left -= steps

    def foresee(self, steps: int) -> None:
        """Refuses now if at least so many steps are still to come."""
        if steps > self._steps_left:
            raise too_large(
                f"The exact count would take over {self._max_steps:,} steps. Fix the composition "
                "with `counts` or `composition`, or ask for fewer sizes or species."
            )

    def ways(self, cycles: tuple[Cycles, ...], repeats: int, demands: tuple[Demand, ...]) -> int:
        """The labelings of one pool. Demands in rising order share the most work."""
        if len(demands) < 2:
            return _all_to(cycles, repeats, demands[0]) if demands else 1
        atoms, later = demands[0].atoms, demands[1:]
        if len(later) == 1 and demands[0][1:] == later[0][1:] == (False, 1):
            return 0 if atoms % repeats else self._subsets(cycles, atoms // repeats)
        choices, steps = self.choices(cycles, repeats, demands[0])
        self.spend(steps)
        known, total = self._known.setdefault((repeats, later), {}), 0
        for weight, rest in choices:
            if (ways := known.get(rest)) is None:
                ways = known[rest] = self.ways(rest, repeats, later)
            total += weight * ways
        return total

    def _subsets(self, cycles: tuple[Cycles, ...], sites: int) -> int:
        """The sets of cycles that hold so many sites: most of the work, so it lists none."""
        (length, _, number), rest = cycles[0], cycles[1:]
        most = min(number, sites // length)
        if not rest:
            return 0 if sites % length or most < sites // length else _binomials(number)[most]
        known, total = self._sums.setdefault(rest, {}), 0
        self.spend(1 + most // 8)
        for taken, ways in enumerate(_binomials(number)[: most + 1]):
            if (others := known.get(left := sites - taken * length)) is None:
                others = known[left] = self._subsets(rest, left)
            total += ways * others
        return total

    def choices(self, cycles: tuple[Cycles, ...], repeats: int, demand: Demand) -> Choices:
        atoms, displaced, period = demand
        if atoms % repeats:
            return Choices([], 0)
        if (known := self._choices.get((cycles, repeats, demand))) is not None:
            return known
        room, steps = sum(length * number for length, _, number in cycles), 0
        partial: list[tuple[int, int, tuple[Cycles, ...]]] = [(atoms // repeats * period, 1, ())]
        for length, directions, number in reversed(cycles):
            room -= length * number
            each = period * (directions if displaced else 1)
            most = number if each and length % period == 0 else 0
            partial = [
                (
                    need - taken * length,
                    weight * comb(number, taken) * each**taken,
                    (Cycles(length, directions, number - taken), *rest),
                )
                for need, weight, rest in partial
                for taken in range(
                    max(0, -((room - need) // length)), min(most, need // length) + 1
                )
            ]
            self.foresee(steps := steps + len(partial) + 1)
        known = self._choices[cycles, repeats, demand] = Choices([c[1:] for c in partial], steps)
        return known

    def under(self, cycle_type: CycleType, renaming: Renaming, palette: Palette) -> int:
        """The labelings that an operation fixes when it is followed by a renaming."""
        self.spend(1)
        return prod(
            self.ways(cycles, cycle_type.repeats, demands_of(palette, levels))
            for cycles, levels in zip(cycle_type.pools, renaming.levels, strict=True)
        )

    def renamings(self, palette: Palette, longest: int) -> Iterator[Renaming]:
        """The classes with no cycle longer than `longest`. Without ties, the identity alone."""
        for shapes in product(*(_partitions(len(members), longest) for members in palette.tied)):
            self.spend(len(palette.placed))
            orbit = {name: [name] for name in palette.names}
            members = 1
            for names, shape in zip(palette.tied, shapes, strict=True):
                ways = prod(length**n * factorial(n) for length, n in Counter(shape).items())
                members *= factorial(len(names)) // ways
                for length in shape:
                    cycle, names = names[:length], names[length:]
                    orbit |= dict.fromkeys(cycle, cycle)
            pools: list[list[tuple[int, ...]]] = [[] for _ in palette.catalog.pool_sites]
            for j, name in enumerate(palette.names):
                if orbit[name][0] == name:
                    levels = tuple(palette.renamed(j, other) for other in orbit[name])
                    pools[palette.placed[j][1].pool].append(levels)
            yield Renaming(members, tuple(map(tuple, pools)))


@cache
def _binomials(n: int) -> list[int]:
    return list(accumulate(range(n), lambda ways, k: ways * (n - k) // (k + 1), initial=1))


def _all_to(cycles: tuple[Cycles, ...], repeats: int, demand: Demand) -> int:
    """The labelings in which the last demand takes every cycle that is left."""
    total = int(demand.atoms % repeats == 0)
    for length, directions, number in cycles:
        each = demand.period * (directions if demand.displaced else 1)
        total *= (each * (length % demand.period == 0)) ** number
    return total


def demands_of(palette: Palette, levels: tuple[tuple[int, ...], ...]) -> tuple[Demand, ...]:
    placed = palette.placed
    return tuple(Demand(placed[c[0]][0], placed[c[0]][1].displaced, len(c)) for c in levels)


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    if not total:
        yield ()
    for first in range(min(total, largest), 0, -1):
        for rest in _partitions(total - first, first):
            yield first, *rest
