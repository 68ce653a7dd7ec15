"""An estimate of the packings of a conflict graph, by growing some at random.

The packings of k + 1 vertices are those of k, times the vertices that each has room for, over
k + 1. Packings with more room are copied in place of those with less (Rosenbluth's method, with
resampling). Where the vertices wanted only just fit, growth jams, and one packing's
neighbours give a lower bound instead.
"""

from math import inf, log

import numpy as np

from core.arrays import ByteArray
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


def log_nearby(graph: ConflictGraph, wanted: list[int], species: ByteArray) -> float:
    """The logarithm of a lower bound, from the `species` on each site of one legal labeling.

    Its vertices, and any more that fit, are seats. Each seat gets the other vertices of its class
    that conflict with no other seat's. Any choice of seats, and of a vertex in each, is a packing.
    """
    seats = np.flatnonzero(species[graph.sites] == graph.species).tolist()
    touched = graph.adjacent[seats].sum(axis=0)
    for v in range(len(touched)):
        if not touched[v] and wanted[graph.classes[v]]:
            seats.append(v)
            touched += graph.adjacent[v]
    ways = [np.array([1] + [0] * count, object) for count in wanted]
    for seat in seats:
        c, near = graph.classes[seat], graph.adjacent[seat]
        members = np.flatnonzero(near & graph.members[c] & (touched == 1))
        touched += graph.adjacent[members].any(axis=0) & ~near
        ways[c][1:] += ways[c][:-1] * len(members)
    return sum(log(row[-1]) for row in ways)
