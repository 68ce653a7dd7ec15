"""A seed's random numbers, which Python and a kernel read in turn.

The words are those of `random.Random`, and are used as its `randrange`, `sample` and `shuffle` used
them in the first release. So a seed gives the sample that it gave then.
"""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple, TypeVar

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray
from core.compiled import inlined, kernel

Item = TypeVar("Item")

NO_GATE = np.zeros((3, 0), np.int64)
_STATE = 625


class Recipe(NamedTuple):
    """How one row is drawn."""

    start: IntArray
    """The row before."""
    steps: IntArray
    """Rows (n, column, first). Take j below n. If `first` is negative, write j in the column;
    otherwise swap the column with column `first` + j."""
    gate: IntArray = NO_GATE
    """As `gate` makes it."""


def gate(total: int, low: int, high: int) -> IntArray:
    """Before each row a number is taken below `total`, and must be from `low` to `high` - 1."""
    length = (total.bit_length() + 31) // 32 * 4
    words = [np.frombuffer(n.to_bytes(length, "little"), "<u4") for n in (total, low, high)]
    return np.array(words, np.int64)


class Tape:
    def __init__(self, seed: str, saved: AnyArray | None = None) -> None:
        self._random, self._words, self._at = Random(seed), np.zeros(0, np.uint32), 0
        if saved is not None:
            self._random.setstate((3, tuple(saved[:_STATE].tolist()), None))
            self._words = saved[_STATE:].copy()
        self._view = self._words.data

    def save(self) -> AnyArray:
        state = np.array(self._random.getstate()[1], np.uint32)
        return np.concatenate([state, self._words[self._at :]])

    def below(self, limit: int) -> int:
        """Exactly uniform, however large the limit."""
        full, rest = divmod(limit.bit_length() - 1, 32)
        while True:
            if self._at + full >= len(self._view):
                self._extend(full + 256)
            at, self._at = self._at, self._at + full + 1
            value = self._view[at + full] >> 31 - rest
            for i in range(at + full - 1, at - 1, -1):
                value = value << 32 | self._view[i]
            if value < limit:
                return value

    def shuffled(self, items: Sequence[Item]) -> list[Item]:
        left, taken = list(items), []
        for n in range(len(left), 0, -1):
            taken.append(left[j := self.below(n)])
            left[j] = left[n - 1]
        return taken

    def distinct(self, total: int, wanted: int) -> list[int]:
        """A uniform subset of range(total), sorted, by Floyd's method."""
        tops = range(total - wanted, total)
        if total < 2**32:
            columns = np.arange(wanted)
            steps = np.column_stack([columns + tops.start + 1, columns, np.full(wanted, -1)])
            values = self.rows(Recipe(columns, steps), 1)[0].tolist()
        else:
            values = [self.below(top + 1) for top in tops]
        chosen: set[int] = set()
        for top, value in zip(tops, values, strict=True):
            chosen.add(top if value in chosen else value)
        return sorted(chosen)

    def words(self, count: int) -> AnyArray:
        self._extend(count)
        self._at += count
        return self._words[self._at - count : self._at]

    def waits(self, count: int) -> FloatArray:
        """Exponential, with a mean of 1."""
        high, low = self.words(2 * count).reshape(-1, 2).T
        waits: FloatArray = -np.log(1 - ((high >> 5) * 2.0**26 + (low >> 6)) / 2.0**53)
        return waits

    def rows(self, recipe: Recipe, count: int) -> IntArray:
        """So many rows, or those before the first that fails the gate, whose number is unread."""
        rows = np.empty((count, len(recipe.start)), np.int64)
        return rows[: self.fill(recipe, rows)]

    def fill(self, recipe: Recipe, rows: IntArray) -> int:
        """As `rows`, in place. Returns how many."""
        filled, each = 0, 2 * (len(recipe.steps) + recipe.gate.shape[1])
        while True:
            more, self._at, starved = _fill(self._words, self._at, *recipe, rows[filled:])
            filled += more
            if not starved:
                return filled
            ahead = min(each * (len(rows) - filled), max(each, 1 << 16))
            self._extend(len(self._words) - self._at + ahead + 16)

    def _extend(self, unread: int) -> None:
        if (missing := unread - (len(self._words) - self._at)) > 0:
            more = np.frombuffer(self._random.randbytes(4 * missing), "<u4")
            self._words, self._at = np.concatenate([self._words[self._at :], more]), 0
            self._view = self._words.data


@kernel
def _fill(
    words: AnyArray, at: int, start: IntArray, steps: IntArray, gate: IntArray, rows: IntArray
) -> tuple[int, int, bool]:
    """The rows filled, the first word that they left, and whether the words ran out."""
    length = gate.shape[1]
    for i in range(len(rows)):
        row, before, taken = rows[i], at, length == 0
        while not taken:
            at += length
            if at > len(words):
                return i, before, True
            taken = _is_below(words, at - length, gate, 0)
        if length and (
            _is_below(words, at - length, gate, 1) or not _is_below(words, at - length, gate, 2)
        ):
            return i, before, False
        for column in range(len(start)):
            row[column] = start[column]
        shift = 0
        for step in range(len(steps)):
            limit, column, first = steps[step, 0], steps[step, 1], steps[step, 2]
            shift, j = _shift(limit, shift), limit
            while j >= limit:
                if at == len(words):
                    return i, before, True
                j = np.int64(words[at]) >> shift
                at += 1
            if first < 0:
                row[column] = j
            else:
                row[column], row[first + j] = row[first + j], row[column]
    return len(rows), at, False


@inlined
def _shift(limit: int, near: int) -> int:
    """The bits of a word that `limit` does not need."""
    while limit << near >= 1 << 32:
        near -= 1
    while limit << near < 1 << 31:
        near += 1
    return near


@inlined
def _is_below(words: AnyArray, at: int, gate: IntArray, bound: int) -> bool:
    i = gate.shape[1] - 1
    word = np.int64(words[at + i]) >> _shift(gate[0, i], i - i)
    while i and word == gate[bound, i]:
        i -= 1
        word = np.int64(words[at + i])
    return bool(word < gate[bound, i])
