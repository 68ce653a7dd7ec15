"""Orbits of clusters of mixed sites, and the patterns of species that they can hold.

A point is a row (site, x, y, z): a searched site of the primitive cell, in that cell. A label is
the position of a species among those of its pool.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.catalog import Catalog
from core.crystal.permutations import Action

MOST_POINTS = 4


@dataclass(frozen=True, eq=False)
class MixedSites:
    """The searched sites of the primitive cell, which clusters are made of."""

    catalog: Catalog
    action: Action

    @cached_property
    def lattice(self) -> FloatArray:
        lattice: FloatArray = np.linalg.inv(self.action.cells) @ self.catalog.lattice
        return lattice

    @cached_property
    def _copies(self) -> IntArray:
        """For each site, the first of the catalog's searched sites that repeats it."""
        return np.unique(self.action.sites, return_index=True)[1]

    @cached_property
    def positions(self) -> FloatArray:
        catalog = self.catalog
        given = catalog.frac_coords[catalog.searched] @ catalog.lattice
        positions: FloatArray = (given - self.action.offsets @ self.lattice)[self._copies]
        return positions

    @cached_property
    def pools(self) -> IntArray:
        return self.catalog.site_pools(1)[self._copies].astype(np.int64)

    @cached_property
    def species(self) -> list[list[int]]:
        """For each pool, the species of each label."""
        pools: list[dict[int, None]] = [{} for _ in self.catalog.pool_sites]
        for colour in self.catalog.colours:
            pools[colour.pool][colour.species] = None
        return [list(pool) for pool in pools]

    @cached_property
    def labels(self) -> IntArray:
        """`labels[pool, species]`."""
        labels = np.zeros((len(self.species), len(self.catalog.species)), np.int64)
        for pool, species in enumerate(self.species):
            labels[pool, species] = range(len(species))
        return labels

    @cached_property
    def choices(self) -> IntArray:
        """For each pool, the number of its labels."""
        return np.array([len(species) for species in self.species])

    @cached_property
    def mixed(self) -> IntArray:
        """A site that is searched only for its arrow or spin is not among them."""
        return np.flatnonzero(self.choices[self.pools] > 1)

    def cartesian(self, points: IntArray) -> FloatArray:
        places: FloatArray = self.positions[points[..., 0]] + points[..., 1:] @ self.lattice
        return places

    def orbit(self, points: IntArray) -> "Orbit":
        """The orbit of a cluster of distinct points, in the order given."""
        sites, action = points[:, 0], self.action
        cells = points[:, 1:] @ action.rotations + action.shifts[:, sites]
        images = np.concatenate([action.moves[:, sites, None], cells], axis=2)
        order = np.lexsort(np.moveaxis(images, 2, 0)[::-1], axis=1)
        lowest = np.take_along_axis(images, order[:, :1, None], axis=1)
        images[..., 1:] -= lowest[..., 1:]
        names = [row.tobytes() for row in np.take_along_axis(images, order[..., None], axis=1)]
        first = {name: r for r, name in reversed(list(enumerate(names)))}
        back = np.argsort(order[0])
        swaps = {tuple(order[r][back].tolist()) for r, name in enumerate(names) if name == names[0]}
        members = images[sorted(first.values())]
        places = self.cartesian(members)
        lengths = np.linalg.norm(places[:, :, None] - places[:, None], axis=3)
        return Orbit(members, tuple(sorted(swaps)), float(lengths.max(axis=(1, 2)).mean()))


class Orbit(NamedTuple):
    members: IntArray
    """The clusters of one primitive cell, each as one of its ordered images."""
    swaps: tuple[tuple[int, ...], ...]
    """The orders in which symmetry can put one member's points."""
    diameter: float


