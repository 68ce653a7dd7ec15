"""Rows of text at the speed of copying memory. Every text format is written with it.

The structures of a supercell differ only in which of a few texts they hold, and in a few whole
numbers. So the texts are made once, and one kernel copies them into place.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np

from core.arrays import AnyArray, ByteArray, IntArray
from core.compiled import inlined, kernel
from core.storage.copying import STRIDE, copy_bytes
from core.storage.interpreting import worth_loading

_BLOCK_BYTES = 1 << 21
_SPACES = b" " * STRIDE
_NUMBER, _COUNTER, _CONSTANT, _LETTERS = -1, -2, -3, -4
_MOST_DIGITS = 19
_POWERS = 10 ** np.arange(_MOST_DIGITS + 1, dtype=np.uint64)
_FOUR_DIGITS = (np.indices([10] * 4, np.uint8).reshape(4, -1).T + 48).ravel().view("<u4")
_FEW_ROWS = 8
"""Fewer are joined in less time than it takes to prepare for the kernel."""

Piece = bytes | memoryview


class Texts(NamedTuple):
    """Ready-made texts, end to end."""

    data: bytes
    lengths: IntArray

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        encoded = [text.encode() for text in texts]
        return cls(b"".join(encoded), np.fromiter(map(len, encoded), np.int64))


class Picks(NamedTuple):
    """In each row, the texts that its row of `choices` numbers."""

    texts: Texts
    choices: AnyArray
    skip: int = 0
    """Bytes to leave out of a row's first text, such as the comma that parts it from another."""


class Numbers(NamedTuple):
    """In each row, a whole number that is not negative, after spaces that fill `width`."""

    values: AnyArray
    width: int = 0


class Counter(NamedTuple):
    """`Numbers` that go up by one."""

    first: int
    width: int = 0


class Letters(NamedTuple):
    """In each row, its row of these bytes."""

    rows: ByteArray


Field = str | Picks | Numbers | Counter | Letters
"""A plain string is the same in every row."""


def one_each(texts: Texts) -> Picks:
    """The first text in the first row, and so on."""
    return Picks(texts, np.arange(len(texts.lengths))[:, None])


def blocks(rows: int, fields: Sequence[Field]) -> Iterator[Piece]:
    """The rows' text, in blocks of whole rows."""
    if _is_small(rows, fields):
        return _joined(rows, fields)
    return (text for text, _ in _typeset(rows, fields))


def each_row(rows: int, fields: Sequence[Field]) -> Iterator[bytes]:
    if _is_small(rows, fields):
        return _joined(rows, fields)
    return (
        bytes(text[start:end])
        for text, ends in _typeset(rows, fields)
        for start, end in pairwise([0, *ends.tolist()])
    )


def _is_small(rows: int, fields: Sequence[Field]) -> bool:
    picks = sum(field.choices.size for field in fields if isinstance(field, Picks))
    return rows < _FEW_ROWS or not worth_loading(_fill, 0.3 * rows * len(fields) + 0.1 * picks)


def _joined(rows: int, fields: Sequence[Field]) -> Iterator[bytes]:
    """The same rows without the kernel."""
    columns: list[Iterable[bytes]] = []
    for field in fields:
        if isinstance(field, str):
            columns.append(repeat(field.encode(), rows))
        elif isinstance(field, Numbers):
            columns.append([b"%*d" % (field.width, value) for value in field.values.tolist()])
        elif isinstance(field, Counter):
            columns.append([b"%*d" % (field.width, field.first + row) for row in range(rows)])
        elif isinstance(field, Letters):
            columns.append(map(bytes, field.rows))
        else:
            data, bounds = field.texts.data, [0, *field.texts.lengths.cumsum().tolist()]
            texts = np.array([data[start:end] for start, end in pairwise(bounds)], object)
            columns.append([b"".join(row)[field.skip :] for row in texts[field.choices].tolist()])
    return map(b"".join, zip(*columns, strict=True))


