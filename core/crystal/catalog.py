"""All that decodes a job's stored structures. It is stored with them, and never recomputed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.arrays import FloatArray, ShortArray

FIXED = -1
"""The pool of a site that is not searched."""


class Colour(NamedTuple):
    """What the tree places: one species, displaced or not, within one pool.

    A pool is a set of searched sites that allow the same species and share their counts.
    """

    pool: int
    species: int
    displaced: bool


class CatalogSite(NamedTuple):
    pool: int
    species: tuple[int, ...]
    sublattice: str | None


@dataclass(frozen=True, eq=False)
class Catalog:
    """The cell that supercell matrices multiply, and the meaning of every label.

    A composition is a count for each of `colours`. A supercell of size n has n copies of each
    site, numbered by site and then by translation, the searched sites first.
    """

    lattice: FloatArray
    surface: bool
    frac_coords: FloatArray
    sites: tuple[CatalogSite, ...]
    primitive_cells: int
    """In this cell."""
    species: tuple[str, ...]
    colours: tuple[Colour, ...]
    directions: FloatArray
    amplitude: float

    @cached_property
    def searched(self) -> list[int]:
        return [i for i, site in enumerate(self.sites) if site.pool != FIXED]

    @cached_property
    def fixed(self) -> list[int]:
        return [i for i, site in enumerate(self.sites) if site.pool == FIXED]

    @cached_property
    def pool_sites(self) -> list[int]:
        """The number of sites that each pool has in this cell."""
        return [int(count) for count in np.bincount(self.site_pools(1))]

    @cached_property
    def _fixed_counts(self) -> list[int]:
        species = [self.sites[i].species[0] for i in self.fixed]
        return [species.count(s) for s in range(len(self.species))]

    @cached_property
    def _pools(self) -> ShortArray:
        return np.array([self.sites[i].pool for i in self.searched], np.int16)

    def site_pools(self, size: int) -> ShortArray:
        """The pool of each searched site of a supercell."""
        return self._pools.repeat(size)

    def counts(self, size: int, composition: Sequence[int]) -> dict[str, int]:
        """The species present in the whole supercell, in the order of `species`."""
        totals = [count * size for count in self._fixed_counts]
        for colour, count in zip(self.colours, composition, strict=True):
            totals[colour.species] += count
        return {name: count for name, count in zip(self.species, totals, strict=True) if count}

    def to_json(self) -> dict[str, Any]:
        return {
            "lattice": self.lattice.tolist(),
            "surface": self.surface,
            "frac_coords": self.frac_coords.tolist(),
            "sites": self.sites,
            "primitive_cells": self.primitive_cells,
            "species": self.species,
            "colours": self.colours,
            "directions": self.directions.tolist(),
            "amplitude": self.amplitude,
        }

    @classmethod
    def from_json(cls, head: dict[str, Any]) -> "Catalog":
        return cls(
            lattice=np.array(head["lattice"], dtype=float),
            surface=head["surface"],
            frac_coords=np.array(head["frac_coords"], dtype=float),
            sites=tuple(
                CatalogSite(pool, tuple(kinds), name) for pool, kinds, name in head["sites"]
            ),
            primitive_cells=head["primitive_cells"],
            species=tuple(head["species"]),
            colours=tuple(Colour(*colour) for colour in head["colours"]),
            directions=np.array(head["directions"], dtype=float).reshape(-1, 3),
            amplitude=head["amplitude"],
        )
