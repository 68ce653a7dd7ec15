"""A job's structures as bare atoms, and distances measured on them the obvious way."""

from itertools import product
from types import SimpleNamespace

import numpy as np

from core.jobs.scheduling import prepare
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.geometry import SiteTable
from tests.core.crystals import batches


def models(problem):
    work = prepare(problem, Limits())
    catalog = read_catalog(work.catalog)
    tables = {cell.id: SiteTable(catalog, cell) for cell in work.supercells}
    found = []
    for batch in batches(work):
        table = tables[batch.supercell_id]
        atoms = table.atoms(batch)
        free = table.slots.selective_dynamics
        found += [
            SimpleNamespace(
                size=batch.size,
                lattice=table.lattice,
                species=atoms.species,
                positions=table.slots.frac_coords[slots] @ table.lattice,
                degeneracy=int(batch.degeneracies[i]),
                energy=batch.scores["energy"][i] if "energy" in batch.scores else None,
                free=None if free is None else free[slots],
                magmoms=None if atoms.magmoms is None else atoms.magmoms[i],
            )
            for i, slots in enumerate(atoms.slots)
        ]
    return found


def separations(lattice, positions, surface=False, reach=4):
    """The least distance from each point to any image of each other, or to another of its own."""
    span = range(-reach, reach + 1)
    images = np.array(list(product(span, span, [0] if surface else span))) @ lattice
    steps = (positions - positions[:, None]) @ np.linalg.inv(lattice)
    steps -= np.rint(steps) * [1, 1, not surface]
    lengths = np.linalg.norm((steps @ lattice)[:, :, None] + images, axis=3)
    itself = np.eye(len(positions), dtype=bool)[:, :, None] & ~images.any(axis=1)
    return np.where(itself, np.inf, lengths).min(axis=2)
