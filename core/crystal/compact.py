"""Supercells from the most compact down: by their shortest lattice vector, longest first.

There are about n² superlattices of size n, too many to list. But in a lattice's shortest basis
|b1| ≤ |b2| ≤ |b3| and |b1||b2||b3| ≤ √2 V. So when b1 is nearly as long as the volume allows,
all three vectors lie in a thin shell, and the few such bases are all the compact superlattices.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.crystal.normal_forms import hermite, minkowski
from core.crystal.periodic_box import IDENTITY
from core.crystal.supercells import distinct_supercells

_TIE = 1e-6
_MOST_AT_ONCE = 4_000_000


class Cell(NamedTuple):
    size: int
    multiplicity: int
    hnf: IntArray
    shortest: float


class _TooThickError(Exception):
    """The shell holds so many bases that listing every superlattice is quicker."""


def longest_possible(lattice: FloatArray, surface: bool, size: int) -> float:
    """No supercell of this size has a longer shortest vector: that of a close packing."""
    if surface:
        return float(np.sqrt(2 / 3**0.5 * size * np.linalg.norm(np.cross(*lattice[:2]))))
    return float(np.cbrt(2**0.5 * size * abs(np.linalg.det(lattice))))


class CompactCells:
    """One supercell of each class. Ties go to the smaller, and then to the more symmetric."""

    def __init__(self, lattice: FloatArray, surface: bool, rotations: IntArray) -> None:
        # Vectors that are equivalent within the tolerance must have exactly one length.
        metric = (rotations @ lattice @ lattice.T @ rotations.transpose(0, 2, 1)).mean(axis=0)
        self._lattice = lattice if surface else np.linalg.cholesky(metric)
        if surface:
            self._lattice = np.eye(3)
            self._lattice[:2, :2] = np.linalg.cholesky(metric[:2, :2])
        self._surface, self._rotations, self._periodic = surface, rotations, 2 if surface else 3
        self._radius, self._vectors, self._lengths = 0.0, np.zeros((0, 3), np.int64), np.zeros(0)

    def of_sizes(self, sizes: Sequence[int]) -> Iterator[Cell]:
        seen: set[bytes] = set()
        try:
            yield from self._by_shells(np.array(sizes), seen)
        except _TooThickError:
            yield from (cell for cell in self.listed(sizes) if cell.hnf.tobytes() not in seen)

    def listed(self, sizes: Sequence[int]) -> list[Cell]:
        """The same, from the list of all superlattices."""
        cells = []
        for size in sizes:
            found = distinct_supercells(size, self._rotations, self._surface)
            for hnf, multiplicity in zip(found.hnfs, found.multiplicities, strict=True):
                cells.append(Cell(size, multiplicity, hnf, self.shortest(hnf)))
        cells.sort(key=lambda cell: -cell.shortest)
        shells = _shells(np.array([cell.shortest for cell in cells]))
        return [cell for shell in shells for cell in sorted(cells[shell], key=_order)]

    def shortest(self, matrix: IntArray) -> float:
        basis = minkowski(matrix, self._lattice, self._periodic) @ self._lattice
        return float(np.linalg.norm(basis[: self._periodic], axis=1).min())

    def _by_shells(self, sizes: IntArray, seen: set[bytes]) -> Iterator[Cell]:
        bound = longest_possible(self._lattice, self._surface, sizes.max()) * (1 + _TIE)
        firsts, lengths = self._between(0, bound)
        firsts, lengths = firsts[::-1], lengths[::-1]
        for shell in _shells(lengths):
            length = float(lengths[shell.start])
            bases = np.vstack([self._bases(b1, bound, sizes) for b1 in self._unlike(firsts[shell])])
            found = np.rint(np.abs(np.linalg.det(bases))).astype(np.int64)
            for size, rows in groupby(np.argsort(found).tolist(), found.tolist().__getitem__):
                cells = (self._if_new(bases[row], size, length, seen) for row in rows)
                yield from sorted(filter(None, cells), key=_order)

    def _bases(self, b1: IntArray, bound: float, sizes: IntArray) -> IntArray:
        """The shortest bases that start with `b1`, and have one of the sizes."""
        first = b1 @ self._lattice
        length = float(np.linalg.norm(first))
        product = bound**self._periodic / length

        def beside(longest: float) -> tuple[IntArray, FloatArray]:
            vectors = self._between(length * (1 - _TIE), longest)[0]
            vectors = vectors[np.abs(vectors @ self._lattice @ first) <= length**2 * (0.5 + _TIE)]
            return vectors, vectors @ self._lattice

        b2, second = beside(product if self._surface else product**0.5)
        normals = np.cross(b1, b2)
        least = np.gcd.reduce(normals, axis=1)
        possible = (least > 0) & (sizes % np.maximum(least, 1)[:, None] == 0).any(axis=1)
        b2, second, normals = b2[possible], second[possible], normals[possible]
        b3, third = IDENTITY[2:], self._lattice[2:]
        if len(b2) and not self._surface:
            b3, third = beside(product / np.linalg.norm(second[0]))
        if len(b2) * len(b3) > _MOST_AT_ONCE:
            raise _TooThickError
        i, j = np.nonzero(np.isin(np.abs(normals @ b3.T), sizes))
        if not self._surface:
            u, v = second[i], third[j]
            kept = (v * v).sum(axis=1) >= (u * u).sum(axis=1) * (1 - _TIE)
            for step in (u, u + first, u - first):
                kept &= np.abs((v * step).sum(axis=1)) <= (step * step).sum(axis=1) * (0.5 + _TIE)
            i, j = i[kept], j[kept]
        return np.stack([np.broadcast_to(b1, (len(i), 3)), b2[i], b3[j]], axis=1)

    def _if_new(self, basis: IntArray, size: int, length: float, seen: set[bytes]) -> Cell | None:
        if hermite(np.ascontiguousarray(basis), size).tobytes() in seen:
            return None
        images = [hermite(turned, size) for turned in np.ascontiguousarray(basis @ self._rotations)]
        distinct = {image.tobytes() for image in images}
        seen |= distinct
        return Cell(size, len(distinct), min(images, key=_in_hnf_order), length)

    def _unlike(self, vectors: IntArray) -> Iterator[IntArray]:
        seen: set[bytes] = set()
        for vector in vectors:
            if vector.tobytes() not in seen:
                images = vector @ self._rotations
                seen.update(image.tobytes() for image in (*images, *-images))
                yield vector

    def _between(self, shortest: float, longest: float) -> tuple[IntArray, FloatArray]:
        """One of each opposite pair of lattice vectors, by rising length."""
        if longest > self._radius:
            self._radius = 1.2 * longest
            to_short = minkowski(IDENTITY, self._lattice, self._periodic)[: self._periodic]
            half = self._radius * np.linalg.norm(np.linalg.pinv(to_short @ self._lattice), axis=0)
            if (2 * half + 1).prod() > _MOST_AT_ONCE:
                self._radius = 0
                raise _TooThickError
            half = half.astype(np.int64)
            points = np.indices(tuple(2 * half + 1)).reshape(len(half), -1).T - half
            vectors = points[len(points) // 2 + 1 :] @ to_short
            lengths = np.linalg.norm(vectors @ self._lattice, axis=1)
            order = np.argsort(lengths, kind="stable")
            self._vectors, self._lengths = vectors[order], lengths[order]
        rows = slice(*np.searchsorted(self._lengths, [shortest, longest]))
        return self._vectors[rows], self._lengths[rows]


def _shells(lengths: FloatArray) -> list[slice]:
    """The runs of equal values among falling lengths."""
    starts = np.flatnonzero(np.diff(lengths, prepend=np.inf) < -_TIE * lengths).tolist()
    return list(map(slice, starts, [*starts[1:], len(lengths)]))


def _in_hnf_order(hnf: IntArray) -> tuple[int, ...]:
    (a, b, d), (_, c, e), _ = hnf.tolist()
    return a, c, b, d, e


def _order(cell: Cell) -> tuple[int, ...]:
    return cell.size, cell.multiplicity, *_in_hnf_order(cell.hnf)
