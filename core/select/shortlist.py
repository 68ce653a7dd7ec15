"""The best structures found so far: by key, with ties in the usual order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.crystal.catalog import Catalog
from core.search.location import EMPTY, labelings_at, sort_keys
from core.search.tree import Tree

KEYS, SOURCE, ORDER, PLACE = slice(0, 2), 2, 3, slice(4, None)
"""The columns of an entry: its key, its pair, its stabiliser's order, and its place in the pair.

The place is a rank. Where ranks could pass 64 bits it is several words that sort as they do.
"""


class Source(NamedTuple):
    """What storing a structure needs to know of its pair."""

    supercell: int
    size: int
    composition: tuple[int, ...]
    full_order: int
    amounts: tuple[int, ...] = ()
    """As `amounts_of` gives them, where each composition is a contest of its own."""


@dataclass(frozen=True)
class Shortlist:
    sources: list[Source] = field(default_factory=list)
    entries: IntArray = field(default_factory=lambda: np.zeros((0, 5), np.int64))

    def __len__(self) -> int:
        return len(self.entries)

    @classmethod
    def of(cls, source: Source, keys: IntArray, orders: IntArray, places: IntArray) -> "Shortlist":
        return cls([source], np.column_stack([keys, np.zeros_like(orders), orders, places]))

    @classmethod
    def best(cls, lists: Iterable["Shortlist"], keep: int) -> "Shortlist":
        """The first `keep` distinct entries. If that is 0, the first of each composition."""
        lists = [one for one in lists if len(one)]
        if not lists:
            return cls()
        sources = sorted(
            {source for one in lists for source in one.sources},
            key=lambda source: (source.supercell, [-count for count in source.composition]),
        )
        numbers = {source: number for number, source in enumerate(sources)}
        width = max(one.entries.shape[1] for one in lists)
        entries, at = np.zeros((sum(map(len, lists)), width), np.int64), 0
        for one in lists:
            rows = entries[at : (at := at + len(one))]
            rows[:, : one.entries.shape[1]] = one.entries
            rows[:, SOURCE] = np.array([numbers[s] for s in one.sources])[rows[:, SOURCE]]
        entries = entries[np.lexsort(np.delete(entries, ORDER, axis=1).T[::-1])]
        if keep:
            entries = entries[np.append(True, (entries[1:] != entries[:-1]).any(axis=1))][:keep]
        else:
            amounts = sorted({s.amounts for s in sources}, key=lambda a: [-n / a[0] for n in a])
            classes = {amount: i for i, amount in enumerate(amounts)}
            kinds = np.array([classes[s.amounts] for s in sources])[entries[:, SOURCE]]
            entries = entries[np.unique(kinds, return_index=True)[1]]
        used, entries[:, SOURCE] = np.unique(entries[:, SOURCE], return_inverse=True)
        return cls([sources[i] for i in used.tolist()], entries)

    @property
    def keys(self) -> IntArray:
        return self.entries[:, KEYS]

    def packed(self) -> tuple[dict[str, Any], bytes]:
        head = {"sources": self.sources, "width": self.entries.shape[1]}
        return head, self.entries.astype("<i8").tobytes()

    @classmethod
    def unpacked(cls, head: Any, body: bytes | memoryview) -> "Shortlist":
        numbers = np.frombuffer(body, "<i8")
        if isinstance(head, list):  # Format 1 has rows of energy, pair, rank and order.
            head, rows = {"sources": head, "width": 5}, numbers.reshape(-1, 4)
            numbers = np.insert(rows[:, [0, 1, 3, 2]], 0, 0, axis=1)
        sources = [
            Source(i, size, tuple(counts), n, *map(tuple, amounts))
            for i, size, counts, n, *amounts in head["sources"]
        ]
        return cls(sources, numbers.reshape(-1, head["width"]))


@lru_cache(maxsize=1 << 16)
def amounts_of(catalog: Catalog, size: int, composition: tuple[int, ...]) -> tuple[int, ...]:
    """Primitive cells, then the atoms of each species in them, in lowest terms."""
    counts = catalog.counts(size, composition)
    amounts = size * catalog.primitive_cells, *(counts.get(name, 0) for name in catalog.species)
    common = gcd(*amounts)
    return tuple(amount // common for amount in amounts)


def places_of(tree: Tree, levels: ShortArray) -> IntArray:
    """Places of several words, for labelings of any size. The first word, -1, is no rank."""
    keys = sort_keys(tree, levels, np.full_like(levels, EMPTY))
    width = -(-len(keys[0]) // 4) * 4
    words = np.frombuffer(b"".join(key.ljust(width, b"\0") for key in keys), ">u4")
    return np.insert(words.reshape(len(keys), -1).astype(np.int64), 0, -1, axis=1)


def labelings_of(tree: Tree, places: IntArray) -> tuple[ShortArray, ShortArray]:
    """The level and the direction of every site, for places of one kind."""
    if places[0, 0] >= 0:
        return labelings_at(tree, places[:, 0].copy())
    data, sites = np.ascontiguousarray(places[:, 1:], ">u4").view(np.uint8), len(tree.pools)
    end = len(tree.placed) * -(-sites // 8)
    elsewhere = np.unpackbits(data[:, :end].reshape(len(data), len(tree.placed), -1), axis=2)
    levels = elsewhere[..., :sites].argmin(axis=1).astype(np.int16)
    return levels, np.full_like(levels, EMPTY)
