"""Array types, and the array routines that numpy lacks or does too slowly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
ShortArray = NDArray[np.int16]
"""Site numbers, counts and labels: small enough to keep large tables in cache."""
FloatArray = NDArray[np.float64]
ByteArray = NDArray[np.uint8]
AnyArray = NDArray[Any]


def row_classes(rows: AnyArray) -> tuple[IntArray, IntArray]:
    """The first row of each class of equal rows, and each row's class, in lexicographic order.

    `np.unique(axis=0)` for non-negative integers, some twenty times faster on millions of rows.
    """
    keys = np.zeros(len(rows), np.int64)
    span = 1
    for column in rows.T:
        base = int(column.max()) + 1
        if span * base >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
            span = len(rows)
        keys = keys * base + column
        span *= base
    _, first, classes = np.unique(keys, return_index=True, return_inverse=True)
    return first, classes


def as_words(sets: AnyArray) -> IntArray:
    """Each row of booleans as 64-bit words, at least one, from the lowest bit up."""
    padded = np.zeros((*sets.shape[:-1], 64 * max(1, -(-sets.shape[-1] // 64))), np.bool_)
    padded[..., : sets.shape[-1]] = sets
    return np.packbits(padded, axis=-1, bitorder="little").view("<i8")
