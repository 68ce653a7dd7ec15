"""Jobs, structures and supercells as JSON, as `app.models.responses` describes them.

The text is put together from parts, since the structures of a batch share most of theirs, and
since orjson refuses the integers past 64 bits that counts and locations can be.
"""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import repeat
from typing import Any

import numpy as np
import orjson

from app.api.inputs import Detail
from core.crystal.catalog import Catalog
from core.crystal.supercells import Supercell
from core.storage.geometry import SiteTable
from worker.store.jobs import Description, Job
from worker.store.listing import StoredBatch


def job_json(job: Job, description: Description) -> bytes:
    eta = job.eta_seconds
    state = {
        "id": job.id,
        "name": job.name,
        "owner": job.owner or None,
        "status": job.status,
        "order_version": job.order_version,
        "stored": job.stored,
        "progress": job.progress,
        "eta_seconds": eta and round(eta, 2),
        "verified": job.status == "succeeded",
        "created_at": _time(job.created_at),
        "started_at": _time(job.started_at),
        "finished_at": _time(job.finished_at),
        "error": job.error,
    }
    summary, request = description.summary[1:-1].encode(), description.request.encode()
    return b'{%s,%s,"request":%s}' % (_members(state), summary, request)


def structures_json(batches: Iterable[StoredBatch], detail: Detail) -> Iterator[bytes]:
    """One object for each structure, on one line."""
    table, positions = None, np.empty(0, object)
    for stored in batches:
        if detail.geometry and stored.sites is not table:
            table = stored.sites
            positions = np.array(list(map(orjson.dumps, table.frac_coords.tolist())), object)
        indices = range(stored.first_index, stored.first_index + len(stored.batch))
        columns = [(b'{"index":%d' % index for index in indices), *_labels(stored, detail)]
        if detail.geometry:
            columns += _geometry(stored, positions)
        yield from map(b"".join, zip(*columns, repeat(b"}"), strict=False))


def supercell_json(catalog: Catalog, supercell: Supercell) -> bytes:
    table = SiteTable(catalog, supercell)
    sites = [
        {
            "frac_coords": position,
            "species": [catalog.species[index] for index in allowed],
            "sublattice": sublattice,
            "parent_site": int(parent),
            "translation": translation,
        }
        for position, allowed, sublattice, parent, translation in zip(
            table.frac_coords.tolist(),
            table.allowed,
            table.sublattices,
            table.parent_sites,
            table.translations.tolist(),
            strict=True,
        )
    ]
    return orjson.dumps(
        {
            "id": supercell.id,
            "size": supercell.size,
            "matrix": supercell.matrix,
            "hnf": supercell.hnf,
            "snf": supercell.snf,
            "multiplicity": supercell.multiplicity,
            "rotations": supercell.rotations,
            "lattice": table.lattice.tolist(),
            "structures": orjson.Fragment(str(supercell.structures)),
            "searched_sites": table.searched,
            "sites": sites,
        }
    )


def _labels(stored: StoredBatch, detail: Detail) -> list[Iterable[bytes]]:
    batch = stored.batch
    shared = {
        "size": batch.size,
        "supercell_id": batch.supercell_id,
        "supercell": stored.supercell.matrix,
        "formula": batch.formula,
        "reduced_formula": batch.reduced_formula,
        "counts": batch.counts,
    }
    columns: list[Iterable[bytes]] = [
        repeat(b"," + _members(shared)),
        (b',"degeneracy":%d' % degeneracy for degeneracy in batch.degeneracies),
        repeat(b',"labeling":['),
        _rows(batch.labelings),
        repeat(b"]"),
    ]
    if batch.directions is not None:
        rows = (orjson.dumps(row.tolist()).replace(b"-1", b"null") for row in batch.directions)
        columns.append(b',"directions":' + row for row in rows)
    if detail.location:
        rows = (",".join(map(str, location)).encode() for location in batch.locations())
        columns.append(b',"location":[%s]' % row for row in rows)
    if batch.scores:
        scores = zip(*batch.scores.values(), strict=True)
        columns.append(b"," + _members(dict(zip(batch.scores, row, strict=True))) for row in scores)
    return columns


def _geometry(stored: StoredBatch, positions: np.ndarray) -> list[Iterable[bytes]]:
    atoms = stored.sites.atoms(stored.batch)
    shared = {"lattice": stored.sites.lattice.tolist(), "species": atoms.species}
    columns: list[Iterable[bytes]] = [
        repeat(b',%s,"frac_coords":[' % _members(shared)),
        map(b",".join, positions[atoms.sites].tolist()),
        repeat(b"]"),
    ]
    if atoms.displacements is not None:
        vectors = (orjson.dumps(row.tolist()) for row in atoms.displacements)
        columns.append(b',"displacements":' + row for row in vectors)
    return columns


def _rows(table: np.ndarray) -> list[bytes]:
    """Each row's numbers, with commas between them."""
    text = orjson.dumps(np.ascontiguousarray(table), option=orjson.OPT_SERIALIZE_NUMPY)
    return text[2:-2].split(b"],[")


def _members(values: dict[str, Any]) -> bytes:
    return orjson.dumps(values)[1:-1]


def _time(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    moment = datetime.fromtimestamp(round(seconds, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
