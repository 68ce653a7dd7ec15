"""Structures as files in a response: their options, formats, names and headers."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Literal

from fastapi import Depends, Query, Response

from app.api.backend import Service
from app.api.encoding import structures_json
from app.api.inputs import Detail, JobListing
from app.api.streaming import JSON, respond
from app.writers.archive import archive
from app.writers.cif import cifs
from app.writers.extxyz import extxyz_frames
from app.writers.frames import atom_count
from app.writers.npy import npy_arrays
from app.writers.options import read_options
from app.writers.poscar import poscars
from app.writers.pymatgen_json import pymatgen_structures
from app.writers.source import Source
from app.writers.struct_enum import struct_enum_out
from app.writers.table import csv_table
from core.errors import RequestError
from core.storage.typesetting import Piece
from worker.store.jobs import describe_job
from worker.store.listing import Filter, Listing, StoredBatch

StructureFormat = Literal["json", "poscar", "cif", "extxyz", "pymatgen"]
ExportFormat = Literal["ndjson", "extxyz", "poscar.zip", "cif.zip", "struct_enum.out", "csv", "npy"]

TEXT, NDJSON, ZIP = "text/plain", "application/x-ndjson", "application/zip"
CSV, BINARY = "text/csv", "application/octet-stream"
EXPORT_HEADERS = {
    "Superenum-Complete": "`false` unless the job had succeeded when the export began.",
    "Superenum-Status": "The job's `status` at that moment.",
    "Superenum-Structures": "How many structures the body holds.",
    "Content-Disposition": "A name for the file, with `partial` in it if it is.",
}

_SINGLE = {
    "poscar": (poscars, ".vasp", TEXT),
    "cif": (cifs, ".cif", TEXT),
    "extxyz": (extxyz_frames, ".extxyz", TEXT),
    "pymatgen": (pymatgen_structures, ".json", JSON),
}
_TORN_BYTES = 32


@dataclass(frozen=True)
class Files:
    """A job's structures, with the caller's `rename` and `volumes`."""

    listing: Listing
    rename: str | None
    volumes: str | None
    service: Service

    def one(self, stored: StoredBatch, format: StructureFormat, detail: Detail) -> Response:
        if format == "json" and not (self.rename or self.volumes):
            return respond(structures_json([stored], detail))
        source = self._source(format)
        (stored,) = source.adjusted([stored])
        if format == "json":
            return respond(structures_json([stored], detail))
        if format != "extxyz" and not atom_count(stored):
            raise RequestError(
                "unsuitable_format",
                f"Every site of structure {stored.first_index} is vacant, and the {format} format "
                "needs an atom. Ask for json or extxyz.",
                "format",
            )
        writer, suffix, media_type = _SINGLE[format]
        name = f"{self._stem()}-{stored.first_index}{suffix}"
        headers = {"Content-Disposition": f'inline; filename="{name}"'}
        return respond(writer(source, stored), media_type, headers)

    def export(self, where: Filter, offset: int, format: ExportFormat, detail: Detail) -> Response:
        source = self._source(format)
        batches = source.adjusted(self.listing.batches(where=where, skip=offset))
        match format:
            case "ndjson":
                pieces, media_type = _torn(_lines(source, batches, detail)), NDJSON
            case "extxyz":
                frames = (extxyz_frames(source, stored, source.partial) for stored in batches)
                pieces, media_type = _torn(chain.from_iterable(frames)), TEXT
            case "struct_enum.out":
                pieces, media_type = _torn(struct_enum_out(source, batches)), TEXT
            case "csv":
                pieces, media_type = _torn(csv_table(source, batches)), CSV
            case "npy":
                pieces, media_type = npy_arrays(source, batches), BINARY
            case "poscar.zip":
                pieces, media_type = archive(poscars, ".vasp", source, batches), ZIP
            case "cif.zip":
                pieces, media_type = archive(cifs, ".cif", source, batches), ZIP
        name = f"{self._stem()}{'.partial' * source.partial}.{format}"
        headers = {
            "Superenum-Complete": json.dumps(not source.partial),
            "Superenum-Status": source.job.status,
            "Superenum-Structures": str(max(0, self.listing.count(where=where) - offset)),
            "Content-Disposition": f'attachment; filename="{name}"',
        }
        return respond(pieces, media_type, headers)

    def _source(self, format: str) -> Source:
        job, catalog = self.listing.job, self.listing.catalog
        arrows = bool(len(catalog.directions))
        options = read_options(
            format, catalog.species, catalog.surface, arrows, self.rename, self.volumes
        )
        texts = describe_job(self.service.database, job)
        charges = json.loads(texts.request).get("charges", {})
        sizes = [int(size) for size in json.loads(texts.summary)["by_size"]]
        return Source(job, catalog, options, charges, (min(sizes), max(sizes)))

    def _stem(self) -> str:
        """The words of the job's name that are safe in any header, shell and file system."""
        job = self.listing.job
        return "-".join(re.findall(r"[A-Za-z0-9]+", job.name or ""))[:60] or f"superenum-{job.id}"


async def _files(
    listing: JobListing,
    service: Service,
    rename: Annotated[
        str | None,
        Query(description="New names for species, such as `A:Cu,B:Au`.", max_length=3000),
    ] = None,
    volumes: Annotated[
        str | None,
        Query(
            description="Å³ per atom of every species, such as `Cu:11.8,Au:17.0`. Each cell is "
            "scaled to the sum over its atoms.",
            max_length=3000,
        ),
    ] = None,
) -> Files:
    return Files(listing, rename, volumes, service)


JobFiles = Annotated[Files, Depends(_files)]


def _lines(source: Source, batches: Iterable[StoredBatch], detail: Detail) -> Iterator[bytes]:
    ending = b',"partial":true}\n' if source.partial else b"}\n"
    return (line[:-1] + ending for line in structures_json(batches, detail))


def _torn(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """The same bytes, cut inside structures, so that what a failed export has sent won't parse."""
    held: Piece = b""
    for piece in pieces:
        yield b"".join([held, piece[:_TORN_BYTES]])
        held = piece[_TORN_BYTES:]
    yield held