def _typeset(rows: int, fields: Sequence[Field]) -> Iterator[tuple[memoryview, IntArray]]:
    """A step of the program is where its cells start, how many a row has, its texts, and more."""
    data, lengths, cells, steps = [_SPACES], [np.array([STRIDE])], [np.zeros(0, int)], []
    texts, start, longest = 1, 0, STRIDE
    for field in fields:
        if isinstance(field, Numbers) and field.values.dtype == object:
            form = f"%{field.width or ''}d"
            field = one_each(Texts.of(form % value for value in field.values))
        if isinstance(field, str):
            if field:
                data.append(field.encode())
                lengths.append(np.array([len(data[-1])]))
                steps.append((0, _CONSTANT, texts, 0))
                texts, longest = texts + 1, longest + len(data[-1])
        elif isinstance(field, Numbers):
            cells.append(field.values)
            steps.append((start, _NUMBER, 0, field.width))
            start, longest = start + rows, longest + max(field.width, _MOST_DIGITS)
        elif isinstance(field, Counter):
            steps.append((field.first, _COUNTER, 0, field.width))
            longest += max(field.width, _MOST_DIGITS)
        elif isinstance(field, Letters):
            data.append(field.rows.tobytes())
            lengths.append(np.array([field.rows.size]))
            steps.append((0, _LETTERS, texts, field.rows.shape[1]))
            texts, longest = texts + 1, longest + field.rows.shape[1]
        elif count := field.choices.shape[1]:
            data.append(field.texts.data)
            lengths.append(field.texts.lengths)
            cells.append(field.choices.ravel())
            steps.append((start, count, texts, field.skip))
            texts, start = texts + len(lengths[-1]), start + rows * count
            longest += count * int(lengths[-1].max())
    source = np.frombuffer(b"".join([*data, _SPACES]), np.uint8)
    bounds = np.concatenate([[0], *lengths]).cumsum()
    values, program = np.concatenate(cells, dtype=np.int64), np.array(steps)
    ends, done = np.empty(rows, np.int64), 0
    while done < rows:
        out = np.empty(min(_BLOCK_BYTES, (rows - done) * longest) + longest, np.uint8)
        first, done = done, _fill(source, bounds, program, values, done, out, ends)
        yield out.data[: ends[done - 1]], ends[first:done]


@kernel
def _fill(
    source: ByteArray,
    bounds: IntArray,
    program: IntArray,
    cells: IntArray,
    row: int,
    out: ByteArray,
    ends: IntArray,
) -> int:
    """Writes rows from `row` on until a block is full, and returns the next.

    Indices are unsigned, which spares the checks for negative ones.
    """
    at, u = 0, np.uint64
    while row < len(ends) and at < _BLOCK_BYTES:
        for step in range(len(program)):
            first, count = program[step, 0], program[step, 1]
            base, extra = program[step, 2], program[step, 3]
            if count == _CONSTANT:
                at = copy_bytes(out, at, source, bounds[u(base)], bounds[u(base + 1)])
            elif count == _LETTERS:
                start = bounds[u(base)] + row * extra
                at = copy_bytes(out, at, source, start, start + extra)
            elif count < 0:
                value = first + row if count == _COUNTER else cells[u(first + row)]
                at = _put_number(out, at, source, u(value), extra)
            else:
                for cell in range(first + row * count, first + (row + 1) * count):
                    text = base + cells[u(cell)]
                    start, end = bounds[u(text)] + extra, bounds[u(text + 1)]
                    at, extra = copy_bytes(out, at, source, start, end), 0
        ends[row] = at
        row += 1
    return row


@inlined
def _put_number(out: ByteArray, at: int, spaces: ByteArray, value: Any, width: int) -> int:
    """Returns where it ends. The last eight digits are written at once."""
    u = np.uint64
    digits = 1
    while value >= _POWERS[digits]:
        digits += 1
    end = copy_bytes(out, at, spaces, 0, max(digits, width))
    high, low = value // u(10**8), value % u(10**8)
    for place in range(end - 9, end - 1 - digits, -1):
        out[u(place)] = u(48) + high % u(10)
        high //= u(10)
    word = u(_FOUR_DIGITS[low // u(10_000)]) | u(_FOUR_DIGITS[low % u(10_000)]) << u(32)
    word >>= u(64 - 8 * min(digits, 8))
    for i in range(8):
        out[u(end - min(digits, 8) + i)] = word >> u(8 * i)
    return end
