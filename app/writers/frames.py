"""A batch as the text formats see it: one cell, one list of atoms, and a few positions.

The structures of a batch differ only in which atom is at which position. So each position is
rendered once, and a structure's text is a row of references to pieces that exist already.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.species import VACANCY, element_of
from worker.store.listing import StoredBatch


@dataclass(frozen=True)
class Frames:
    lattice: FloatArray
    species: list[str]
    """Of each atom, grouped by element in the job's order."""
    frac_coords: FloatArray
    """The positions in use, displaced."""
    displacements: FloatArray | None
    """The Cartesian vector by which each of them was displaced."""
    places: IntArray
    """For each structure and atom, its row of `frac_coords`."""

    @classmethod
    def of(cls, stored: StoredBatch) -> "Frames":
        table, batch = stored.sites, stored.batch
        atoms = table.atoms(batch)
        if batch.directions is None:
            return cls(table.lattice, atoms.species, table.frac_coords, None, atoms.sites)
        catalog = batch.tree.catalog
        vectors = np.vstack([np.zeros(3), catalog.directions * catalog.amplitude])
        arrows = np.zeros((len(batch), len(table.frac_coords)), np.int64)
        arrows[:, : table.searched] = batch.directions + 1
        pairs = atoms.sites * len(vectors) + np.take_along_axis(arrows, atoms.sites, axis=1)
        used, places = np.unique(pairs, return_inverse=True)
        moves = vectors[used % len(vectors)]
        coords = table.frac_coords[used // len(vectors)] + moves @ np.linalg.inv(table.lattice)
        return cls(table.lattice, atoms.species, coords, moves, places.reshape(pairs.shape))

    @property
    def elements(self) -> list[str]:
        element = {name: element_of(name) for name in set(self.species)}
        return [element[name] for name in self.species]

    def right_handed(self) -> "Frames":
        """The same atoms at the same Cartesian positions, with a and b swapped if need be."""
        if np.linalg.det(self.lattice) > 0:
            return self
        swap = [1, 0, 2]
        return replace(self, lattice=self.lattice[swap], frac_coords=self.frac_coords[:, swap])

    def texts(
        self,
        heads: Sequence[str],
        before: Sequence[str],
        positions: Sequence[str],
        after: Sequence[str],
    ) -> Iterator[bytes]:
        """Each structure's head, then for each atom its `before`, its position and its `after`."""
        pieces = np.empty((len(heads), 2 * len(before) + 2), object)
        pieces[:, 0] = heads
        pieces[:, 1::2] = [a + b for a, b in zip(["", *after], [*before, ""], strict=True)]
        pieces[:, 2::2] = np.array(positions, object)[self.places]
        return map(str.encode, map("".join, pieces.tolist()))


def rows(values: FloatArray, width: int, places: int) -> list[str]:
    """Each row's numbers in columns, each after a space, and none a negative zero."""
    form = f" %{width}.{places}f" * values.shape[1]
    return [form % tuple(row) for row in (np.round(values, places) + 0.0).tolist()]


def facts(stored: StoredBatch, form: str) -> list[str]:
    """What travels with each structure. `form` writes one fact from its name and its value."""
    batch = stored.batch
    fields = [("index", "%d"), ("size", batch.size), ("supercell_id", batch.supercell_id)]
    fields.append(("degeneracy", "%d"))
    columns: list[Sequence[float]] = [indices(stored), batch.degeneracies]
    fields += [(name, "%.8f") for name in batch.scores]
    columns += batch.scores.values()
    template = "".join(form.format(name, value) for name, value in fields)
    return [template % values for values in zip(*columns, strict=True)]


def indices(stored: StoredBatch) -> range:
    return range(stored.first_index, stored.first_index + len(stored.batch))


def index_array(stored: StoredBatch) -> IntArray:
    return np.arange(stored.first_index, stored.first_index + len(stored.batch))


def atom_count(stored: StoredBatch) -> int:
    return sum(count for name, count in stored.batch.counts.items() if name != VACANCY)
