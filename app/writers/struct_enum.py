"""enumlib's `struct_enum.out`.

Its readers find things by line number and column number. They take vectors for columns: the
supercell is the parent's matrix times the lower triangular HNF H. Parent site d, moved by the
lattice translation z, has the label at d·n + g, where g numbers Lz mod s with the last component
fastest. L is the left transform, with LHR = diag(s) for some unimodular R.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from app.writers.frames import indices, rows
from app.writers.source import Source
from core.arrays import ByteArray, IntArray
from worker.store.listing import StoredBatch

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


def struct_enum_out(source: Source, batches: Iterable[StoredBatch]) -> Iterator[bytes]:
    # In enumlib, the vector that leaves a surface is the first.
    axes = [2, 0, 1] if source.catalog.surface else [0, 1, 2]
    yield _header(source, axes).encode()
    written: Counter[int] = Counter()
    layout = None
    for stored in batches:
        batch, cell = stored.batch, stored.supercell
        if layout is None or layout.supercell_id != cell.id:
            layout = _Layout(stored, axes)
        form = f"%11d {cell.id + 1:9} {cell.multiplicity:7} %8d %8d %11d {layout.columns}   %s\n"
        first = written[cell.size] + 1
        written[cell.size] += len(batch)
        values = zip(indices(stored), batch.degeneracies, layout.labels(stored), strict=True)
        lines = [
            form % (index + 1, degeneracy, degeneracy * cell.multiplicity, number, labels)
            for number, (index, degeneracy, labels) in enumerate(values, first)
        ]
        yield "".join(lines).encode()


def _header(source: Source, axes: list[int]) -> str:
    catalog = source.catalog
    # One reader skips a line that starts with #, and fails on an empty one.
    title = " ".join(re.findall(r"[A-Za-z0-9(][\w().+-]*", source.job.name or "", re.ASCII))
    title = "PARTIAL " * source.partial + (title[:50] or "superenum")
    positions = rows(catalog.frac_coords @ catalog.lattice, 17, 12)
    lines = [
        " # Labels: " + " ".join(f"{label}={name}" for label, name in enumerate(catalog.species)),
        title,
        "surf" if catalog.surface else "bulk",
        *(
            f"{vector}    # a{number} parent lattice vector"
            for number, vector in enumerate(rows(catalog.lattice[axes], 17, 12), 1)
        ),
        f"{len(positions):5} # Number of points in the multilattice",
        *(
            f"{position}    # d{number:02} d-vector, labels: {'/'.join(map(str, site.species))}"
            for number, (position, site) in enumerate(zip(positions, catalog.sites, strict=True), 1)
        ),
        f"{len(catalog.species):2}-nary case",
        f"{source.sizes[0]:4} {source.sizes[1]:3} # Smallest and largest size",
        " 0.10000000E-05 # Finite precision",
        "Concentration check:",
        "    F",
        "full list of labelings",
        "(Non)Equivalency list:" + "".join(f" {d:3}" for d in range(1, len(positions) + 1)),
        " ".join(name.rjust(width) for name, width in _COLUMNS),
    ]
    return "\n".join(lines) + "\n"


class _Layout:
    """A supercell's columns, and where each of its sites has its label."""

    def __init__(self, stored: StoredBatch, axes: list[int]) -> None:
        cell, table = stored.supercell, stored.sites
        hnf = np.array(cell.hnf)[np.ix_(axes, axes)].T
        left = left_transform(hnf)
        group = table.translations[:, axes] @ left.T % cell.snf
        places = table.parent_sites * cell.size + np.ravel_multi_index(tuple(group.T), cell.snf)
        self.supercell_id = cell.id
        self.columns = f"{cell.size:3} {cell.rotations:5} " + "  ".join(
            "".join(f" {value:{width}}" for value in values)
            for values, width in ((cell.snf, 2), (hnf[np.tril_indices(3)], 2), (left.flat, 4))
        )
        self._searched = places[: table.searched]
        self._fixed: ByteArray = np.zeros(len(places), np.uint8)
        self._fixed[places] = [allowed[0] for allowed in table.allowed]

    def labels(self, stored: StoredBatch) -> list[str]:
        labels = np.tile(self._fixed, (len(stored.batch), 1))
        labels[:, self._searched] = stored.batch.labelings
        text, width = (labels + ord("0")).tobytes().decode(), labels.shape[1]
        return [text[at : at + width] for at in range(0, len(text), width)]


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
