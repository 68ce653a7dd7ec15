"""enumlib's `struct_enum.out`.

Its readers find things by line number and column number. They take vectors for columns: the
supercell is the parent's matrix times the lower triangular HNF H. Parent site d, moved by the
lattice translation z, has the label at d·n + g, where g numbers Lz mod s with the last component
fastest. L is the left transform, with LHR = diag(s) for some unimodular R.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from core.arrays import ByteArray, FloatArray, IntArray
from core.crystal.supercells import Supercell
from core.storage.chunk_reader import BATCH_SITES, Batch
from core.storage.geometry import SiteTable
from core.storage.typesetting import Counter, Field, Letters, Picks, Piece, Texts, blocks

_COLUMNS = (
    ("start  #tot", 11),
    ("HNF", 9),
    ("Hdegn", 7),
    ("labdegn", 8),
    ("Totdegn", 8),
    ("#size", 11),
    ("idx", 3),
    ("pg", 5),
    ("SNF", 9),
    ("HNF", 19),
    ("Left transform", 46),
    ("labeling", 10),
)


@dataclass(frozen=True)
class Header:
    title: str
    surface: bool
    lattice: FloatArray
    """In enumlib's order, where the vector that leaves a surface is the first."""
    positions: FloatArray
    """Cartesian."""
    labels: Sequence[Sequence[int]]
    """Those that each site may hold."""
    sizes: tuple[int, int]
    comment: str = "Written by superenum"
    partial: bool = False

    @property
    def kinds(self) -> int:
        return max(map(max, self.labels)) + 1

    def text(self) -> str:
        # One reader skips a line that starts with #, and fails on an empty one.
        title = " ".join(re.findall(r"[A-Za-z0-9(][\w().+-]*", self.title, re.ASCII))
        sites = enumerate(zip(self.positions, self.labels, strict=True), 1)
        lines = [
            f" # {self.comment}",
            "PARTIAL " * self.partial + (title[:50] or "superenum"),
            "surf" if self.surface else "bulk",
            *(
                f"{vector_text(vector)}    # a{number} parent lattice vector"
                for number, vector in enumerate(self.lattice, 1)
            ),
            f"{len(self.labels):5} # Number of points in the multilattice",
            *(
                f"{vector_text(at)}    # d{number:02} d-vector, labels: {'/'.join(map(str, held))}"
                for number, (at, held) in sites
            ),
            f"{self.kinds:2}-nary case",
            f"{self.sizes[0]:4} {self.sizes[1]:3} # Smallest and largest size",
            " 0.10000000E-05 # Finite precision",
            "Concentration check:",
            "    F",
            "full list of labelings",
            "(Non)Equivalency list:" + "".join(f" {d + 1:3}" for d in range(len(self.labels))),
            " ".join(name.rjust(width) for name, width in _COLUMNS),
        ]
        return "\n".join(lines) + "\n"


def axes_of(surface: bool) -> list[int]:
    """Our lattice vectors in enumlib's order."""
    return [2, 0, 1] if surface else [0, 1, 2]


def vector_text(vector: FloatArray) -> str:
    return "".join(f" {round(value, 12) + 0.0:17.12f}" for value in vector.tolist())