@dataclass(frozen=True, eq=False)
class Clusters:
    """Orbits, with all of their patterns numbered in one sequence.

    Patterns that an orbit's `swaps` turn into each other always have the same share. They are one
    feature, and a labeling is described by how many clusters show each feature.
    """

    sites: MixedSites
    orbits: tuple[Orbit, ...]

    @cached_property
    def shapes(self) -> list[tuple[int, ...]]:
        """For each orbit, the number of labels of each point."""
        choices = self.sites.choices[self.sites.pools]
        return [tuple(choices[orbit.members[0, :, 0]].tolist()) for orbit in self.orbits]

    @cached_property
    def starts(self) -> IntArray:
        """Where each orbit's patterns start, and then their number."""
        return np.cumsum([0, *map(prod, self.shapes)], dtype=np.int64)

    @cached_property
    def orbit_of(self) -> IntArray:
        """For each pattern."""
        return np.repeat(np.arange(len(self.orbits)), np.diff(self.starts))

    @cached_property
    def strides(self) -> IntArray:
        """For each orbit and point, what a label adds to the pattern's number. 0 past the last."""
        strides = np.zeros((len(self.orbits), MOST_POINTS), np.int64)
        for row, shape in zip(strides, self.shapes, strict=True):
            row[: len(shape)] = np.cumprod((1, *shape[:0:-1]))[::-1]
        return strides

    @cached_property
    def pools(self) -> IntArray:
        """For each orbit and point. Past the last point it is the first one's."""
        pools: IntArray = self.sites.pools[self.points[np.cumsum(self.sizes) - self.sizes, :, 0]]
        return pools

    @cached_property
    def patterns(self) -> IntArray:
        """The label of each point, or -1 past the last."""
        strides, choices = self.strides[self.orbit_of], self.sites.choices[self.pools]
        within = np.arange(self.starts[-1]) - self.starts[self.orbit_of]
        labels = within[:, None] // np.maximum(strides, 1) % choices[self.orbit_of]
        return np.where(strides > 0, labels, -1)

    @cached_property
    def features(self) -> IntArray:
        """For each pattern. They rise with the orbits."""
        lowest = np.empty(self.starts[-1], np.int64)
        spans = pairwise(self.starts.tolist())
        for orbit, shape, (start, end) in zip(self.orbits, self.shapes, spans, strict=True):
            lowest[start:end] = start + _lowest_alike(shape, orbit.swaps)
        return np.unique(lowest, return_inverse=True)[1]

    @cached_property
    def alike(self) -> IntArray:
        """For each feature, the number of its patterns."""
        return np.bincount(self.features)

    @cached_property
    def sizes(self) -> IntArray:
        """For each orbit, its clusters in one primitive cell."""
        return np.array([len(orbit.members) for orbit in self.orbits], np.int64)

    @cached_property
    def points(self) -> IntArray:
        """Every cluster of one primitive cell, filled up with copies of its first point."""
        points = np.empty((self.sizes.sum(), MOST_POINTS, 4), np.int64)
        for orbit, end in zip(self.orbits, np.cumsum(self.sizes).tolist(), strict=True):
            rows = points[end - len(orbit.members) : end]
            rows[:] = orbit.members[:, :1]
            rows[:, : orbit.members.shape[1]] = orbit.members
        return points

    def shares(self, counts: FloatArray, cells: int) -> FloatArray:
        """P of each pattern, from the count of each feature in so many primitive cells."""
        among = self.alike[self.features] * self.sizes[self.orbit_of] * cells
        shares: FloatArray = counts[..., self.features] / among
        return shares

    def to_json(self) -> list[Any]:
        return [(members.tolist(), swaps, diameter) for members, swaps, diameter in self.orbits]

    @classmethod
    def from_json(cls, sites: MixedSites, data: list[Any]) -> "Clusters":
        orbits = (
            Orbit(np.array(members, np.int64), tuple(map(tuple, swaps)), diameter)
            for members, swaps, diameter in data
        )
        return cls(sites, tuple(orbits))


@lru_cache(maxsize=256)
def _lowest_alike(shape: tuple[int, ...], swaps: tuple[tuple[int, ...], ...]) -> IntArray:
    numbers = np.arange(prod(shape)).reshape(shape)
    lowest: IntArray = np.min([numbers.transpose(swap).ravel() for swap in swaps], axis=0)
    return lowest
