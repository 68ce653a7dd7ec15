"""Pairs of points within a distance of each other, periodic images included."""

from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.normal_forms import minkowski
from core.crystal.periodic_box import IDENTITY

_AT_ONCE = 1 << 20


class Neighbours(NamedTuple):
    """Point `first` in cell 0 is `distances` from point `second` in `cells`."""

    first: IntArray
    second: IntArray
    cells: IntArray
    distances: FloatArray


class Frame:
    """A lattice in its shortest basis, where near images are few cells away."""

    def __init__(self, lattice: FloatArray, surface: bool) -> None:
        self._lattice = lattice
        self._periodic = np.array([1, 1, not surface])
        self._to_short = minkowski(IDENTITY, lattice, 2 if surface else 3)
        self._basis = self._to_short @ lattice
        if surface:
            self._basis[2] = np.cross(*self._basis[:2])
        self._inverse = np.linalg.inv(self._basis)

    def image_count(self, cutoff: float) -> float:
        return float((2 * self._extent(cutoff) + 1).prod())

    def neighbours(self, first: FloatArray, second: FloatArray, cutoff: float) -> Neighbours:
        """Those nearer than `cutoff`, between two lists of fractional coordinates."""
        extent = self._extent(cutoff).astype(np.int64)
        images = np.indices(tuple(2 * extent + 1)).reshape(3, -1).T - extent
        step = max(1, _AT_ONCE // max(1, len(second) * len(images)))
        found = []
        for start in range(0, max(1, len(first)), step):
            cells, vectors = self._nearly_shortest(second - first[start : start + step, None])
            vectors = vectors[:, :, None] + images @ self._basis
            squares = np.einsum("ijkx,ijkx->ijk", vectors, vectors)
            i, j, k = np.nonzero(squares < max(cutoff, 0) ** 2)
            cells = (cells[i, j] + images[k]) @ self._to_short
            found.append((i + start, j, cells, np.sqrt(squares[i, j, k])))
        return Neighbours(*map(np.concatenate, zip(*found, strict=True)))

    def nearest_images(self, steps: FloatArray) -> tuple[IntArray, FloatArray]:
        """The cells to add to fractional `steps` that make them shortest, and their lengths then.

        A step that is already as short as any stays as it is.
        """
        cells, _ = self._nearly_shortest(steps)
        around = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) * self._periodic
        cells = (cells[:, None] + around) @ self._to_short
        lengths = np.linalg.norm((steps[:, None] + cells) @ self._lattice, axis=2)
        best = np.arange(len(steps)), (lengths + 1e-3 * cells.any(axis=2)).argmin(axis=1)
        return cells[best], lengths[best]

    def _extent(self, cutoff: float) -> FloatArray:
        reach = np.floor(max(cutoff, 0) * np.linalg.norm(self._inverse, axis=0) + 0.5)
        extent: FloatArray = reach * self._periodic
        return extent

    def _nearly_shortest(self, steps: FloatArray) -> tuple[IntArray, FloatArray]:
        vectors = steps @ self._lattice
        cells = -np.rint(vectors @ self._inverse).astype(np.int64) * self._periodic
        return cells, vectors + cells @ self._basis
