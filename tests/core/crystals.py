"""Parents for the tests of the science, and a whole job's structures as plain records."""

from types import SimpleNamespace

import numpy as np

from core.crystal.problem import CountRange, Problem, Site
from core.jobs.in_process import run_all
from core.jobs.planning.plan import make_plan
from core.jobs.scheduling import prepare
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk
from core.storage.geometry import SiteTable

ORIGIN = (0.0, 0.0, 0.0)
FCC = ((0.0, 2.0, 2.0), (2.0, 0.0, 2.0), (2.0, 2.0, 0.0))
BCC = ((-1.5, 1.5, 1.5), (1.5, -1.5, 1.5), (1.5, 1.5, -1.5))
CUBE = ((4.0, 0.0, 0.0), (0.0, 4.0, 0.0), (0.0, 0.0, 4.0))
HEXAGONAL = ((3.0, 0.0, 0.0), (-1.5, 1.5 * 3**0.5, 0.0), (0.0, 0.0, 4.9))
FACES = (ORIGIN, (0.0, 0.5, 0.5), (0.5, 0.0, 0.5), (0.5, 0.5, 0.0))
HCP_SITES = ((1 / 3, 2 / 3, 0.25), (2 / 3, 1 / 3, 0.75))


def diagonal(*sides):
    return (tuple(map(tuple, np.diag(sides).tolist())),)


def exactly(**counts):
    return {name: CountRange(count, count) for name, count in counts.items()}


def fcc(species=("Cu", "Au"), **fields):
    return Problem(FCC, (Site(ORIGIN, species),), **fields)


def cubic_fcc(cells, species=("Cu", "Au"), **fields):
    sites = tuple(Site(coords, species) for coords in FACES)
    return Problem(CUBE, sites, supercells=diagonal(cells, cells, cells), **fields)


def hcp(species=("Ti", "Zr"), **fields):
    return Problem(HEXAGONAL, tuple(Site(coords, species) for coords in HCP_SITES), **fields)


def square(species, **fields):
    return Problem(CUBE, (Site(ORIGIN, species),), surface=True, **fields)


def summary(problem, **limits):
    return make_plan(problem, Limits(**limits)).summary


def batches(work, findings=None):
    catalog = read_catalog(work.catalog)
    return [batch for chunk in run_all(work, findings) for batch in read_chunk(catalog, chunk.data)]


def structures(problem):
    """Everything that a job stores, decoded. `key` identifies a structure within the request."""
    work = prepare(problem, Limits())
    catalog = read_catalog(work.catalog)
    tables = {cell.id: SiteTable(catalog, cell) for cell in work.supercells}
    found, findings = [], []
    for batch in batches(work, findings):
        table = tables[batch.supercell_id]
        atoms = table.atoms(batch)
        for i, location in enumerate(batch.locations()):
            labeling = tuple(batch.labelings[i].tolist())
            arrows = (-1,) * len(labeling)
            if batch.directions is not None:
                arrows = tuple(batch.directions[i].tolist())
            found.append(
                SimpleNamespace(
                    key=(batch.supercell_id, labeling, arrows),
                    catalog=catalog,
                    table=table,
                    size=batch.size,
                    counts=batch.counts,
                    composition=batch.tree.composition,
                    location=location,
                    degeneracy=batch.degeneracies[i],
                    species=atoms.species,
                    frac_coords=table.frac_coords[atoms.sites[i]],
                    displacements=None if batch.directions is None else atoms.displacements[i],
                    scores={name: column[i] for name, column in batch.scores.items()},
                    energy=batch.scores.get("energy", [None] * len(batch))[i],
                    energy_per_cell=batch.scores.get(
                        "energy_per_primitive_cell", [None] * len(batch)
                    )[i],
                )
            )
    amounts = [work.to_store, *(one.to_store for one in findings if one.to_store is not None)]
    assert len(found) == amounts[-1]
    return found
