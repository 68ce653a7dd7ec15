"""The distinct supercells: Hermite normal forms, reduced by the parent's rotations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import IntArray
from core.compiled import kernel
from core.crystal.normal_forms import (
    determinant,
    hermite,
    multiply,
    representatives,
    smith,
)
from core.crystal.permutations import Action
from core.crystal.problem import Matrix
from core.errors import Notice, Remedy, RequestError
from core.text import listed

_ONE_CELL = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


@dataclass(frozen=True, slots=True)
class Supercell:
    """A supercell, and all that fixes the order of its sites. Matrices hold vectors as rows."""

    id: int
    size: int
    matrix: Matrix
    """The output basis, in units of the catalog's lattice."""
    hnf: Matrix
    """Upper triangular: the transpose of the paper's, whose vectors are columns."""
    snf: tuple[int, ...]
    generators: Matrix
    """Translation number (i * snf[1] + j) * snf[2] + k is (i, j, k) times this matrix."""
    multiplicity: int
    """Superlattices equivalent to this one, itself included."""
    rotations: int
    """Point operations of the parent that map this superlattice onto itself."""
    structures: int
    """Unique structures that exist in it. May pass 64 bits."""


@dataclass(frozen=True)
class Superlattices:
    """The distinct superlattices of one size, in the order that they are listed."""

    hnfs: IntArray
    multiplicities: list[int]
    matrices: list[Matrix] | None = None
    """The bases that the user asked for. Without them each gets its shortest."""


def distinct_supercells(size: int, rotations: IntArray, surface: bool) -> Superlattices:
    """One supercell per class of index-`size` superlattices, in HNF order.

    The multiplicities sum to the number of HNFs of that determinant.
    """
    hnfs, multiplicities = _distinct(size, rotations, surface)
    return Superlattices(hnfs, multiplicities.tolist())


@kernel
def _distinct(size: int, rotations: IntArray, surface: bool) -> tuple[IntArray, IntArray]:
    # HNF [[a, b, d], [0, c, e], [0, 0, f]] is number first[a, c] + (b * f + d) * f + e.
    first = np.full((size + 1, size + 1), -1, np.int64)
    total = 0
    for a in range(1, size + 1):
        for c in range(1, size // a + 1):
            f = size // (a * c)
            if a * c * f == size and (f == 1 or not surface):
                first[a, c] = total
                total += c * f * f
    seen = np.zeros(total, np.bool_)
    hnfs = np.zeros((total, 3, 3), np.int64)
    multiplicities = np.zeros(total, np.int64)
    rotated = np.zeros((3, 3), np.int64)
    count = 0
    for a in range(1, size + 1):
        for c in range(1, size // a + 1):
            f = size // (a * c)
            for rest in range(c * f * f if first[a, c] >= 0 else 0):
                if seen[first[a, c] + rest]:
                    continue
                hnf = hnfs[count]
                hnf[0, 0], hnf[1, 1], hnf[2, 2] = a, c, f
                hnf[0, 1], hnf[0, 2], hnf[1, 2] = rest // (f * f), rest // f % f, rest % f
                for r in range(len(rotations)):
                    multiply(hnf, rotations[r], rotated)
                    h = hermite(rotated, size)
                    number = first[h[0, 0], h[1, 1]]
                    number += (h[0, 1] * h[2, 2] + h[0, 2]) * h[2, 2] + h[1, 2]
                    if not seen[number]:
                        seen[number] = True
                        multiplicities[count] += 1
                count += 1
    return hnfs[:count].copy(), multiplicities[:count].copy()


def given_sizes(matrices: tuple[Matrix, ...], surface: bool) -> list[int]:
    """The size of each of the user's matrices, which are checked."""
    sizes, solid = [], [matrix for matrix in matrices if determinant(matrix)]
    cut = (((*a[:2], 0), (*b[:2], 0), (0, 0, 1)) for a, b, _ in matrices)
    flat = [matrix for matrix in cut if determinant(matrix)]
    for index, matrix in enumerate(matrices):
        field = f"supercells.{index}"
        if not (size := abs(determinant(matrix))):
            raise RequestError(
                "bad_supercell",
                f"Supercell {index} has determinant 0, so no volume. Give independent rows.",
                field,
                [_instead("Leave out the supercells that have no volume.", solid or [_ONE_CELL])],
            )
        if surface and (tuple(matrix[2]) != (0, 0, 1) or matrix[0][2] or matrix[1][2]):
            raise RequestError(
                "bad_supercell",
                f"Supercell {index} uses the third vector, along which a surface does not repeat. "
                "Give [m, n, 1], or a matrix whose last row and column are [0, 0, 1].",
                field,
                [_instead("Repeat the cell only within the surface.", flat or [_ONE_CELL])],
            )
        sizes.append(size)
    return sizes


def _instead(message: str, matrices: Sequence[Matrix]) -> Remedy:
    return Remedy(message, {"supercells": [list(map(list, matrix)) for matrix in matrices]})


def given_supercells(
    matrices: tuple[Matrix, ...], action: Action, notices: list[Notice]
) -> dict[int, Superlattices]:
    """The user's supercells by size, in the order given, each class of equivalent ones once."""
    kept: dict[int, list[tuple[IntArray, int, Matrix]]] = {}
    seen: set[bytes] = set()
    repeats = []
    for index, matrix in enumerate(matrices):
        size = abs(determinant(matrix))
        hnf = hermite(np.array(matrix, np.int64), size)
        primitive = action.in_primitive_cells(hnf)
        if primitive.tobytes() in seen:
            repeats.append(index)
            continue
        cells = int(primitive.diagonal().prod())
        images = {hermite(primitive @ rotation, cells).tobytes() for rotation in action.rotations}
        seen |= images
        kept.setdefault(size, []).append((hnf, len(images), matrix))
    if repeats:
        others = [matrix for entries in kept.values() for _, _, matrix in entries]
        notices.append(
            Notice(
                "equivalent_supercells",
                f"Entry {listed(repeats)} of `supercells` (from 0) is equivalent to an earlier "
                "one, and counts once.",
                (_instead("Leave out the repeated supercells.", others),),
            )
        )
    return {
        size: Superlattices(
            np.array([hnf for hnf, _, _ in entries]),
            [multiplicity for _, multiplicity, _ in entries],
            [matrix for _, _, matrix in entries],
        )
        for size, entries in sorted(kept.items())
    }


def site_numbers(hnf: IntArray, sites: IntArray, cells: IntArray) -> IntArray:
    """The numbers in a supercell of the catalog's searched `sites`, lying in `cells`.

    The result has one more axis, the last: entry t is after the supercell's translation t.
    """
    snf, right = smith(hnf)
    digits = (cells[..., None, :] + representatives(hnf, snf, right)) @ right % snf
    strides = np.array([snf[1] * snf[2], snf[2], 1])
    numbers: IntArray = sites[..., None] * int(snf.prod()) + digits @ strides
    return numbers
