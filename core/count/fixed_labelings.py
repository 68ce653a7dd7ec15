"""How many labelings an operation fixes: the ways to give whole cycles to colours."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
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


class Renaming(NamedTuple):
    """A class of the renamings that keep a composition, by one of its members."""

    members: int
    levels: tuple[tuple[tuple[int, ...], ...], ...]
    """For each pool, that member's cycles of levels."""


class FixedLabelings:
    """A coefficient of the cycle index, by dynamic programming in big integers."""

    def __init__(self, max_steps: int) -> None:
        self._max_steps = self._steps_left = max_steps
        self._known: dict[tuple[object, ...], int] = {}

    def spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise too_large(
                f"The exact count would take over {self._max_steps:,} steps. Fix the composition "
                "with `counts` or `composition`, or ask for fewer sizes or species."
            )

    def ways(self, cycles: tuple[Cycles, ...], repeats: int, demands: tuple[Demand, ...]) -> int:
        """The labelings of one pool. Demands in rising order share the most work."""
        if not demands:
            return 1
        key = cycles, repeats, demands
        if (total := self._known.get(key)) is None:
            total = self._known[key] = sum(
                weight * self.ways(rest, repeats, demands[1:])
                for weight, rest in self.choices(cycles, repeats, demands[0])
            )
        return total

    def choices(
        self, cycles: tuple[Cycles, ...], repeats: int, demand: Demand
    ) -> list[tuple[int, tuple[Cycles, ...]]]:
        """Each way to meet one demand: in how many labelings, and the cycles that are left."""
        atoms, displaced, period = demand
        if atoms % repeats:
            return []
        room = sum(length * number for length, _, number in cycles)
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
            self.spend(len(partial) + 1)
        return [(weight, rest) for _, weight, rest in partial]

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


def demands_of(palette: Palette, levels: tuple[tuple[int, ...], ...]) -> tuple[Demand, ...]:
    placed = palette.placed
    return tuple(Demand(placed[c[0]][0], placed[c[0]][1].displaced, len(c)) for c in levels)


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    if not total:
        yield ()
    for first in range(min(total, largest), 0, -1):
        for rest in _partitions(total - first, first):
            yield first, *rest
