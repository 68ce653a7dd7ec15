"""The moments of a magnetic CIF, spread over the cell by its magnetic operations."""

from dataclasses import replace

import numpy as np

from app.readers.atoms import Place
from app.readers.carried import collinear, note_left_out
from app.readers.cell import shortest
from app.readers.cif.atom_table import AtomTable
from app.readers.cif.operations import MOST_OPERATIONS, Group, read_operation
from app.readers.cif.symmetry import MAGNETIC
from app.readers.cif.syntax import Block, beside
from app.readers.numerals import real
from core.arrays import FloatArray
from core.errors import Notice


def with_moments(
    block: Block, lattice: FloatArray, places: list[Place], table: AtomTable, notices: list[Notice]
) -> list[Place]:
    """One place for each site, with its moment, if the block lists moments."""
    stated = _stated(block, lattice, notices)
    if not stated:
        return places
    group, reversals = _operations(block)
    # A moment is an axial vector, which time reversal turns round.
    turns = (reversals * np.linalg.det(group.rotations))[:, None, None] * group.rotations
    listed = dict(zip(table.atoms, table.coords, strict=True))
    moments = []
    for place in places:
        images = {atom: group.images(listed[atom]) for atom in place.atoms if atom in listed}
        for point in place.coords:
            for atom in place.atoms:
                moment = np.zeros(3)
                if atom.label in stated and atom in images:
                    gaps = np.linalg.norm(shortest(images[atom] - point) @ lattice, axis=1)
                    if gaps.min() > 0.5:
                        note_left_out(["moments without their magnetic operations"], notices)
                        return places
                    moment = turns[gaps.argmin()] @ stated[atom.label] @ lattice
                moments.append(moment)
    magmoms = iter(collinear(np.array(moments), notices))
    return [
        Place([replace(a, magmom=next(magmoms)) for a in place.atoms], point[None], place.fields)
        for place in places
        for point in place.coords
    ]


def _stated(block: Block, lattice: FloatArray, notices: list[Notice]) -> dict[str, FloatArray]:
    """Each label's moment, as multiples of the lattice vectors."""
    labels = block.column("_atom_site_moment_label")
    if labels is None:
        return {}
    units = {
        "crystalaxis": np.diag(1 / np.linalg.norm(lattice, axis=1)),
        "cartn": np.linalg.inv(lattice),
    }
    for frame, matrix in units.items():
        columns = [block.column(f"_atom_site_moment_{frame}_{axis}") for axis in "xyz"]
        if any(columns):
            rows = zip(
                labels.values, labels.lines, *(beside(labels, c) for c in columns), strict=True
            )
            return {
                str(label)[:20]: [real(word or "0", "a moment", line) for word in words] @ matrix
                for label, line, *words in rows
            }
    note_left_out(["moments that are not given along the crystal's axes"], notices)
    return {}


def _operations(block: Block) -> tuple[Group, FloatArray]:
    """Each listed operation after each centring, and -1 for those that reverse time."""
    matrices, signs = np.eye(4)[None], np.ones(1)
    for column in filter(None, map(block.column, MAGNETIC)):
        texts = [text or "?" for text in column.values[: 2 * MOST_OPERATIONS // len(signs)]]
        rows = [[*read_operation(text, column.line), [0, 0, 0, 1]] for text in texts]
        own = [-1 if "".join(text.split(",")[3:]).strip() == "-1" else 1 for text in texts]
        matrices = (np.array(rows, dtype=float)[:, None] @ matrices).reshape(-1, 4, 4)
        signs = np.outer(own, signs).ravel()
    return Group(matrices[:, :3, :3].astype(np.int64), matrices[:, :3, 3]), signs
