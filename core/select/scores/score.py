"""One description of every score: sums over clusters, and point charges.

A labeling's key is two whole numbers, and a smaller key is better. For an energy they are 0 and
the energy per primitive cell in steps. For an SQS they are as `Aim.keys` gives them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compositions.palette import Palette
from core.select.scores.clusters import Clusters, MixedSites
from core.select.scores.ewald import Electrostatics, pair_matrix
from core.select.scores.quasirandom import RandomAlloy
from core.select.scores.steps import ENERGY_STEPS
from core.select.scores.terms import Terms, tally, terms_of

_NUDGE = 1e-3
"""A model's energy can lie just between two steps, where rounding errors would part its ties."""


class Landscape(NamedTuple):
    """A score in one supercell. Each term adds its pattern's value to its pattern's feature.

    An energy is `constant` + feature 0 + q·`potentials` + ½ q·`coupling`·q, in steps.
    """

    terms: Terms
    features: IntArray
    values: FloatArray
    constant: float
    potentials: FloatArray
    coupling: FloatArray
    """Empty without charges."""


@dataclass(frozen=True, eq=False)
class Score:
    clusters: Clusters
    energies: FloatArray | None = None
    """Of a model: each feature's, in eV per primitive cell at a share of 1."""
    constant: float = 0.0
    electrostatics: Electrostatics | None = None
    tolerance: float | None = None
    """Of an SQS: the lengths within one shell agree so well."""
    bar: tuple[int, int] | None = None
    """A key that enough structures are known to beat."""

    @cached_property
    def alloy(self) -> RandomAlloy | None:
        return None if self.tolerance is None else RandomAlloy(self.clusters, self.tolerance)

    @cached_property
    def charges(self) -> FloatArray:
        """`charges[pool, label]`."""
        sites = self.clusters.sites
        charges = np.zeros((len(sites.species), sites.choices.max()))
        if self.electrostatics:
            for row, species in zip(charges, sites.species, strict=True):
                row[: len(species)] = np.array(self.electrostatics.charges)[species]
        return charges

    def labels(self, palette: Palette) -> ShortArray:
        """The label of each level."""
        labels = self.clusters.sites.labels
        return np.array([labels[c.pool, c.species] for _, c in palette.placed], np.int16)

    def landscape(self, hnf: IntArray) -> Landscape:
        clusters, catalog = self.clusters, self.clusters.sites.catalog
        size = int(hnf.diagonal().prod())
        steps = ENERGY_STEPS / (size * catalog.primitive_cells)
        features, values = clusters.features, np.ones(len(clusters.features))
        constant, potentials, coupling = 0.0, np.zeros(0), np.zeros((0, 0))
        if self.energies is not None:
            values = self.energies[features] * steps / clusters.sizes[clusters.orbit_of]
            features, constant = np.zeros_like(features), self.constant * ENERGY_STEPS + _NUDGE
        if ions := self.electrostatics:
            constant += ions.fixed_energy * size * steps
            potentials = np.repeat(ions.fixed_potentials, size) * steps
            coupling = pair_matrix(catalog, hnf, ions) * steps
        return Landscape(terms_of(clusters, hnf), features, values, constant, potentials, coupling)

    def keys(self, landscape: Landscape, palette: Palette, levels: ShortArray) -> IntArray:
        """The key of each row of levels, worked out from nothing else."""
        labels = self.labels(palette)[levels]
        sums = tally(landscape.terms, landscape.features, landscape.values, labels)
        if self.alloy:
            return self.alloy.aim(palette).keys(sums)
        energies = landscape.constant + sums[:, 0]
        if self.electrostatics:
            q = self.charges[palette.catalog.site_pools(palette.size), labels]
            energies += (q * (landscape.potentials + q @ landscape.coupling / 2)).sum(axis=1)
        return energy_keys(energies)

    def to_json(self) -> dict[str, Any]:
        return {
            "clusters": self.clusters.to_json(),
            "energies": None if self.energies is None else self.energies.tolist(),
            "constant": self.constant,
            "electrostatics": self.electrostatics,
            "tolerance": self.tolerance,
            "bar": self.bar,
        }

    @classmethod
    def from_json(cls, sites: MixedSites, data: Any) -> "Score":
        if isinstance(data, list):  # Format 1 has only electrostatics.
            return cls(Clusters(sites, ()), electrostatics=Electrostatics(*data))
        return cls(
            Clusters.from_json(sites, data["clusters"]),
            None if data["energies"] is None else np.array(data["energies"], float),
            data["constant"],
            data["electrostatics"] and Electrostatics(*data["electrostatics"]),
            data["tolerance"],
            data["bar"] and tuple(data["bar"]),
        )


def energy_keys(energies: FloatArray) -> IntArray:
    return np.column_stack([np.zeros(len(energies)), np.floor(energies + 0.5)]).astype(np.int64)
