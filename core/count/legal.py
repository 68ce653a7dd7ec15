"""The labelings that keep the rules of distance, counted without the search.

The degeneracies of a list sum to this count. It is a weighted sum of packings of the conflict
graph: one for all labelings, and by Möbius inversion those that take the superperiodic ones away.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray, as_words
from core.compositions.palette import Palette
from core.count.conflict_graph import ConflictGraph, Kind, ruled_kinds
from core.count.cycles import subgroups
from core.count.packings import count_packings
from core.crystal.catalog import Catalog
from core.crystal.exclusions import Conflicts
from core.crystal.permutations import Group

TERM_STEPS = 15_000
"""What any term costs."""


class Term(NamedTuple):
    """`weight` / `divisor` times the packings of some vertices of a subgroup's graph."""

    subgroup: int
    weight: int
    divisor: int
    vertices: list[int]
    wanted: list[int]
    """Of each class, and in all."""


class LegalLabelings:
    """Of one supercell."""

    def __init__(
        self, catalog: Catalog, size: int, group: Group, conflicts: Conflicts, superperiodic: bool
    ) -> None:
        self._catalog, self._group, self._conflicts = catalog, group, conflicts
        self._pools = catalog.site_pools(size)
        self._kinds = ruled_kinds(catalog, self._pools, conflicts)
        self._holds, contains = subgroups((1,) if superperiodic else group.snf)
        self._orders: list[int] = self._holds.sum(axis=1).tolist()
        self._mobius = np.ones(len(contains), np.int64)
        for k in range(1, len(contains)):
            self._mobius[k] = -self._mobius[:k] @ contains[k, :k]
        self._orbits: ShortArray = group.translations.min(axis=0)[group.rotations].min(axis=0)
        self._graphs: dict[int, ConflictGraph] = {}

    def graph(self, subgroup: int = 0) -> ConflictGraph:
        """Of the labelings that a subgroup of the translations fixes. The first is trivial."""
        if subgroup not in self._graphs:
            leaders = self._group.translations[np.flatnonzero(self._holds[subgroup])].min(axis=0)
            arguments = len(self._catalog.species), self._pools, self._conflicts, leaders
            self._graphs[subgroup] = ConflictGraph(self._kinds, *arguments)
        return self._graphs[subgroup]

    def demand(self, palette: Palette, repeats: int = 1) -> tuple[list[int], int]:
        """The vertices wanted of each class, and the labelings that each packing stands for."""
        shares: dict[Kind, list[int]] = {}
        for count, colour in palette.placed:
            kind = colour.pool, colour.species
            shares.setdefault(kind if kind in self._kinds else (colour.pool, -1), []).append(
                count // repeats
            )
        ways = prod(factorial(sum(n)) // prod(map(factorial, n)) for n in shares.values())
        arrows = int(palette.directions ** (palette.arrows // repeats))
        return [sum(shares.get(kind, ())) for kind in self._kinds], ways * arrows

    def terms(self, palette: Palette) -> Iterator[Term]:
        for k, (repeats, mobius) in enumerate(zip(self._orders, self._mobius, strict=True)):
            if not mobius or any(count % repeats for count in palette.composition):
                continue
            graph, (wanted, ways) = self.graph(k), self.demand(palette, repeats)
            weight = int(mobius) * ways * palette.renamings
            for times, divisor, needs, barred in self._openings(graph, np.array(wanted, int), k):
                vertices = as_words(((needs > 0)[graph.classes] & ~barred)[None])[0].tolist()
                needed = [*needs.tolist(), int(needs.sum())]
                yield Term(k, weight * times, divisor * palette.tie_order, vertices, needed)

    def count(self, terms: list[Term], budget: int) -> tuple[Fraction, int]:
        """Take terms off the list for about `budget` steps. Returns their sum, and the steps."""
        total, steps = Fraction(), 0
        while terms and steps < budget:
            term = terms.pop()
            rows, words = term.wanted[-1] + 4, len(term.vertices)
            sets, frames = np.empty((rows, words), np.int64), np.empty((rows, words + 3), np.int64)
            wanted = np.empty((rows, len(term.wanted)), np.int64)
            sets[0], wanted[0] = term.vertices, term.wanted
            graph = self.graph(term.subgroup).packed
            ways, taken, left = count_packings(graph, sets, wanted, frames, budget - steps)
            total += Fraction(term.weight * ways, term.divisor)
            steps += TERM_STEPS + taken
            for vertices, needs in zip(sets[:left].tolist(), wanted[:left].tolist(), strict=True):
                terms.append(term._replace(vertices=vertices, wanted=needs))
        return total, steps

    def _openings(
        self, graph: ConflictGraph, wanted: IntArray, subgroup: int
    ) -> Iterator[tuple[int, int, IntArray, AnyArray]]:
        """Equivalent vertices are in equally many packings, so a dilute class tries one of each.

        Yields a weight and its divisor, what is still wanted, and the vertices that are barred.
        """
        for c in np.flatnonzero(wanted) if not subgroup and wanted.sum() > 3 else ():
            members = np.flatnonzero(graph.members[c])
            orbits = self._orbits[graph.sites[members]]
            _, first, sizes = np.unique(orbits, return_index=True, return_counts=True)
            if 4 * wanted[c] * len(first) <= len(members):
                rest = wanted - (np.arange(len(wanted)) == c)
                for vertex, size in zip(members[first], sizes.tolist(), strict=True):
                    yield size, int(wanted[c]), rest, graph.adjacent[vertex]
                return
        yield 1, 1, wanted, np.zeros(len(graph.sites), np.bool_)
