"""All that decodes a job's stored structures. It is stored with them, and never recomputed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray, ShortArray

FIXED = -1
"""The pool of a site that is not searched."""


class Colour(NamedTuple):
    """What the tree places: one species, displaced or not, within one pool.

    A pool is a set of searched sites that allow the same species and share their counts.
    """

    pool: int
    species: int
    displaced: bool
    moment: float = 0.0
    """Signed, with spins. The colour after one that is up is its reverse."""


class CatalogSite(NamedTuple):
    pool: int
    species: tuple[int, ...]
    sublattice: str | None


class Carried(NamedTuple):
    """What a site passes on to the atom on it. Symmetry takes no notice of it."""

    selective_dynamics: tuple[bool, ...] | None = None
    magmom: float | None = None


NOTHING = Carried()


class GroupAtom(NamedTuple):
    """An atom of the group that is a site's first species. The second is `vacancy`."""

    site: int
    species: int
    offset: tuple[float, ...]
    """From the site, in fractions of the catalog's lattice."""
    carried: Carried


class Occupants(NamedTuple):
    """Each atom or vacancy that the cell could hold. It is there if its site has its label."""

    sites: IntArray
    labels: IntArray
    species: IntArray
    frac_coords: FloatArray
    selective_dynamics: AnyArray | None
    magmoms: FloatArray | None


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
    group_atoms: tuple[GroupAtom, ...] = ()
    carried: tuple[Carried, ...] = ()
    """For each site, unless none carries anything."""

    @cached_property
    def occupants(self) -> Occupants:
        grouped = {atom.site for atom in self.group_atoms}
        rows: list[tuple[int, int, int, tuple[float, ...], Carried]] = [
            (i, s, s, (0.0, 0.0, 0.0), self.carried[i] if self.carried else NOTHING)
            for i, site in enumerate(self.sites)
            if i not in grouped
            for s in site.species
        ]
        rows += [(a.site, self.sites[a.site].species[0], *a[1:]) for a in self.group_atoms]
        sites, labels, species, offsets, carried = zip(*rows, strict=True)
        free, moments = zip(*carried, strict=True)
        return Occupants(
            np.array(sites),
            np.array(labels),
            np.array(species),
            self.frac_coords[list(sites)] + offsets,
            np.array([flags or (True,) * 3 for flags in free]) if any(free) else None,
            None if set(moments) == {None} else np.array([moment or 0.0 for moment in moments]),
        )

    @cached_property
    def contents(self) -> IntArray:
        """How many of each species one site of each colour holds. An absent group holds none."""
        first = {site.pool: i for i, site in enumerate(self.sites)}
        sites, labels, species = self.occupants[:3]
        held = [species[(sites == first[c.pool]) & (labels == c.species)] for c in self.colours]
        return np.array([np.bincount(atoms, minlength=len(self.species)) for atoms in held])

    @cached_property
    def magnetic(self) -> bool:
        """Whether the request has spins."""
        return any(colour.moment for colour in self.colours)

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
        if self.group_atoms:
            totals = (totals + np.array(composition, np.int64) @ self.contents).tolist()
        else:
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
            "colours": [colour if self.magnetic else colour[:3] for colour in self.colours],
            "directions": self.directions.tolist(),
            "amplitude": self.amplitude,
            **({"group_atoms": self.group_atoms} if self.group_atoms else {}),
            **({"carried": self.carried} if self.carried else {}),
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
            group_atoms=tuple(
                GroupAtom(site, species, tuple(offset), _carried(*carried))
                for site, species, offset, carried in head.get("group_atoms", ())
            ),
            carried=tuple(_carried(*values) for values in head.get("carried", ())),
        )


def _carried(free: list[bool] | None, magmom: float | None) -> Carried:
    return Carried(tuple(free) if free else None, magmom)
