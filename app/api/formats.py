"""Each value of `format`, with what writes it."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from app.api.inputs import Detail
from app.api.streaming import JSON, TEAR
from app.api.structure_json import structures_json
from app.writers.archive import Writer, archive
from app.writers.cif import cifs
from app.writers.extxyz import extxyz_frames
from app.writers.frames import atom_count
from app.writers.moments import incars
from app.writers.npy import npy_arrays
from app.writers.poscar import poscars
from app.writers.pymatgen_json import pymatgen_structure
from app.writers.source import Source
from app.writers.struct_enum import struct_enum_out
from app.writers.table import Table
from core.storage.typesetting import Piece, blocks
from worker.store.listing import StoredBatch

TEXT, ZIP = "text/plain", "application/zip"

Batches = Iterable[StoredBatch]


class Export(NamedTuple):
    write: Callable[[Source, Batches, Detail], Iterator[Piece]]
    media_type: str
    tear: int = TEAR
    """Fewer bytes than any one structure has."""


def _ndjson(source: Source, batches: Batches, detail: Detail) -> Iterator[Piece]:
    return structures_json(batches, detail, end=',"partial":true' * source.partial + "}\n")


def _extxyz(source: Source, batches: Batches, _: Detail) -> Iterator[Piece]:
    """A frame without atoms would crash the format's reference reader."""
    for stored in filter(atom_count, batches):
        yield from blocks(len(stored.batch), extxyz_frames(source, stored, source.partial))


def _poscar_zip(source: Source, batches: Batches, detail: Detail) -> Iterator[Piece]:
    writers = {".vasp": poscars, **({".incar": incars} if source.has_moments else {})}
    return archive(writers, source, Table(source, detail.defects), batches)


def _cif_zip(source: Source, batches: Batches, detail: Detail) -> Iterator[Piece]:
    return archive({".cif": cifs}, source, Table(source, detail.defects), batches)


def _csv(source: Source, batches: Batches, detail: Detail) -> Iterator[Piece]:
    return Table(source, detail.defects).csv(batches)


SINGLE: dict[str, tuple[Writer, str, str]] = {
    "poscar": (poscars, ".vasp", TEXT),
    "incar": (incars, ".incar", TEXT),
    "cif": (cifs, ".cif", TEXT),
    "extxyz": (extxyz_frames, ".extxyz", TEXT),
    "pymatgen": (pymatgen_structure, ".json", JSON),
}
"""For one structure: its writer, its suffix and its media type."""

EXPORTS = {
    "ndjson": Export(_ndjson, "application/x-ndjson"),
    "extxyz": Export(_extxyz, TEXT),
    "poscar.zip": Export(_poscar_zip, ZIP),
    "cif.zip": Export(_cif_zip, ZIP),
    "struct_enum.out": Export(lambda source, batches, _: struct_enum_out(source, batches), TEXT),
    "csv": Export(_csv, "text/csv", tear=1),
    "npy": Export(
        lambda source, batches, _: npy_arrays(source, batches), "application/octet-stream"
    ),
}
