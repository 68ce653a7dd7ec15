"""A parent's clusters, from a request or from a stored job, and their description."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from app.models.conversion import to_problem
from app.models.request import OpenRequest
from app.models.validation import read_request
from app.planning.answers import Desk
from core.arrays import FloatArray
from core.crystal.catalog import Catalog
from core.crystal.parent import understand
from core.crystal.problem import Problem
from core.errors import DamagedDataError, RequestError
from core.select.scores.clusters import Clusters, MixedSites
from core.select.scores.correlations import species_at
from core.select.scores.cutoffs import clusters_within, default_cutoffs
from core.select.scores.quasirandom import RandomAlloy
from worker.store.jobs import describe_job
from worker.store.listing import Listing

Cutoffs = tuple[float, ...] | None
Json = dict[str, Any]


def bare_parent(desk: Desk, request: OpenRequest) -> tuple[Problem, MixedSites]:
    """In its primitive cell, and with none of the request's rules."""
    problem = replace(
        to_problem(request),
        sizes=(1, 1),
        sizes_of_given=False,
        supercells=None,
        choose_supercell=None,
        displacements=None,
        spins=None,
        min_distances=(),
        avoid_overlap=False,
    )
    return problem, _mixed_sites(desk, problem)


@dataclass(frozen=True)
class Space:
    problem: Problem
    cutoffs: tuple[float, ...]
    clusters: Clusters

    @classmethod
    def within(cls, problem: Problem, sites: MixedSites, cutoffs: Cutoffs) -> Self:
        """By default the cutoffs are those of the request's `select`, or else the usual ones."""
        if not len(sites.mixed):
            detail = "Every site of the parent holds one species, so it has no clusters. Give a "
            raise RequestError("nothing_mixed", f"{detail}site a list of species.", "parent.sites")
        try:
            cutoffs = cutoffs or (problem.select.cutoffs if problem.select else None)
            cutoffs = cutoffs or default_cutoffs(sites, problem.tolerance)
            return cls(problem, cutoffs, clusters_within(sites, cutoffs, problem.tolerance))
        except RequestError as error:  # Its remedies change a selection, and here there is none.
            raise RequestError(error.code, error.detail, "cutoffs") from None

    @classmethod
    def of_job(cls, desk: Desk, listing: Listing, cutoffs: Cutoffs) -> Self:
        """A job does not store its parent's operations, so they are found again."""
        problem = to_problem(
            read_request(describe_job(desk.database, listing.job).request.encode())
        )
        sites = _mixed_sites(desk, problem)
        if not _same_sites(sites.catalog, listing.catalog):
            raise DamagedDataError("The job's request no longer gives the sites that it stored.")
        return cls.within(problem, sites, cutoffs)

    @cached_property
    def alloy(self) -> RandomAlloy:
        return RandomAlloy(self.clusters, self.problem.tolerance)

    def names(self, orbit: int) -> list[list[str]]:
        """The species of each point."""
        names = self.clusters.sites.catalog.species
        return [[names[s] for s in point] for point in species_at(self.clusters, orbit)]

    def patterns(self, orbit: int) -> list[str]:
        return [" ".join(pattern) for pattern in product(*self.names(orbit))]

    def orbit_json(self, index: int) -> Json:
        orbit, shell = self.clusters.orbits[index], self.alloy.shell_of.get(index)
        return {
            "points": as_given(self.problem, self.clusters.sites.cartesian(orbit.members[0])),
            "diameter": round(orbit.diameter, 10),
            "multiplicity": len(orbit.members),
            "shell": None if shell is None else shell + 1,
        }

    def to_json(self) -> Json:
        clusters, sites = self.clusters, self.clusters.sites
        names = {site.pool: site.sublattice for site in sites.catalog.sites}
        orbits: list[Json] = []
        columns: dict[int, Json] = {}
        for i, orbit in enumerate(clusters.orbits):
            orbits.append(
                {
                    **self.orbit_json(i),
                    "species": self.names(i),
                    "sublattices": [names[pool] for pool in sites.pools[orbit.members[0, :, 0]]],
                    "members": as_given(self.problem, sites.cartesian(orbit.members)),
                }
            )
            features = clusters.features[clusters.starts[i] : clusters.starts[i + 1]].tolist()
            for feature, pattern in zip(features, self.patterns(i), strict=True):
                column = columns.setdefault(feature, {"orbit": i, "patterns": []})
                column["patterns"].append(pattern)
        return {
            "cutoffs": self.cutoffs,
            "primitive_cell": as_given(self.problem, sites.lattice),
            "orbits": orbits,
            "columns": list(columns.values()),
        }


def as_given(problem: Problem, places: FloatArray) -> Sequence[Any]:
    """Cartesian vectors, in fractions of the cell as given."""
    fractions: list[Any] = (np.round(places @ np.linalg.inv(problem.lattice), 12) + 0.0).tolist()
    return fractions


def _mixed_sites(desk: Desk, problem: Problem) -> MixedSites:
    parent = understand(problem, desk.settings.limits, [])
    return MixedSites(parent.catalog, parent.full_action)


def _same_sites(ours: Catalog, stored: Catalog) -> bool:
    return (
        (ours.sites, ours.species, ours.colours) == (stored.sites, stored.species, stored.colours)
        and np.allclose(ours.lattice, stored.lattice)
        and np.allclose(ours.frac_coords, stored.frac_coords)
    )
