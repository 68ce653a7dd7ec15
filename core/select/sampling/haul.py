"""The distinct structures that a sample has so far, packed small enough to pass between units."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import AnyArray, IntArray, ShortArray
from core.search.least import make_least
from core.search.location import EMPTY, sort_keys
from core.search.pairs import Pair, Workbench
from core.search.tree import DISPLACED, Tree
from core.select.sampling.shuffles import Rows

_SITES_AT_ONCE = 1 << 20


class Sample(NamedTuple):
    labelings: ShortArray
    arrows: ShortArray
    orders: IntArray


class Haul:
    """A structure is a record: its stabiliser's order, each bit of its levels, its directions."""

    def __init__(
        self, bench: Workbench, pairs: Sequence[Pair], saved: Mapping[str, AnyArray]
    ) -> None:
        self._bench, self._pairs = bench, pairs
        self._records: dict[int, dict[bytes, None]] = {}
        self._waiting: list[int] = []
        self.count = at = 0
        records = saved.get("records", np.zeros(0, np.uint8))
        for i, count, width in saved.get("holders", np.zeros(0)).tolist():
            self.add(i, records[at : (at := at + count * width)].view(f"V{width}").tolist())

    def save(self) -> dict[str, AnyArray]:
        held = [(i, list(records)) for i, records in self._records.items() if records]
        data = b"".join(b"".join(records) for _, records in held)
        holders = np.array([(i, len(records), len(records[0])) for i, records in held], np.int64)
        return {"holders": holders, "records": np.frombuffer(data, np.uint8)}

    def classes(self, i: int, rows: Rows) -> list[bytes]:
        """The record of each row of pair i. It is empty if that is dropped as superperiodic."""
        tree = self._bench.tree(self._pairs[i])
        orders, periodic = make_least(tree, self._bench.group(self._pairs[i]), *rows)
        parts = [orders.astype("<i4")[:, None].view(np.uint8)]
        parts += [np.packbits(rows.labelings & 1 << bit != 0, axis=1) for bit in _bits(tree)]
        if tree.arrows:
            directions = rows.arrows[rows.arrows != EMPTY].reshape(-1, tree.arrows)
            parts.append(directions.astype("<i2").view(np.uint8))
        packed = np.hstack(parts)
        records: list[bytes] = packed.view(f"V{packed.shape[1]}").ravel().tolist()
        for row in () if self._bench.space.keep_superperiodic else np.flatnonzero(periodic):
            records[row] = b""
        return records

    def add(self, i: int, records: Sequence[bytes]) -> None:
        held = self._records.setdefault(i, {})
        self.count -= len(held)
        held |= dict.fromkeys(records)
        held.pop(b"", None)
        self.count += len(held)

    def take_first(self) -> Iterator[tuple[Pair, Sample]]:
        """Removes the structures of the first pair that has any, and gives them in order."""
        if not self._waiting:
            self._waiting = sorted((i for i, held in self._records.items() if held), reverse=True)
        records = self._records.pop(i := self._waiting.pop())
        self.count -= len(records)
        packed = np.frombuffer(b"".join(records), np.uint8).reshape(len(records), -1)
        tree = self._bench.tree(self._pairs[i])
        step = _SITES_AT_ONCE // len(tree.pools)
        cuts = range(step, len(packed), step)
        keys = [sort_keys(tree, *_unpacked(tree, part)[:2]) for part in np.split(packed, cuts)]
        for part in np.split(packed[np.argsort(np.concatenate(keys))], cuts):
            yield self._pairs[i], _unpacked(tree, part)


def _bits(tree: Tree) -> range:
    return range((len(tree.placed) - 1).bit_length())


def _unpacked(tree: Tree, packed: AnyArray) -> Sample:
    sites, at = len(tree.pools), 4
    labelings = np.zeros((len(packed), sites), np.int16)
    for bit in _bits(tree):
        plane = packed[:, at : (at := at + (sites + 7) // 8)]
        labelings |= np.unpackbits(plane, axis=1, count=sites).astype(np.int16) << bit
    arrows = np.full_like(labelings, EMPTY)
    if tree.arrows:
        arrows[tree.levels[labelings, DISPLACED] == 1] = packed[:, at:].ravel().view("<i2")
    return Sample(labelings, arrows, packed[:, :4].ravel().view("<i4").astype(np.int64))