class Layout:
    """A supercell's columns, and where each of its sites has its label."""

    def __init__(self, cell: Supercell, table: SiteTable, surface: bool, labels: ByteArray) -> None:
        """`labels` holds that of each species."""
        axes = axes_of(surface)
        hnf = np.array(cell.hnf)[np.ix_(axes, axes)].T
        left = left_transform(hnf)
        group = table.translations[:, axes] @ left.T % cell.snf
        places = table.parent_sites * cell.size + np.ravel_multi_index(tuple(group.T), cell.snf)
        self.cell = cell
        self.columns = f"{cell.size:3} {cell.rotations:5} " + "  ".join(
            "".join(f" {value:{width}}" for value in values)
            for values, width in ((cell.snf, 2), (hnf[np.tril_indices(3)], 2), (left.flat, 4))
        )
        self._labels = None if np.array_equal(labels, range(len(labels))) else labels
        in_order = np.array_equal(places, range(table.searched))
        self._sites = None if in_order else np.argsort(places)
        self._fixed = labels[[allowed[0] for allowed in table.allowed[table.searched :]]] + ord("0")
        self._fixed_places = places[table.searched :]

    def words(self, labelings: ByteArray) -> Letters:
        """Each structure's digits."""
        digits = (labelings if self._labels is None else self._labels.take(labelings)) + ord("0")
        if self._sites is not None:
            digits = digits.take(self._sites, axis=1, mode="clip")
            digits[:, self._fixed_places] = self._fixed
        return Letters(digits)


class Rows:
    """Numbers them from 1 with no gaps, since enumlib's programs find a row by its position."""

    def __init__(self) -> None:
        self.written = 0
        self._by_size: dict[int, int] = defaultdict(int)

    def text(self, layout: Layout, batches: Iterable[Batch]) -> Iterator[Piece]:
        """`batches` are of the layout's supercell. Short ones are set together."""
        for full_order, alike in groupby(batches, lambda batch: batch.full_order):
            waiting, sites = [], 0
            for batch in alike:
                waiting.append(batch)
                if (sites := sites + batch.labelings.size) >= 2 * BATCH_SITES:
                    yield from self._together(layout, full_order, waiting)
                    waiting, sites = [], 0
            if waiting:
                yield from self._together(layout, full_order, waiting)

    def _together(self, layout: Layout, full_order: int, batches: list[Batch]) -> Iterator[Piece]:
        cell, orders = layout.cell, np.concatenate([batch.orders for batch in batches])
        rows, written, of_size = len(orders), self.written, self._by_size[cell.size]
        self.written += rows
        self._by_size[cell.size] += rows
        fields: list[Field] = [
            Counter(written + 1, 11),
            _degeneracies(cell, full_order, orders),
            Counter(of_size + 1, 11),
            f" {layout.columns}   ",
            layout.words(np.concatenate([batch.labelings for batch in batches])),
            "\n",
        ]
        return blocks(rows, fields)


def _degeneracies(cell: Supercell, full_order: int, orders: IntArray) -> Picks:
    """The columns from `HNF` to `Totdegn`, which most structures of a supercell share."""
    symmetric, choices = np.flatnonzero(orders > 1), np.zeros(len(orders), np.int64)
    distinct = sorted({1, *orders[symmetric].tolist()})
    choices[symmetric] = np.searchsorted(distinct, orders[symmetric])
    texts = Texts.of(
        f" {cell.id + 1:9} {cell.multiplicity:7} {each:8} {each * cell.multiplicity:8} "
        for each in (full_order // order for order in distinct)
    )
    return Picks(texts, choices[:, None])


def left_transform(hnf: IntArray) -> IntArray:
    """A unimodular L for which column operations alone take L·hnf to its Smith normal form.

    The search's own transform is reduced modulo the size, and so need not be unimodular.
    """
    both = np.hstack([hnf, np.eye(3, dtype=np.int64)])
    form = both[:, :3]
    for k in range(2):
        while True:
            rest = np.abs(form[k:, k:])
            row, column = np.argwhere(rest == rest[rest > 0].min())[0] + k
            both[[k, row]] = both[[row, k]]
            form[:, [k, column]] = form[:, [column, k]]
            both[k + 1 :] -= np.outer(form[k + 1 :, k] // form[k, k], both[k])
            form[:, k + 1 :] -= np.outer(form[:, k], form[k, k + 1 :] // form[k, k])
            if form[k + 1 :, k].any() or form[k, k + 1 :].any():
                continue
            undivided = np.flatnonzero((form[k:] % form[k, k]).any(axis=1))
            if not len(undivided):
                break
            both[k] += both[k + undivided[0]]
    return both[:, 3:]
