"""Structures as files in a response: their options, names and headers."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal

from fastapi import Depends, Query, Response

from app.api.backend import Service
from app.api.formats import EXPORTS, SINGLE
from app.api.inputs import Detail, JobListing
from app.api.streaming import respond
from app.api.structure_json import structures_json
from app.writers.cautions import cautions
from app.writers.frames import atom_count
from app.writers.options import read_options
from app.writers.source import Source
from core.crystal.formula import formula_key
from core.crystal.species import VACANCY
from core.errors import RequestError
from core.storage.typesetting import blocks
from worker.store.jobs import describe_job
from worker.store.listing import Filter, Listing, StoredBatch

StructureFormat = Literal["json", "poscar", "incar", "cif", "extxyz", "pymatgen"]
ExportFormat = Literal["ndjson", "extxyz", "poscar.zip", "cif.zip", "struct_enum.out", "csv", "npy"]

EXPORT_HEADERS = {
    "Superenum-Complete": "`false` unless the job had succeeded when the export began.",
    "Superenum-Status": "The job's `status` at that moment.",
    "Superenum-Structures": "How many structures the body holds.",
    "Superenum-Warning": "What to know before relying on the file, if anything.",
    "Content-Disposition": "A name for the file, with `partial` in it if it is.",
}


@dataclass(frozen=True)
class Files:
    """A job's structures, with the caller's `rename` and `volumes`."""

    listing: Listing
    rename: str | None
    volumes: str | None
    service: Service

    def one(self, stored: StoredBatch, format: StructureFormat, detail: Detail) -> Response:
        source = self.source(format)
        (stored,) = source.adjusted([stored])
        headers = _warning(cautions(source, format))
        if format == "json":
            return respond(structures_json([stored], detail), headers=headers)
        if not atom_count(stored):
            raise _unsuitable(
                f"Every site of structure {stored.first_index} is vacant, and the {format} format "
                "needs an atom. Ask for json."
            )
        if format == "incar" and not source.has_moments:
            raise _unsuitable("The incar format lists moments, and this job has none.")
        writer, suffix, media_type = SINGLE[format]
        name = f"{self._stem()}-{stored.first_index}{suffix}"
        headers["Content-Disposition"] = f'inline; filename="{name}"'
        return respond(blocks(1, writer(source, stored)), media_type, headers)

    def export(self, where: Filter, offset: int, format: ExportFormat, detail: Detail) -> Response:
        source = self.source(format)
        count, notes = max(0, self.listing.count(where=where) - offset), [*cautions(source, format)]
        if format == "extxyz" and (empty := self._without_atoms(source, where, offset)):
            count -= empty
            notes.append(f"Structures with no atoms have no frame. That leaves out {empty:,}.")
        name = f"{self._stem()}{'.partial' * source.partial}.{format}"
        headers = {
            "Superenum-Complete": json.dumps(not source.partial),
            "Superenum-Status": source.job.status,
            "Superenum-Structures": str(count),
            "Content-Disposition": f'attachment; filename="{name}"',
            **_warning(notes),
        }
        write, media_type, tear = EXPORTS[format]
        batches = source.adjusted(self.listing.batches(where=where, skip=offset))
        return respond(write(source, batches, detail), media_type, headers, tear)

    def _without_atoms(self, source: Source, where: Filter, offset: int) -> int:
        """Such a structure has, under the job's own names, the formula of its vacancy alone."""
        if VACANCY not in source.catalog.species:
            return 0
        vacancy = source.job_catalog.species[source.catalog.species.index(VACANCY)]
        bare = Filter(where.size, formula_key({vacancy: 1}))
        first = next(self.listing.batches(0, 1, where, offset), None)
        if first is None or where.formula not in (None, bare.formula):
            return 0
        found = source.adjusted(self.listing.batches(first.first_index, where=bare))
        return sum(len(stored.batch) for stored in found if not atom_count(stored))

    def source(self, format: str) -> Source:
        job, catalog = self.listing.job, self.listing.catalog
        arrows, spins = bool(len(catalog.directions)), catalog.magnetic
        options = read_options(
            format, catalog.species, catalog.surface, arrows, self.rename, self.volumes, spins
        )
        return Source(job, catalog, options, partial(describe_job, self.service.database, job))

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
            description="Å³ per atom of every species, such as `Cu:11.8,Au:17.0`, or `tabulated` "
            "for those of the pure elements. Each cell is scaled to the sum over its atoms.",
            max_length=3000,
        ),
    ] = None,
) -> Files:
    return Files(listing, rename, volumes, service)


JobFiles = Annotated[Files, Depends(_files)]


def _warning(sentences: Iterable[str]) -> dict[str, str]:
    return {"Superenum-Warning": text} if (text := " ".join(sentences)) else {}


def _unsuitable(detail: str) -> RequestError:
    return RequestError("unsuitable_format", detail, "format")
