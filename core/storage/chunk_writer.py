"""Structures into chunks.

A chunk's head lists its compositions, as [size, counts], and its segments, as [supercell id,
composition, full order, kind, structures, bytes]. A segment is consecutive structures of one
supercell and composition, and their degeneracies are the full order over their stabilisers'.

The body holds the segments' bytes. Kind "runs" is a piece of `run_lengths`. Kind "rows" is
little-endian arrays: stabiliser orders (i4), species (u1 a site), then directions (i2 a site) if
the job has any, then spins (i1 a site: 1, -1 or 0) if it has any. The other kinds are "rows" and
then the columns (i8) that `scores` lists.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from core.arrays import IntArray, ShortArray
from core.crystal.catalog import Catalog
from core.crystal.formula import formula_key, formula_tag
from core.search.tree import Tree
from core.storage.envelope import seal
from core.storage.run_lengths import Piece

CHUNK_BYTES = 64_000
CHUNK_SEGMENTS = 256


@dataclass(frozen=True)
class Chunk:
    """Consecutive structures of the stored list, about 64 kB at most."""

    data: bytes
    count: int
    min_size: int
    max_size: int
    formulas: str
    """The `formula_tag` of each of its compositions, separated by spaces."""


class Packer:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._chunks: list[Chunk] = []
        self._tags: dict[tuple[int, tuple[int, ...]], str] = {}
        self._start()

    def add_runs(self, supercell: int, tree: Tree, full_order: int, pieces: list[Piece]) -> None:
        for piece in pieces:
            self._add(supercell, tree, full_order, "runs", piece)

    def add_rows(
        self,
        supercell: int,
        tree: Tree,
        full_order: int,
        labelings: ShortArray,
        arrows: ShortArray,
        orders: IntArray,
        kind: str = "rows",
        scores: Sequence[IntArray] = (),
    ) -> None:
        columns = [orders.astype("<i4"), tree.species[labelings]]
        if tree.directions:
            columns.append(arrows.astype("<i2"))
        if self._catalog.magnetic:
            columns.append(tree.spins[labelings])
        columns += [column.astype("<i8") for column in scores]
        step = max(1, CHUNK_BYTES // sum(column[:1].nbytes for column in columns))
        for at in range(0, len(orders), step):
            data = b"".join(column[at : at + step].tobytes() for column in columns)
            self._add(supercell, tree, full_order, kind, Piece(data, min(step, len(orders) - at)))

    def chunks(self) -> list[Chunk]:
        self._close()
        return self._chunks

    def _start(self) -> None:
        self._compositions: dict[tuple[int, tuple[int, ...]], int] = {}
        self._segments: list[list[Any]] = []
        self._body: list[bytes] = []
        self._bytes = self._structures = 0

    def _add(self, supercell: int, tree: Tree, full_order: int, kind: str, piece: Piece) -> None:
        length = len(piece.data)
        if self._bytes + length > CHUNK_BYTES or len(self._segments) == CHUNK_SEGMENTS:
            self._close()
        key = tree.size, tree.composition
        composition = self._compositions.setdefault(key, len(self._compositions))
        self._segments.append([supercell, composition, full_order, kind, piece.structures, length])
        self._body.append(piece.data)
        self._bytes += length
        self._structures += piece.structures

    def _close(self) -> None:
        if not self._segments:
            return
        for key in self._compositions.keys() - self._tags.keys():
            self._tags[key] = formula_tag(formula_key(self._catalog.counts(*key)))
        head = {"compositions": list(self._compositions), "segments": self._segments}
        sizes = [size for size, _ in self._compositions]
        tags = " ".join(sorted({self._tags[key] for key in self._compositions}))
        data = seal(head, b"".join(self._body))
        self._chunks.append(Chunk(data, self._structures, min(sizes), max(sizes), tags))
        self._start()
