"""The states that chains start from."""

import numpy as np

from core.arrays import IntArray, ShortArray
from core.search.tree import COUNT, POOL, Tree


def scattered(
    counts: IntArray, tree: Tree, pools: ShortArray, random: np.random.Generator
) -> ShortArray:
    """A random state with so many atoms of each level."""
    levels = np.argsort(tree.levels[:, POOL], kind="stable")
    state = np.empty(len(pools), np.int16)
    state[np.lexsort((random.random(len(pools)), pools))] = levels.repeat(counts[levels])
    return state


def rounded(tree: Tree, copies: int) -> IntArray:
    """The counts of a tile, so many copies of which come nearest to the tree's."""
    counts, rests = np.divmod(tree.levels[:, COUNT], copies)
    for pool in set(tree.levels[rests > 0, POOL].tolist()):
        own = rests * (tree.levels[:, POOL] == pool)
        counts[np.argsort(-own, kind="stable")[: own.sum() // copies]] += 1
    return counts


def mended(state: ShortArray, tree: Tree, random: np.random.Generator) -> ShortArray:
    """The state with as few atoms changed as will give it the tree's composition."""
    excess = np.bincount(state, minlength=len(tree.levels)) - tree.levels[:, COUNT]
    spare = [
        random.permutation(np.flatnonzero(state == j))[:n] for j, n in enumerate(excess.clip(0))
    ]
    sites = np.concatenate(spare)
    state[sites] = scattered((-excess).clip(0), tree, tree.pools[sites], random)
    return state


def with_species(tree: Tree, species: IntArray, random: np.random.Generator) -> ShortArray:
    """A state with these species on the sites, and any spins at random."""
    levels = np.lexsort((tree.species, tree.levels[:, POOL]))
    state = np.empty(len(species), np.int16)
    sites = np.lexsort((random.random(len(species)), species, tree.pools))
    state[sites] = levels.repeat(tree.levels[levels, COUNT])
    return state
