"""What every writer starts from: a job's batches, renamed and scaled as the user asked."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from app.writers.options import Options
from core.crystal.catalog import Catalog
from core.crystal.species import VACANCY, charge_of, element_of
from core.search.tree import Tree
from core.storage.geometry import SiteTable
from worker.store.jobs import Job
from worker.store.listing import StoredBatch


@dataclass(frozen=True)
class Source:
    job: Job
    job_catalog: Catalog
    options: Options
    requested_charges: Mapping[str, float]
    sizes: tuple[int, int]
    """The job's smallest and largest."""

    @property
    def partial(self) -> bool:
        """Whether the job would have stored more, had it succeeded."""
        return self.job.status != "succeeded"

    @cached_property
    def catalog(self) -> Catalog:
        """With the species under their new names."""
        if self.options.species == self.job_catalog.species:
            return self.job_catalog
        return replace(self.job_catalog, species=self.options.species)

    @cached_property
    def charges(self) -> dict[str, float]:
        """Those that are known. Empty unless a species is an ion, which only its charge marks."""
        names = self.options.species
        if all(element_of(name) == name for name in names):
            return {}
        charges = {}
        for old, new in zip(self.job_catalog.species, names, strict=True):
            stated = charge_of(new)
            charge = self.requested_charges.get(old, stated)
            if new != old and stated is not None:
                charge = stated
            if charge is not None and new != VACANCY:
                charges[new] = charge
        return charges

    def adjusted(self, batches: Iterable[StoredBatch]) -> Iterator[StoredBatch]:
        if self.catalog is not self.job_catalog:
            batches = self._renamed(batches)
        if self.options.volumes:
            volumes = dict(zip(self.options.species, self.options.volumes, strict=True))
            batches = (_scaled(stored, volumes) for stored in batches)
        return iter(batches)

    def _renamed(self, batches: Iterable[StoredBatch]) -> Iterator[StoredBatch]:
        tree_of, table_of = lru_cache(maxsize=512)(Tree), lru_cache(maxsize=1)(SiteTable)
        for stored in batches:
            tree = tree_of(self.catalog, stored.batch.size, stored.batch.tree.composition)
            sites = table_of(self.catalog, stored.supercell)
            yield replace(stored, batch=replace(stored.batch, tree=tree), sites=sites)


def _scaled(stored: StoredBatch, volumes: Mapping[str, float]) -> StoredBatch:
    """Vegard's law for volumes: the cell keeps its shape, and its atoms' volumes add up."""
    volume = sum(volumes[name] * count for name, count in stored.batch.counts.items())
    if not volume:
        return stored
    sites = copy(stored.sites)
    factor = (volume / abs(np.linalg.det(sites.lattice))) ** (1 / 3)
    sites.lattice = np.round(sites.lattice * factor, 12) + 0.0
    return replace(stored, sites=sites)
