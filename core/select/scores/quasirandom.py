"""How near a labeling's cluster shares P are to the random alloy's R."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray
from core.compositions.palette import Palette
from core.select.scores.clusters import Clusters
from core.select.scores.cutoffs import shells_of
from core.select.scores.steps import MISMATCH_STEPS

EXACT = 1e-7
"""A pair's count is a whole number, and its target a fraction over two pools' sizes."""


class Aim(NamedTuple):
    """What the random alloy asks of the counts of features in one supercell.

    The mismatch is Σ `weights` × (count - `targets`)².
    """

    targets: FloatArray
    weights: FloatArray
    shells: IntArray
    """The first feature of each shell, and then the end of the last."""

    def keys(self, counts: FloatArray) -> IntArray:
        """For each row of counts: minus its matched shells, and its mismatch in steps."""
        errors = counts - self.targets
        steps = np.minimum(np.rint(errors**2 @ self.weights * MISMATCH_STEPS), 2.0**62)
        return np.column_stack([-self.matched(errors), steps]).astype(np.int64)

    def matched(self, errors: FloatArray) -> IntArray:
        wrong = np.abs(errors[:, self.shells[0] : self.shells[-1]]) > EXACT
        first = np.column_stack([wrong, np.ones(len(errors), np.bool_)]).argmax(axis=1)
        matched: IntArray = np.searchsorted(self.shells, self.shells[0] + first, "right") - 1
        return matched

    @property
    def matchable(self) -> int:
        """The shells, from the first on, that whole counts could match."""
        return int(self.matched((np.rint(self.targets) - self.targets)[None])[0])


@dataclass(frozen=True, eq=False)
class RandomAlloy:
    """The clusters come as `clusters_within` orders them, and include a pair."""

    clusters: Clusters
    tolerance: float

    @cached_property
    def shell_of(self) -> dict[int, int]:
        """For each orbit of pairs, its shell from 0."""
        orbits = self.clusters.orbits
        pairs = [i for i, shape in enumerate(self.clusters.shapes) if len(shape) == 2]
        shells = shells_of([orbits[i].diameter for i in pairs], self.tolerance)
        return dict(zip(pairs, shells, strict=True))

    @cached_property
    def weights(self) -> FloatArray:
        """w of each orbit."""
        shortest = self.clusters.orbits[min(self.shell_of)].diameter
        return np.array(
            [
                (shortest / orbit.diameter) ** 2 / 4 ** (len(shape) - 2) if len(shape) > 1 else 1.0
                for orbit, shape in zip(self.clusters.orbits, self.clusters.shapes, strict=True)
            ]
        )

    @cached_property
    def _shells(self) -> IntArray:
        opening = {shell: orbit for orbit, shell in reversed(self.shell_of.items())}
        orbits = [*sorted(opening.values()), max(self.shell_of) + 1]
        features = np.append(self.clusters.features, len(self.clusters.alike))
        shells: IntArray = features[self.clusters.starts[orbits]]
        return shells

    def shares(self, palette: Palette) -> FloatArray:
        """R of each pattern."""
        clusters, sites = self.clusters, self.clusters.sites
        x = np.zeros((len(sites.species), sites.choices.max() + 1))
        for count, colour in palette.placed:
            x[colour.pool, sites.labels[colour.pool, colour.species]] += count
        x /= x.sum(axis=1, keepdims=True)
        x[:, -1] = 1
        shares: FloatArray = x[clusters.pools[clusters.orbit_of], clusters.patterns].prod(axis=1)
        return shares

    def aim(self, palette: Palette) -> Aim:
        clusters = self.clusters
        orbit = np.empty(len(clusters.alike), np.int64)
        orbit[clusters.features] = clusters.orbit_of
        among = clusters.sizes[orbit] * palette.size * palette.catalog.primitive_cells
        targets = np.bincount(clusters.features, self.shares(palette)).astype(float) * among
        weights = self.weights[orbit] / among / np.where(targets > 0, targets, np.inf)
        return Aim(targets, weights, self._shells)

    def test(self, matched: int) -> FloatArray:
        """A value for each feature, whose sum over a labeling's pairs tells much of its score.

        It is the random alloy's if the first `matched` shells are, and hardly ever otherwise. With
        none matched it counts the like pairs of the first shell.
        """
        clusters, shells = self.clusters, self._shells
        values = np.zeros(len(clusters.alike))
        if matched:
            span = np.arange(shells[0], shells[matched])
            values[span] = np.sin(1.0 + span**2.0)
        else:
            like = clusters.features[clusters.patterns[:, 0] == clusters.patterns[:, 1]]
            values[like[like < shells[1]]] = 1
        return values

    def window(self, aim: Aim, matched: int, mismatch: int) -> tuple[float, float]:
        """Bounds on the sum of `test(matched)` for any labeling that beats this score."""
        values, reach = self.test(matched), EXACT
        if not matched:
            # By Cauchy and Schwarz. An orbit's errors sum to 0, so the values may be shifted.
            first = slice(aim.shells[0], aim.shells[1])
            weights = aim.weights[first]
            inverse = np.divide(1, weights, out=np.zeros_like(weights), where=weights > 0)
            spread = (values[first] - np.average(values[first], weights=inverse)) ** 2 @ inverse
            reach += float(np.sqrt(spread * (mismatch + 1) / MISMATCH_STEPS))
        centre = float(values @ aim.targets)
        reach += 1e-11 * aim.targets.sum()
        return centre - reach, centre + reach
