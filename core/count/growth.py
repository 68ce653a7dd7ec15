"""An estimate of the packings of a conflict graph, by growing some at random.

The packings of k + 1 vertices are those of k, times the vertices that each has room for, over
k + 1. Packings with more room are copied in place of those with less (Rosenbluth's method, with
resampling). Where the vertices wanted only just fit, growth jams and the estimate is too low.
"""

from math import inf, log

import numpy as np

from core.count.conflict_graph import ConflictGraph

PACKINGS = 48


def log_packings(graph: ConflictGraph, wanted: list[int]) -> tuple[float, float]:
    """The logarithm of their number, and of the greatest number at any stage on the way."""
    random, value, peak = np.random.default_rng(0), 0.0, 0.0
    room = np.ones((PACKINGS, len(graph.sites)), np.bool_)
    for c in np.argsort(wanted, kind="stable"):
        for placed in range(wanted[c]):
            options = np.flatnonzero(room & graph.members[c])
            if not len(options):
                return -inf, peak
            value += log(len(options) / PACKINGS / (placed + 1))
            peak = max(peak, value)
            picks = (np.arange(PACKINGS) + random.random(PACKINGS)) * len(options) / PACKINGS
            parents, vertices = np.divmod(options[picks.astype(int)], room.shape[1])
            room = room[parents] & ~graph.adjacent[vertices]
    return value, peak
