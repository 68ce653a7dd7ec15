"""Rules of distance, as the exclusions that they make."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.elements import is_element, overlap_distance
from core.crystal.exclusions import Cause
from core.crystal.neighbours import Frame, Neighbours
from core.crystal.patches import ALLOW_OVERLAP, distance_rules
from core.crystal.problem import MinDistance, Problem
from core.crystal.selectors import read_selector
from core.crystal.species import VACANCY, element_of
from core.errors import Remedy, too_large
from core.text import listed

MAX_CLOSE_PAIRS = 2_000_000
"""Within the distance of one rule, for each cell of the parent."""
MAX_IMAGES = 30_000
_MOST_SHELLS = 8
_ROUNDING = 1e-6


class Breach(NamedTuple):
    """The ways to break one rule, in the catalog's cell."""

    rule: MinDistance
    cause: Cause
    rows: IntArray
    """(site, label, other site, other label, the other's cell x, y, z). The first is mixed."""
    shortest: float


class Ruler:
    """Measures between the occupants of a catalog's sites, vacancies among them."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self._occupants = catalog, catalog.occupants
        self._frame = Frame(catalog.lattice, catalog.surface)
        allowed = [[catalog.species[s] for s in site.species] for site in catalog.sites]
        self._mixed = np.array([len(names) > 1 for names in allowed])[self._occupants.sites]
        empty = np.array([VACANCY in names for names in allowed])[self._occupants.sites]
        self._partial = self._mixed & empty

    def min_distances(self, problem: Problem) -> Iterator[Breach]:
        """For each rule, shell by shell from the nearest."""
        rules = problem.min_distances
        for index, rule in enumerate(rules):
            field = f"min_distances.{index}"
            first, second = (self._named(name, field) for name in rule.between)
            others = [*rules[:index], *rules[index + 1 :]]
            drop = Remedy(f"Drop the rule for {_pair(rule)}.", distance_rules(others))
            self._check_reach(first, second, rule, Cause(field, _text(rule), (drop,)))
            near = self._near(first, second, self._mixed, rule.distance, within_groups=True)
            for distance, shell in _shells(near):
                looser = [*rules[:index], replace(rule, distance=distance), *rules[index + 1 :]]
                loosen = Remedy(f"Allow {_pair(rule)} at {distance:g} Å.", distance_rules(looser))
                yield self._breach(rule, Cause(field, _text(rule), (loosen, drop)), shell)

    def overlaps(self) -> list[Breach]:
        """For each pair of elements whose atoms can overlap, where one may be absent."""
        return list(self._overlaps(np.ones_like(self._partial), self._partial))

    def unavoidable(self) -> list[Breach]:
        """The same between sites that are never empty."""
        return list(self._overlaps(~self._partial, ~self._partial))

    def _overlaps(self, among: AnyArray, judged: AnyArray) -> Iterator[Breach]:
        elements = np.array([element_of(name) for name in self._catalog.species])
        found = np.where(among, elements[self._occupants.species], "")
        names = [name for name in dict.fromkeys(found.tolist()) if is_element(name)]
        for a, b in combinations_with_replacement(names, 2):
            rule = MinDistance((a, b), overlap_distance(a, b))
            cause = Cause("avoid_overlap", _text(rule), (ALLOW_OVERLAP,))
            self._check_reach(found == a, found == b, rule, cause)
            near = self._near(found == a, found == b, judged, rule.distance, within_groups=False)
            if len(near.first):
                yield self._breach(rule, cause, near)

    def _named(self, key: str, field: str) -> AnyArray:
        catalog, occupants = self._catalog, self._occupants
        sites = [(site.species, site.sublattice) for site in catalog.sites]
        selector = read_selector(key, field, catalog.species, sites, f"{field}.between")
        pairs = zip(occupants.species.tolist(), occupants.sites.tolist(), strict=True)
        return np.array([selector.covers(s, sites[site][1]) for s, site in pairs], bool)

    def _check_reach(self, a: AnyArray, b: AnyArray, rule: MinDistance, cause: Cause) -> None:
        if not (self._mixed & (a | b)).any():
            return
        images = self._frame.image_count(rule.distance)
        pairs = (a & self._mixed).sum() * b.sum() + (b & self._mixed).sum() * (
            a > self._mixed
        ).sum()
        if images > MAX_IMAGES or (images > 27 and pairs * images > 4 * MAX_CLOSE_PAIRS):
            raise too_large(
                f"The rule {cause.text} reaches over too many cells of the parent. Give a shorter "
                "distance, and check that the lattice is in Å.",
                cause.field,
                cause.remedies,
            )

    def _near(
        self, a: AnyArray, b: AnyArray, judged: AnyArray, distance: float, within_groups: bool
    ) -> Neighbours:
        """The pairs of an `a` and a `b` that could be present together, a `judged` one first."""
        sites, labels, _, coords = self._occupants[:4]
        found = []
        for left, right in ((a & judged, b), (b & judged, a & ~judged)):
            i, j = np.flatnonzero(left), np.flatnonzero(right)
            reach = distance - _ROUNDING if len(i) and len(j) else 0
            near = self._frame.neighbours(coords[i], coords[j], reach)
            i, j = i[near.first], j[near.second]
            same_site = (sites[i] == sites[j]) & ~near.cells.any(axis=1)
            kept = ~same_site | (within_groups & (labels[i] == labels[j]) & (i != j))
            found.append((i[kept], j[kept], near.cells[kept], near.distances[kept]))
        return Neighbours(*map(np.concatenate, zip(*found, strict=True)))

    def _breach(self, rule: MinDistance, cause: Cause, near: Neighbours) -> Breach:
        sites, labels = self._occupants.sites, self._occupants.labels
        ends = [column[end] for end in (near.first, near.second) for column in (sites, labels)]
        rows = np.column_stack([*ends, near.cells])
        return Breach(rule, cause, rows, float(near.distances.min()))


def shortest_first(breaches: list[Breach]) -> str:
    """The worst few, in words."""
    worst = sorted(breaches, key=lambda breach: breach.shortest / breach.rule.distance)
    return listed((f"{_pair(breach.rule)} at {breach.shortest:.2f} Å" for breach in worst), 4)


def _shells(near: Neighbours) -> Iterator[tuple[float, Neighbours]]:
    """The pairs in a few ranges of distance, each with the greatest rule that allows them all."""
    floors = np.floor(near.distances * 100 + 1e-5) / 100
    starts = np.unique(floors)
    starts = starts[:: max(1, -(-len(starts) // _MOST_SHELLS))]
    shells = np.searchsorted(starts, floors, side="right") - 1
    for number, start in enumerate(starts.tolist()):
        yield start, Neighbours(*(column[shells == number] for column in near))


def _pair(rule: MinDistance) -> str:
    return "–".join(rule.between)


def _text(rule: MinDistance) -> str:
    return f"{_pair(rule)} at least {rule.distance:.4g} Å apart"
