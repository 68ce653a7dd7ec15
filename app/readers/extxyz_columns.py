"""The further columns of an extended XYZ file: charges, moments and constraints."""

from dataclasses import dataclass, replace

import numpy as np

from app.readers.atoms import Atom
from app.readers.carried import Flags, along_vectors, collinear, note_left_out
from app.readers.extxyz_header import TRUTH
from app.readers.faults import bad_file, shown
from app.readers.numerals import as_real, real
from core.arrays import FloatArray
from core.errors import Notice


@dataclass(frozen=True)
class Table:
    """Each property is taken once, so that those left in the end are the ones not read."""

    columns: dict[str, slice]
    rows: dict[int, list[str]]
    """The words of each line."""

    def take(self, *names: str) -> list[list[str]] | None:
        """The first of these properties that the file has, row by row."""
        for name in names:
            if where := self.columns.pop(name, None):
                return [words[where] for words in self.rows.values()]
        return None

    def reals(self, what: str, *names: str, widths: tuple[int, ...] = (1,)) -> FloatArray | None:
        sizes = {name: where.stop - where.start for name, where in self.columns.items()}
        rows = self.take(*(name for name in names if sizes.get(name) in widths))
        if rows is None:
            return None
        lines = zip(self.rows, rows, strict=True)
        return np.array([[real(word, what, line) for word in words] for line, words in lines])

    def unread(self) -> list[str]:
        """The properties that were not taken, and hold more than zeros."""
        return [
            name
            for name, where in self.columns.items()
            if any(as_real(word) != 0 for words in self.rows.values() for word in words[where])
        ]


def with_properties(
    held: list[list[Atom]], table: Table, vectors: FloatArray, notices: list[Notice]
) -> list[Atom]:
    """The atoms of all rows, with what their rows say of them. Other columns are warned of."""
    nothing = [None] * len(held)
    moments = table.reals("a moment", "initial_magmoms", "magmoms", "magmom", widths=(1, 3))
    if moments is not None and moments.shape[1] == 1:
        moments = moments * [0, 0, 1]
    properties = zip(
        held,
        _charges(table, [atoms[0].element for atoms in held]) or nothing,
        nothing if moments is None else collinear(moments, notices),
        _freedom(table, vectors, notices) or nothing,
        strict=True,
    )
    result = [
        replace(atom, magmom=magmom, selective_dynamics=free)
        if charge is None
        else replace(atom, magmom=magmom, selective_dynamics=free, charge=charge)
        for atoms, charge, magmom, free in properties
        for atom in atoms
    ]
    table.take("label")
    note_left_out((f"the column {shown(name)}" for name in table.unread()), notices)
    return result


def _charges(table: Table, elements: list[str]) -> list[float] | None:
    """ASE's charges are often computed ones. They are formal if each element has one whole one."""
    stated = table.reals("a charge", "oxi_states", "oxidation_state", "oxidation_states")
    for name in ("initial_charges", "charge", "charges"):
        trial = Table(dict(table.columns), table.rows)
        found = trial.reals("a charge", name)
        if found is None or not found.any():
            continue
        alike = len(set(zip(elements, found.flat, strict=True))) == len(set(elements))
        if stated is None and alike and not (found % 1).any():
            stated = found
        if stated is not None and np.allclose(stated, found):
            table.take(name)
    return None if stated is None else list(map(float, stated.flat))


def _freedom(table: Table, vectors: FloatArray, notices: list[Notice]) -> list[Flags | None]:
    """ASE's `move_mask` is along x, y and z, and VASP's flags are along the lattice vectors."""
    masks, flags = table.take("move_mask"), table.take("selective_dynamics")
    rows = flags or masks
    result: list[Flags | None] = []
    for line, words in zip(table.rows, rows or (), strict=False):
        free = [TRUTH.get(word.lower().strip(".")) for word in words]
        if None in free or len(free) not in (1, 3):
            raise bad_file(f"{shown(' '.join(words))} is no constraint. Give T, F or three.", line)
        x, y, z = map(bool, free * (3 // len(free)))
        result.append(along_vectors((x, y, z), vectors) if not flags else (x, y, z))
    if None in result:
        note_left_out(["constraints that do not lie along lattice vectors"], notices)
    return result
