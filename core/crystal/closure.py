"""From forbidden pairs, measured in a cell that is symmetric only within a tolerance, to exclusions
that are exactly symmetric: a pair is excluded if any of its images is forbidden."""

from dataclasses import dataclass

import numpy as np

from core.arrays import IntArray, row_classes
from core.crystal.catalog import Catalog
from core.crystal.exclusions import Cause, Exclusions
from core.crystal.normal_forms import as_matrix, determinant, hermite, smith
from core.crystal.symmetry import Symmetry


@dataclass(frozen=True)
class Placement:
    """A cell's site i is primitive site `sites[i]` in primitive cell `offsets[i]`."""

    cells: IntArray
    sites: IntArray
    offsets: IntArray

    def to_primitive(self, rows: IntArray) -> IntArray:
        """Of rows (site, label, other site, other label, the other's cell x, y, z)."""
        i, j = rows[:, 0], rows[:, 2]
        steps = rows[:, 4:] @ self.cells + self.offsets[j] - self.offsets[i]
        return np.column_stack([self.sites[i], rows[:, 1], self.sites[j], rows[:, 3], steps])

    def from_primitive(self, rows: IntArray) -> IntArray:
        """Each row from every copy of its first site."""
        size = abs(determinant(as_matrix(self.cells)))
        snf, right = smith(hermite(self.cells, size))

        def place(sites: IntArray, cells: IntArray) -> IntArray:
            numbers: IntArray = sites * size + cells @ right % snf @ [snf[1] * snf[2], snf[2], 1]
            return numbers

        at = np.argsort(place(self.sites, self.offsets))
        i = at.reshape(-1, size)[rows[:, 0]].ravel()
        rows = rows.repeat(size, axis=0)
        targets = self.offsets[i] + rows[:, 4:]
        j = at[place(rows[:, 2], targets)]
        cells = np.rint((targets - self.offsets[j]) @ np.linalg.inv(self.cells)).astype(np.int64)
        return np.column_stack([i, rows[:, 1], j, rows[:, 3], cells])


def closed(rows: IntArray, symmetry: Symmetry) -> IntArray:
    """Primitive rows with all their images, each pair once."""
    rows = _distinct(rows)
    p, q, found = rows[:, 0], rows[:, 2], rows
    for w, move, shift in zip(symmetry.rotations, symmetry.moves, symmetry.shifts, strict=True):
        steps = rows[:, 4:] @ w + shift[q] - shift[p]
        images = np.column_stack([move[p], rows[:, 1], move[q], rows[:, 3], steps])
        found = _distinct(np.vstack([found, images]))
    return found


def exclusions(
    forbidden: list[tuple[Cause, IntArray]], catalog: Catalog, placement: Placement
) -> Exclusions | None:
    """`forbidden` has each cause's primitive rows, closed. `placement` is that of the catalog."""
    if not forbidden:
        return None
    mixed = np.array([len(site.species) > 1 for site in catalog.sites])
    number = np.zeros(len(mixed), np.int64)
    number[catalog.searched] = np.arange(len(catalog.searched))
    singles, pairs = [], []
    for cause, (_, primitive) in enumerate(forbidden):
        rows = placement.from_primitive(primitive)
        rows = np.where(mixed[rows[:, :1]], rows, _turned(rows))
        alone = ~mixed[rows[:, 2]] | (rows == _turned(rows)).all(axis=1)
        rows[:, [0, 2]] = number[rows[:, [0, 2]]]
        rows = np.column_stack([np.full(len(rows), cause), rows])
        singles.append(np.unique(rows[alone, :3], axis=0))
        pairs.append(rows[~alone])
    return Exclusions(tuple(cause for cause, _ in forbidden), np.vstack(singles), np.vstack(pairs))


def _turned(rows: IntArray) -> IntArray:
    return np.column_stack([rows[:, [2, 3, 0, 1]], -rows[:, 4:]])


def _distinct(rows: IntArray) -> IntArray:
    """Each pair from the end that makes the lower row."""
    turned = _turned(rows)
    differing = (rows != turned).argmax(axis=1)[:, None]
    rows = np.where(np.take_along_axis(rows <= turned, differing, axis=1), rows, turned)
    return rows[row_classes(rows - rows.min(axis=0))[0]]
