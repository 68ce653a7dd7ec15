"""Rows of text at the speed of copying memory. Every text format is written with it.

The structures of a supercell differ only in which of a few texts they hold, and in a few whole
numbers. So the texts are made once, and one kernel copies them into place.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from core.arrays import AnyArray, ByteArray, IntArray
from core.compiled import kernel
from core.storage.interpreting import worth_loading

_BLOCK_BYTES = 1 << 19
_STRIDE = 64
"""Bytes are copied so many at a time. What overshoots a text is overwritten by the next."""
_SPACES = b" " * _STRIDE
_NUMBER = -1
_MOST_DIGITS = 19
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


Field = str | Picks | Numbers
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
        else:
            data, bounds = field.texts.data, [0, *field.texts.lengths.cumsum().tolist()]
            texts = np.array([data[start:end] for start, end in pairwise(bounds)], object)
            columns.append([b"".join(row)[field.skip :] for row in texts[field.choices].tolist()])
    return map(b"".join, zip(*columns, strict=True))


def _typeset(rows: int, fields: Sequence[Field]) -> Iterator[tuple[memoryview, IntArray]]:
    data, lengths, columns, steps = [_SPACES], [np.array([_STRIDE])], [np.zeros((rows, 1), int)], []
    texts, width, longest = 1, 1, _STRIDE
    for field in fields:
        if isinstance(field, Numbers) and field.values.dtype == object:
            form = f"%{field.width or ''}d"
            field = one_each(Texts.of(form % value for value in field.values))
        if isinstance(field, str):
            data.append(field.encode())
            lengths.append(np.array([len(data[-1])]))
            steps.append((0, 1, texts, 0))
            texts, longest = texts + 1, longest + len(data[-1])
        elif isinstance(field, Numbers):
            columns.append(field.values[:, None])
            steps.append((width, width + 1, _NUMBER, field.width))
            width, longest = width + 1, longest + max(field.width, _MOST_DIGITS)
        elif count := field.choices.shape[1]:
            data.append(field.texts.data)
            lengths.append(field.texts.lengths)
            columns.append(field.choices)
            steps.append((width, width + count, texts, field.skip))
            texts, width = texts + len(lengths[-1]), width + count
            longest += count * int(lengths[-1].max())
    source = np.frombuffer(b"".join([*data, _SPACES]), np.uint8)
    bounds = np.concatenate([[0], *lengths]).cumsum()
    cells = np.concatenate(columns, axis=1, out=np.empty((rows, width), np.int64))
    program, ends, done = np.array(steps), np.empty(rows, np.int64), 0
    while done < rows:
        out = np.empty(min(_BLOCK_BYTES, (rows - done) * longest) + longest, np.uint8)
        first, done = done, done + _fill(source, bounds, program, cells[done:], out, ends[done:])
        yield out.data[: ends[done - 1]], ends[first:done]


@intrinsic
def _copy_stride(_: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    """A copy of constant length is a few vector moves, with no call and no branch."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        into, out_of = (
            builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
            for kind, array, offset in ((target, *values[:2]), (source, *values[2:]))
        )
        cgutils.raw_memcpy(builder, into, out_of, context.get_constant(types.intp, _STRIDE), 1)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp), build


@kernel
def _fill(
    source: ByteArray,
    bounds: IntArray,
    program: IntArray,
    cells: IntArray,
    out: ByteArray,
    ends: IntArray,
) -> int:
    """Writes rows until a block is full, and returns how many."""
    at = row = 0
    while row < len(cells) and at < _BLOCK_BYTES:
        for step in range(len(program)):
            first, base, extra = program[step, 0], program[step, 2], program[step, 3]
            if base == _NUMBER:
                value, digits = cells[row, first], 1
                rest = value
                while rest > 9:
                    rest //= 10
                    digits += 1
                _copy_stride(out, at, source, 0)  # type: ignore[call-arg]
                at += max(digits, extra)
                for place in range(1, digits + 1):
                    out[at - place] = 48 + value % 10
                    value //= 10
                continue
            for column in range(first, program[step, 1]):
                text = base + cells[row, column]
                start, end = bounds[text] + extra, bounds[text + 1]
                extra = 0
                while start < end:
                    _copy_stride(out, at, source, start)  # type: ignore[call-arg]
                    at += min(_STRIDE, end - start)
                    start += _STRIDE
        ends[row] = at
        row += 1
    return row
