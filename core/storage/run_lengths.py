"""Ranks as bytes: each run of consecutive ranks is its gap from the last run, and its length.

A run is one byte, gap << 4 | length, and then a varint (LEB128) for each field that holds 15: the
gap's first. A length of 0 is one symmetric structure, and a varint gives its stabiliser's order.
The first gap of a piece is from rank 0, so a piece decodes alone.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import ByteArray, IntArray
from core.compiled import inlined, kernel
from core.storage.interpreting import quickest

PIECE_BYTES = 60_000
_LONGEST_RUN = 21
_ESCAPE = 15


class Piece(NamedTuple):
    data: bytes
    structures: int


def encode(branches: IntArray) -> list[Piece]:
    """Finished branches, as pieces that each fit a chunk."""
    buffer = np.empty(PIECE_BYTES + _LONGEST_RUN, np.uint8)
    pieces, row = [], 0
    while row < len(branches):
        row, length, structures = _encode(branches, row, buffer)
        pieces.append(Piece(buffer[:length].tobytes(), structures))
    return pieces


def decode(data: bytes | memoryview, skip: int, count: int) -> tuple[IntArray, IntArray]:
    """The ranks and stabiliser orders of `count` structures of a piece, after its first `skip`."""
    function = quickest(_decode, 2 * min(len(data), skip) + 2 * count)
    return function(np.frombuffer(bytes(data), np.uint8), skip, count)


@kernel
def _encode(branches: IntArray, row: int, buffer: ByteArray) -> tuple[int, int, int]:
    at, end, structures = 0, 0, 0
    while row < len(branches) and at < PIECE_BYTES:
        gap, length = branches[row, 0] - end, branches[row, 1]
        buffer[at] = min(gap, _ESCAPE) << 4 | min(max(length, 0), _ESCAPE)
        at += 1
        if gap >= _ESCAPE:
            at = _put(buffer, at, gap)
        if length >= _ESCAPE or length < 0:
            at = _put(buffer, at, abs(length))
        end += gap + max(length, 1)
        structures += max(length, 1)
        row += 1
    return row, at, structures


@kernel
def _decode(data: ByteArray, skip: int, count: int) -> tuple[IntArray, IntArray]:
    ranks, orders = np.empty(count, np.int64), np.empty(count, np.int64)
    at, rank, found = 0, 0, 0
    while found < count and at < len(data):
        token = _byte(data, at)
        gap, length, order = token >> 4, token & 15, 1
        at += 1
        if gap == _ESCAPE:
            at, gap = _take(data, at)
        if length == _ESCAPE:
            at, length = _take(data, at)
        elif length == 0:
            at, order = _take(data, at)
            length += 1
        rank += gap
        for i in range(skip, min(length, skip + count - found)):
            ranks[found], orders[found] = rank + i, order
            found += 1
        skip = max(0, skip - length)
        rank += length
    return ranks[:found], orders[:found]


@inlined
def _put(buffer: ByteArray, at: int, value: int) -> int:
    while value >= 128:
        buffer[at] = value & 127 | 128
        value >>= 7
        at += 1
    buffer[at] = value
    return at + 1


@inlined
def _take(data: ByteArray, at: int) -> tuple[int, int]:
    value, shift = 0, 0
    while data[at] >= 128:
        value |= (_byte(data, at) & 127) << shift
        shift += 7
        at += 1
    return at + 1, value | _byte(data, at) << shift


@inlined
def _byte(data: ByteArray, at: int) -> int:
    """Signed: numba takes a mix of signed and unsigned 64-bit integers for a float."""
    return np.int64(data[at])  # type: ignore[return-value]
