"""A batch as the text formats see it: one cell, and a few atoms that its structures choose from.

So each such atom is written once, and a structure's text is a row of references to those texts.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray
from core.crystal.species import VACANCY, element_of
from core.storage.geometry import Atoms
from core.storage.typesetting import Counter, Field, Numbers, Picks, Texts, one_each
from worker.store.listing import StoredBatch

_SCORE_FORMS = {"matched_shells": "%d", "mismatch": "%.10f"}


@dataclass(frozen=True)
class Frames:
    """The arrays have a row for each atom on offer: a species at a site, with its arrow or spin."""

    lattice: FloatArray
    names: list[str]
    ideal_coords: FloatArray
    frac_coords: FloatArray
    """With the displacements."""
    displacements: FloatArray | None
    magmoms: FloatArray | None
    selective_dynamics: AnyArray | None
    places: IntArray
    """For each structure, the row of each of its atoms. They are grouped by element."""

    @classmethod
    def of(cls, stored: StoredBatch) -> "Frames":
        lattice, atoms = stored.sites.lattice, stored.sites.atoms(stored.batch)
        table, moves = atoms.table, atoms.displacements
        slots, places, magmoms = np.arange(len(table.sites)), atoms.slots, table.magmoms
        if moves is not None or stored.batch.spins is not None:
            examples, places = _variants(stored, atoms)
            slots = atoms.slots.take(examples)
            moves = None if moves is None else moves.reshape(-1, 3)[examples]
            magmoms = None if atoms.magmoms is None else atoms.magmoms.take(examples)
        names, ideal = stored.batch.tree.catalog.species, table.frac_coords[slots]
        free = table.selective_dynamics
        return cls(
            lattice=lattice,
            names=[names[species] for species in table.species[slots].tolist()],
            ideal_coords=ideal,
            frac_coords=ideal if moves is None else ideal + moves @ np.linalg.inv(lattice),
            displacements=moves,
            magmoms=magmoms,
            selective_dynamics=None if free is None else free[slots],
            places=places,
        )

    @cached_property
    def species(self) -> list[str]:
        """Of a structure's atoms, the same in each."""
        return [self.names[place] for place in self.places[0].tolist()]

    @cached_property
    def elements(self) -> list[str]:
        element = {name: element_of(name) for name in set(self.species)}
        return [element[name] for name in self.species]

    def right_handed(self) -> "Frames":
        """The same atoms at the same Cartesian positions, with a and b swapped if need be."""
        if np.linalg.det(self.lattice) > 0:
            return self
        swap, free = [1, 0, 2], self.selective_dynamics
        return replace(
            self,
            lattice=self.lattice[swap],
            ideal_coords=self.ideal_coords[:, swap],
            frac_coords=self.frac_coords[:, swap],
            selective_dynamics=None if free is None else free[:, swap],
        )

    def atoms(self, *columns: Iterable[str], skip: int = 0) -> Picks:
        """Each structure's atoms. A column has a text for each atom on offer."""
        return Picks(Texts.of(map("".join, zip(*columns, strict=True))), self.places, skip)

    def labelled_atoms(self, labels: list[str], texts: list[str]) -> Picks:
        """The same, each after a label that goes by its position in the structure."""
        choices = np.empty((*self.places.shape, 2), np.int64)
        choices[..., 0], choices[..., 1] = np.arange(len(labels)) + len(texts), self.places
        return Picks(Texts.of(texts + labels), choices.reshape(len(choices), -1))


def _variants(stored: StoredBatch, atoms: Atoms) -> tuple[IntArray, IntArray]:
    """One of the batch's atoms for each slot, arrow and spin that occur, and which each atom is."""
    batch, codes, count = stored.batch, atoms.slots, len(atoms.table.sites)
    for states, kinds in ((batch.directions, batch.tree.directions + 1), (batch.spins, 3)):
        if states is not None:
            of_slots = states.take(atoms.table.sites, axis=1, mode="clip")
            of_slots[:, atoms.table.sites >= stored.sites.searched] = -1
            codes = codes * kinds + np.take_along_axis(of_slots, atoms.slots, axis=1) + 1
            count *= kinds
    examples = np.full(count, -1)
    examples[codes.ravel()] = np.arange(codes.size)
    return examples[examples >= 0], ((examples >= 0).cumsum() - 1)[codes]


def rows(values: FloatArray, width: int, places: int) -> list[str]:
    """Each row's numbers in columns, each after a space, and none a negative zero."""
    form = f" %{width}.{places}f" * values.shape[1]
    return [form % tuple(row) for row in (np.round(values, places) + 0.0).tolist()]


def flags(values: AnyArray) -> list[str]:
    return ["".join(" T" if value else " F" for value in row) for row in values.tolist()]


def facts(stored: StoredBatch, before: str, after: str = "") -> list[Field]:
    """What travels with each structure. `before` has a place for each value's name."""
    batch = stored.batch
    values: dict[str, Field] = {
        "index": indices(stored),
        "size": str(batch.size),
        "supercell_id": str(batch.supercell_id),
        "degeneracy": Numbers(batch.degeneracy_array),
        **{name: score(stored, name) for name in batch.scores},
    }
    return [part for name, value in values.items() for part in (before.format(name), value, after)]


def score(stored: StoredBatch, name: str) -> Picks:
    form = _SCORE_FORMS.get(name, "%.8f")
    return one_each(Texts.of(form % value for value in stored.batch.scores[name]))


def indices(stored: StoredBatch) -> Counter:
    return Counter(stored.first_index)


def atom_count(stored: StoredBatch) -> int:
    return sum(count for name, count in stored.batch.counts.items() if name != VACANCY)
