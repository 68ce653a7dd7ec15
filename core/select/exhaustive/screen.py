"""Rejecting the rivals of an SQS after only a few of their orbits."""

import numpy as np

from core.arrays import AnyArray, FloatArray, IntArray, ShortArray
from core.compiled import kernel
from core.select.scores.quasirandom import EXACT, Aim
from core.select.scores.score import Landscape
from core.select.scores.steps import MISMATCH_STEPS
from core.select.standings import Key


def may_beat(landscape: Landscape, aim: Aim, labels: ShortArray, bar: Key) -> AnyArray:
    """False for a row whose key is surely worse than `bar`.

    Such a row misses the first shell that the bar misses, and from there on has more mismatch.
    """
    terms, features, shell = landscape.terms, landscape.features, -bar[0]
    orbits = np.flatnonzero(np.diff(terms.first, prepend=-1))
    starts = np.append(orbits, len(terms.first))
    opening = np.append(features[terms.first[orbits]], len(aim.targets))
    first, last = np.searchsorted(opening, aim.shells[[shell, min(shell + 1, len(aim.shells) - 1)]])
    most = (bar[1] + 1) / MISMATCH_STEPS * (1 + 1e-9)
    return _screen(
        *terms, features, starts, opening, aim.targets, aim.weights, first, last, most, labels
    )


@kernel
def _screen(
    sites: IntArray,
    strides: IntArray,
    bases: IntArray,
    features: IntArray,
    starts: IntArray,
    opening: IntArray,
    targets: FloatArray,
    weights: FloatArray,
    first: int,
    last: int,
    most: float,
    labels: ShortArray,
) -> AnyArray:
    """Orbit o has terms from `starts[o]` and features from `opening[o]`. The shell that decides
    has orbits `first` to `last` - 1."""
    passed, counts = np.zeros(len(labels), np.bool_), np.zeros(len(targets))
    for row in range(np.uint64(len(labels))):
        mismatch, matched = 0.0, first < last
        for orbit in range(first, len(starts) - 1):
            for n in range(np.uint64(starts[orbit]), np.uint64(starts[orbit + 1])):
                pattern = bases[n]
                for k in range(2):
                    pattern += strides[n, k] * labels[row, np.uint64(sites[n, k])]
                for k in range(2, 4 if strides[n, 2] else 2):
                    pattern += strides[n, k] * labels[row, np.uint64(sites[n, k])]
                counts[np.uint64(features[np.uint64(pattern)])] += 1
            for f in range(np.uint64(opening[orbit]), np.uint64(opening[orbit + 1])):
                error, counts[f] = counts[f] - targets[f], 0
                mismatch += weights[f] * error**2
                matched &= abs(error) <= EXACT
            if (orbit + 1 == last) if matched else (mismatch > most):
                break
        passed[row] = matched or mismatch <= most
    return passed
