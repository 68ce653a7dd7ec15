"""Jobs and supercells as JSON, as `app.models.responses` describes them.

The text is put together from parts, since orjson refuses the integers past 64 bits that counts can
be.
"""

from datetime import UTC, datetime
from typing import Any

import orjson

from core.crystal.catalog import Catalog
from core.crystal.supercells import Supercell
from core.storage.geometry import SiteTable
from worker.store.jobs import Description, Job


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


def _members(values: dict[str, Any]) -> bytes:
    return orjson.dumps(values)[1:-1]


def _time(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    moment = datetime.fromtimestamp(round(seconds, 3), UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
