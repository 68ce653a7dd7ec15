"""Structures out of chunks, whose format `chunk_writer` describes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from core.arrays import AnyArray, ByteArray, FloatArray, IntArray, ShortArray
from core.crystal.catalog import Catalog
from core.crystal.formula import FormulaKey, element_counts, formula_key, formula_text, lowest_terms
from core.errors import DamagedDataError
from core.search.location import labelings_at, location_of
from core.search.tree import Tree
from core.storage.envelope import unseal
from core.storage.run_lengths import decode
from core.storage.scores import SCORES
from core.storage.stepping import step_through

BATCH_SITES = 1 << 18
"""A batch holds about so many sites in all, fixed ones included."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive structures of one supercell and composition."""

    start: int
    """The position of the first in its chunk."""
    supercell_id: int
    tree: Tree
    labelings: ByteArray
    directions: ShortArray | None
    """-1 where a site has no arrow. None if the job has no displacements."""
    spins: AnyArray | None
    """1 for up, -1 for down, and 0 where a site has none. None if the job has no spins."""
    full_order: int
    orders: IntArray
    """Of each structure's stabiliser. Its degeneracy is `full_order` over this."""
    scores: dict[str, list[Any]]
    """A number for each structure, by the name that it has in pages and files."""

    def __len__(self) -> int:
        return len(self.labelings)

    @property
    def size(self) -> int:
        return self.tree.size

    @cached_property
    def degeneracy_array(self) -> AnyArray:
        """Of Python's integers where the numbers, or a multiple of them, could pass 64 bits."""
        orders = self.orders if self.full_order < 2**31 else self.orders.astype(object)
        return self.full_order // orders

    @cached_property
    def degeneracies(self) -> list[int]:
        return list(self.degeneracy_array.tolist())

    @cached_property
    def counts(self) -> dict[str, int]:
        return self.tree.catalog.counts(self.size, self.tree.composition)

    @cached_property
    def formula(self) -> str:
        return formula_text(element_counts(self.counts))

    @cached_property
    def reduced_formula(self) -> str:
        return formula_text(lowest_terms(element_counts(self.counts)))

    @cached_property
    def levels(self) -> ShortArray:
        return self.tree.levels_of(self.labelings, self.directions, self.spins)

    @cached_property
    def moments(self) -> FloatArray | None:
        """Of each searched site, signed, if the job has spins."""
        return None if self.spins is None else self.tree.moments[self.levels]

    def locations(self) -> list[list[int]]:
        levels = self.levels.tolist()
        arrows = [[]] * len(self) if self.directions is None else self.directions.tolist()
        return [location_of(self.tree, *row) for row in zip(levels, arrows, strict=True)]


class _Segment(NamedTuple):
    start: int
    supercell: int
    size: int
    composition: tuple[int, ...]
    full_order: int
    kind: str
    structures: int
    data: memoryview


def count_in_chunk(
    catalog: Catalog, data: bytes, size: int | None = None, formula: FormulaKey | None = None
) -> int:
    return sum(segment.structures for segment in _segments(catalog, data, size, formula))


def read_chunk(
    catalog: Catalog,
    data: bytes,
    start: int = 0,
    limit: int | None = None,
    size: int | None = None,
    formula: FormulaKey | None = None,
    skip: int = 0,
) -> Iterator[Batch]:
    """The matching structures from position `start` on, less the first `skip`, up to `limit`."""
    for segment in _segments(catalog, data, size, formula):
        first = min(max(start - segment.start, 0), segment.structures)
        skipped = min(skip, segment.structures - first)
        first, skip = first + skipped, skip - skipped
        count = segment.structures - first
        if limit is not None:
            count = min(count, limit)
            limit -= count
        if count:
            yield from _batches(catalog, segment, first, first + count)
        if limit == 0:
            return


def _segments(
    catalog: Catalog, data: bytes, size: int | None, formula: FormulaKey | None
) -> Iterator[_Segment]:
    head, body = unseal(data)
    compositions = head["compositions"]
    wanted = [
        size in (None, cells)
        and (formula is None or formula == formula_key(catalog.counts(cells, c)))
        for cells, c in compositions
    ]
    start = at = 0
    for supercell, number, full_order, kind, structures, length in head["segments"]:
        if wanted[number]:
            cells, counts = compositions[number]
            part = body[at : at + length]
            yield _Segment(start, supercell, cells, (*counts,), full_order, kind, structures, part)
        start += structures
        at += length


_tree = lru_cache(maxsize=512)(Tree)


def _batches(catalog: Catalog, segment: _Segment, first: int, end: int) -> Iterator[Batch]:
    tree = _tree(catalog, segment.size, segment.composition)
    step = max(16, BATCH_SITES // (len(catalog.sites) * segment.size))
    for at in range(first, end, step):
        count = min(step, end - at)
        scores: dict[str, list[Any]] = {}
        if segment.kind == "runs":
            ranks, orders = decode(segment.data, at, count)
            if len(ranks) < count or ranks[-1] >= tree.leaves:
                raise DamagedDataError("The stored ranks do not fit their composition.")
            labelings, arrows, spins = _labelings(tree, ranks)
        else:
            columns = {name: rows[at : at + count] for name, rows in _columns(tree, segment)}
            orders, labelings = columns["orders"][:, 0], columns["labelings"]
            arrows, spins = columns["arrows"], columns["spins"]
            scores = _scores(tree, segment.kind, columns)
        yield Batch(
            start=segment.start + at,
            supercell_id=segment.supercell,
            tree=tree,
            labelings=labelings,
            directions=arrows if tree.directions else None,
            spins=spins if catalog.magnetic else None,
            full_order=segment.full_order,
            orders=orders.astype(np.int64, copy=False),
            scores=scores,
        )


def _labelings(tree: Tree, ranks: IntArray) -> tuple[ByteArray, ShortArray | None, AnyArray | None]:
    """Species, directions and spins."""
    if tree.directions:
        levels, arrows = labelings_at(tree, ranks)
        return tree.species.take(levels), arrows, tree.spins.take(levels)
    if not tree.catalog.magnetic:
        return step_through(tree, ranks, tree.species), None, None
    species, spins = (step_through(tree, ranks, x.view("u1")) for x in (tree.species, tree.spins))
    return species, None, spins.view("i1")


def _scores(tree: Tree, kind: str, columns: dict[str, AnyArray]) -> dict[str, list[Any]]:
    scores = {
        name: (columns[name] / steps if steps > 1 else columns[name])[:, 0].tolist()
        for name, steps in SCORES[kind].items()
    }
    if energies := scores.get("energy_per_primitive_cell"):
        cells = tree.size * tree.catalog.primitive_cells
        return {"energy": [round(energy * cells, 8) for energy in energies], **scores}
    return scores


def _columns(tree: Tree, segment: _Segment) -> Iterator[tuple[str, AnyArray]]:
    sites, at = len(tree.pools), 0
    for name, kind, width in (
        ("orders", "<i4", 1),
        ("labelings", "u1", sites),
        ("arrows", "<i2", sites if tree.directions else 0),
        ("spins", "i1", sites if tree.catalog.magnetic else 0),
        *((score, "<i8", 1) for score in SCORES[segment.kind]),
    ):
        column = np.frombuffer(segment.data, kind, segment.structures * width, at)
        at += column.nbytes
        yield name, column.reshape(segment.structures, width)
