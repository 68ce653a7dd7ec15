"""Hermite, Smith and Minkowski forms of 3×3 bases. Vectors are rows."""

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compiled import inlined, kernel, subroutine
from core.crystal.problem import Matrix


def determinant(matrix: Matrix) -> int:
    """Exact, whatever the entries' size."""
    (a, b, c), (d, e, f), (g, h, i) = matrix
    return a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)


def as_matrix(array: IntArray) -> Matrix:
    return tuple(map(tuple, array.tolist()))


@inlined
def multiply(left: IntArray, right: IntArray, product: IntArray) -> None:
    for i in range(3):
        for j in range(3):
            product[i, j] = (
                left[i, 0] * right[0, j] + left[i, 1] * right[1, j] + left[i, 2] * right[2, j]
            )


@kernel
def hermite(rows: IntArray, modulus: int) -> IntArray:
    """The upper triangular HNF of the lattice spanned by `rows` and `modulus` times the axes.

    A superlattice of index n holds n times every axis, so with `modulus` n this is its HNF, and
    no entry ever grows past n².
    """
    form = np.zeros((3, 3), np.int64)
    row = np.zeros(3, np.int64)
    for i in range(3):
        form[i, i] = modulus
    for r in range(len(rows)):
        for j in range(3):
            row[j] = rows[r, j] % modulus
        for i in range(3):
            while row[i] != 0:
                quotient = form[i, i] // row[i]
                for j in range(i, 3):
                    form[i, j], row[j] = row[j], (form[i, j] - quotient * row[j]) % modulus
    for j in range(1, 3):
        for i in range(j):
            quotient = form[i, j] // form[j, j]
            for k in range(j, 3):
                form[i, k] -= quotient * form[j, k]
    return form


@kernel
def smith(hnf: IntArray) -> tuple[IntArray, IntArray]:
    """The SNF's diagonal s, and V such that t ↦ tV mod s maps L/L' onto Z_s1 ⊕ Z_s2 ⊕ Z_s3."""
    size = hnf[0, 0] * hnf[1, 1] * hnf[2, 2]
    form = hnf.copy()
    right = np.zeros((3, 3), np.int64)
    for i in range(3):
        right[i, i] = 1
    k = 0
    while k < 3:
        row, column = -1, -1
        for i in range(k, 3):
            for j in range(k, 3):
                if form[i, j] != 0 and (row < 0 or abs(form[i, j]) < abs(form[row, column])):
                    row, column = i, j
        for j in range(3):
            form[k, j], form[row, j] = form[row, j], form[k, j]
        for i in range(3):
            form[i, k], form[i, column] = form[i, column], form[i, k]
            right[i, k], right[i, column] = right[i, column], right[i, k]
        cleared = True
        for m in range(k + 1, 3):
            quotient = form[m, k] // form[k, k]
            for j in range(3):
                form[m, j] -= quotient * form[k, j]
            quotient = form[k, m] // form[k, k]
            for i in range(3):
                form[i, m] -= quotient * form[i, k]
                right[i, m] = (right[i, m] - quotient * right[i, k]) % size
            cleared = cleared and form[m, k] == 0 and form[k, m] == 0
        # The pivot must divide all that is left; a row that it does not divide is added to its own.
        for i in range(k + 1, 3):
            for j in range(k + 1, 3):
                if cleared and form[i, j] % form[k, k] != 0:
                    cleared = False
                    for m in range(3):
                        form[k, m] += form[i, m]
        if cleared:
            k += 1
    diagonal = np.zeros(3, np.int64)
    for i in range(3):
        diagonal[i] = abs(form[i, i])
    return diagonal, right


@inlined
def quotient_index(x: int, y: int, z: int, snf: IntArray, right: IntArray) -> int:
    """The number of translation (x, y, z) in the quotient group that `smith` describes."""
    index = 0
    for j in range(3):
        index = index * snf[j] + (x * right[0, j] + y * right[1, j] + z * right[2, j]) % snf[j]
    return index


@kernel
def representatives(hnf: IntArray, snf: IntArray, right: IntArray) -> IntArray:
    """A lattice translation for each number in the quotient group."""
    found = np.zeros((hnf[0, 0] * hnf[1, 1] * hnf[2, 2], 3), np.int64)
    for x in range(hnf[0, 0]):
        for y in range(hnf[1, 1]):
            for z in range(hnf[2, 2]):
                index = quotient_index(x, y, z, snf, right)
                found[index, 0], found[index, 1], found[index, 2] = x, y, z
    return found


@subroutine
def generators(hnf: IntArray, right: IntArray) -> IntArray:
    """Of `representatives`, those of (1, 0, 0), (0, 1, 0) and (0, 0, 1): V's inverse, reduced."""
    size, rows = hnf[0, 0] * hnf[1, 1] * hnf[2, 2], np.zeros((3, 3), np.int64)
    for i in range(3):
        for j in range(3):
            a, b, c, d = (j + 1) % 3, (j + 2) % 3, (i + 1) % 3, (i + 2) % 3
            rows[i, j] = right[a, c] * right[b, d] - right[a, d] * right[b, c]
    sign = (right[0, 0] * rows[0, 0] + right[0, 1] * rows[1, 0] + right[0, 2] * rows[2, 0]) % size
    for i in range(3):
        for j in range(3):
            rows[i, j] = rows[i, j] * sign % size
        for k in range(3):
            times = rows[i, k] // hnf[k, k]
            for j in range(k, 3):
                rows[i, j] -= times * hnf[k, j]
    return rows


@inlined
def _shorten(matrix: IntArray, basis: FloatArray, i: int, j: int, p: int, k: int, q: int) -> bool:
    """Take p times vector j and q times vector k from vector i, if that truly shortens it."""
    before, after = 0.0, 0.0
    for x in range(3):
        before += basis[i, x] ** 2
        after += (basis[i, x] - p * basis[j, x] - q * basis[k, x]) ** 2
    if after >= before * (1 - 1e-7):
        return False
    for x in range(3):
        basis[i, x] -= p * basis[j, x] + q * basis[k, x]
        matrix[i, x] -= p * matrix[j, x] + q * matrix[k, x]
    return True


@kernel
def minkowski(start: IntArray, lattice: FloatArray, periodic: int) -> IntArray:
    """The matrix of the shortest right-handed basis of the lattice `start @ lattice`.

    Only the first `periodic` vectors change, and a basis that is already so stays as it is.
    """
    matrix = start.copy()
    basis = np.zeros((3, 3))
    for i in range(3):
        for j in range(3):
            for x in range(3):
                basis[i, x] += matrix[i, j] * lattice[j, x]
    changed = True
    while changed:
        changed = False
        for i in range(periodic):
            for j in range(periodic):
                if i != j:
                    dot, norm = 0.0, 0.0
                    for x in range(3):
                        dot += basis[i, x] * basis[j, x]
                        norm += basis[j, x] ** 2
                    changed |= _shorten(matrix, basis, i, j, int(np.rint(dot / norm)), j, i - i)
            if periodic == 3:
                for signs in range(4):
                    p, q = 2 * (signs & 1) - 1, (signs & 2) - 1
                    changed |= _shorten(matrix, basis, i, (i + 1) % 3, p, (i + 2) % 3, q)
    volume = 0.0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        volume += basis[0, x] * (basis[1, y] * basis[2, z] - basis[1, z] * basis[2, y])
    if volume < 0:
        for x in range(3):
            matrix[periodic - 1, x] = -matrix[periodic - 1, x]
    return matrix
