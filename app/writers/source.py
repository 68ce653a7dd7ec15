"""What every writer starts from: a job's batches, renamed and scaled as the user asked."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from app.writers.options import Options
from app.writers.placeholders import placeholders
from core.arrays import AnyArray
from core.crystal.catalog import Catalog
from core.crystal.species import VACANCY, charge_of, element_of, is_group
from core.search.tree import Tree
from core.storage.geometry import SiteTable
from worker.store.jobs import Description, Job
from worker.store.listing import StoredBatch


@dataclass(frozen=True)
class Source:
    job: Job
    job_catalog: Catalog
    options: Options
    describe: Callable[[], Description]
    """It reads the database, which pages and arrays have no need of."""

    @cached_property
    def _description(self) -> Description:
        return self.describe()

    @cached_property
    def request(self) -> Any:
        return json.loads(self._description.request)

    @cached_property
    def summary(self) -> Any:
        return json.loads(self._description.summary)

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
    def atom_species(self) -> list[str]:
        return [name for name in self.options.species if name != VACANCY and not is_group(name)]

    @cached_property
    def has_ions(self) -> bool:
        return any(element_of(name) != name for name in self.atom_species)

    @cached_property
    def placeholders(self) -> list[str]:
        return placeholders(self.job_catalog, self.options.chosen)

    @cached_property
    def has_moments(self) -> bool:
        return self.catalog.magnetic or self.catalog.occupants.magmoms is not None

    @cached_property
    def partly_frozen(self) -> AnyArray:
        """The flags of the atoms that may move along some lattice vectors and not others."""
        free = self.catalog.occupants.selective_dynamics
        return np.zeros((0, 3)) if free is None else free[free.any(axis=1) & ~free.all(axis=1)]

    @cached_property
    def charges(self) -> dict[str, float]:
        """Those that are known, from the request or from an ion's name."""
        charges, requested = {}, self.request.get("charges", {})
        for old, new in zip(self.job_catalog.species, self.options.species, strict=True):
            stated = charge_of(new)
            charge = requested.get(old, stated)
            if new != old and stated is not None:
                charge = stated
            if charge is not None and new in self.atom_species:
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
