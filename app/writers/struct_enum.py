"""A job as enumlib's `struct_enum.out`."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from app.writers.out_file import Header, Layout, Rows, axes_of
from app.writers.source import Source
from core.storage.typesetting import Piece
from worker.store.listing import StoredBatch


def struct_enum_out(source: Source, batches: Iterable[StoredBatch]) -> Iterator[Piece]:
    catalog, rows = source.catalog, Rows()
    labels = np.arange(len(catalog.species), dtype=np.uint8)
    yield _header(source).text().encode()
    for (cell, sites), alike in groupby(batches, lambda stored: (stored.supercell, stored.sites)):
        layout = Layout(cell, sites, catalog.surface, labels)
        yield from rows.text(layout, (stored.batch for stored in alike))


def _header(source: Source) -> Header:
    catalog, sizes = source.catalog, [int(size) for size in source.summary["by_size"]]
    return Header(
        title=source.job.name or "",
        surface=catalog.surface,
        lattice=catalog.lattice[axes_of(catalog.surface)],
        positions=catalog.frac_coords @ catalog.lattice,
        labels=[site.species for site in catalog.sites],
        sizes=(min(sizes, default=0), max(sizes, default=0)),
        comment="Labels: " + " ".join(f"{i}={name}" for i, name in enumerate(catalog.species)),
        partial=source.partial,
    )
