"""The best distinct states of one chain.

States are told apart by a print that symmetry leaves as it is: a sum over sites of a hash of each
site's mark, which is a random sum over all the other sites' levels.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import FloatArray, IntArray, ShortArray
from core.compiled import inlined
from core.crystal.permutations import Group
from core.select.scores.quasirandom import EXACT, Aim


class Keepers(NamedTuple):
    """The best states, of which no two have the same print. An empty place has infinite keys."""

    keys: FloatArray
    prints: IntArray
    states: ShortArray
    pair_colours: IntArray
    """Random, and the same for pairs of sites that symmetry relates."""
    periods: ShortArray
    """A state that one of these translations repeats is not kept."""


@inlined
def offer(
    kept: Keepers,
    worst: int,
    aim: Aim,
    counts: FloatArray,
    energy: float,
    state: ShortArray,
    marks: IntArray,
) -> int:
    """Keeps the state if it is legal, new and beats the `worst`. Returns the worst after that."""
    if counts[-1]:
        return worst
    first, second, keys = 0.0, energy, kept.keys
    if len(aim.shells):
        f = aim.shells[0]
        while f < aim.shells[-1] and abs(counts[f] - aim.targets[f]) <= EXACT:
            f += 1
        for shell in range(1, len(aim.shells)):
            first -= aim.shells[shell] <= f
        second = 0.0
        for f in range(len(aim.targets)):
            second += aim.weights[f] * (counts[f] - aim.targets[f]) ** 2
    if (first, second) >= (keys[worst, 0], keys[worst, 1]):
        return worst
    stamp = np.uint64(0)
    for s in range(len(state)):
        stamp += mixed(np.uint64(marks[s] + state[s]))
    for k in range(len(keys)):
        if kept.prints[k] == np.int64(stamp):
            return worst
    for t in range(len(kept.periods)):
        s = 0
        while s < len(state) and state[kept.periods[t, s]] == state[s]:
            s += 1
        if s == len(state):
            return worst
    keys[worst, 0], keys[worst, 1], kept.prints[worst] = first, second, np.int64(stamp)
    for s in range(len(state)):
        kept.states[worst, s] = state[s]
    return worst_of(kept)


@inlined
def worst_of(kept: Keepers) -> int:
    keys, worst = kept.keys, 0
    for k in range(len(keys)):
        if (keys[k, 0], keys[k, 1]) > (keys[worst, 0], keys[worst, 1]):
            worst = k
    return worst


@inlined
def mark(marks: IntArray, pair_colours: IntArray, site: int, step: int) -> None:
    for s in range(np.uint64(len(marks))):
        marks[s] += step * pair_colours[np.uint64(site), s]


@inlined
def mixed(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


def keepers(places: int, pair_colours: IntArray, periods: ShortArray) -> Keepers:
    keys, states = np.full((places, 2), np.inf), np.zeros((places, len(pair_colours)), np.int16)
    return Keepers(keys, np.zeros(places, np.int64), states, pair_colours, periods)


def colour_pairs(group: Group) -> IntArray:
    """A random number for each two sites, the same for pairs that the group relates."""
    moved, sites = group.translations.astype(np.intp), group.translations.shape[1]
    origins = np.unique(moved.min(axis=0))
    drawn = np.random.default_rng(0).integers(2**40, size=(len(origins), sites))
    colours = np.empty((sites, sites), np.int64)
    colours[moved[:, origins, None], moved[:, None]] = drawn
    summed = sum(colours[turned[origins, None], turned] for turned in group.rotations)
    colours[moved[:, origins, None], moved[:, None]] = summed
    return colours
