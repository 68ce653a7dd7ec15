"""Uniformly random labelings, many at a time.

There are two shuffles, because the first release had two and a seed keeps its sample.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import IntArray, ShortArray
from core.search.location import EMPTY
from core.search.tree import COUNT, DISPLACED, POOL, Tree
from core.select.sampling.tape import Recipe, Tape


class Rows(NamedTuple):
    """The level and the direction of each site, for each draw."""

    labelings: ShortArray
    arrows: ShortArray


@lru_cache(maxsize=1024)
def shuffle_of_sites(tree: Tree) -> tuple[Recipe, ShortArray]:
    """A draw for the identity: the sites shuffled, then the directions; and each place's level."""
    sites = len(tree.pools)
    start, places, steps = list[int](), list[int](), [(1, sites + tree.arrows, -1)]
    for pool in dict.fromkeys(tree.pools.tolist()):
        first = len(start)
        start += np.flatnonzero(tree.pools == pool).tolist()
        places += _atoms(tree, pool)
        steps += [(n, first + n - 1, first) for n in range(len(start) - first, 0, -1)]
    steps += [(tree.directions, sites + arrow, -1) for arrow in range(tree.arrows)]
    recipe = Recipe(np.array(start + [0] * (tree.arrows + 1)), np.array(steps))
    return recipe, np.array(places, np.int16)


def dealt(tree: Tree, rows: IntArray) -> Rows:
    """The labelings that rows of `shuffle_of_sites` stand for."""
    places = shuffle_of_sites(tree)[1]
    sites = rows[:, : len(places)]
    labelings, arrows = np.full((2, *sites.shape), EMPTY, np.int16)
    np.put_along_axis(labelings, sites, places, axis=1)
    if tree.arrows:
        order = np.lexsort((-np.arange(len(places)), places, tree.levels[places, POOL]))
        displaced = sites[:, order[tree.levels[places[order], DISPLACED] == 1]]
        np.put_along_axis(arrows, displaced, rows[:, len(places) : -1], axis=1)
    return Rows(labelings, arrows)


def _atoms(tree: Tree, pool: int) -> list[int]:
    """The level of each atom of a pool, rising."""
    counts = tree.levels[:, COUNT] * (tree.levels[:, POOL] == pool)
    return list(np.repeat(np.arange(len(counts)), counts).tolist())


def any_labelings(tree: Tree, tape: Tape, count: int) -> Rows:
    """Every labeling equally likely, so each class in proportion to its degeneracy."""
    recipe, columns = _shuffle_of_atoms(tree)
    rows = tape.rows(recipe, count).astype(np.int16)
    labelings = np.ascontiguousarray(rows[:, columns])
    arrows = np.full_like(labelings, EMPTY)
    if tree.arrows:
        arrows[tree.levels[labelings, DISPLACED] == 1] = rows[:, len(columns) :].ravel()
    return Rows(labelings, arrows)


@lru_cache(maxsize=1024)
def _shuffle_of_atoms(tree: Tree) -> tuple[Recipe, IntArray]:
    """The atoms shuffled, then the directions; and each site's column."""
    start, steps, columns = list[int](), [], np.zeros(len(tree.pools), np.int64)
    for pool in dict.fromkeys(tree.levels[:, POOL].tolist()):
        first = len(start)
        start += _atoms(tree, pool)
        columns[tree.pools == pool] = np.arange(first, len(start))[::-1]
        steps += [(n, first + n - 1, first) for n in range(len(start) - first, 1, -1)]
    steps += [(tree.directions, len(start) + arrow, -1) for arrow in range(tree.arrows)]
    recipe = Recipe(np.array(start + [0] * tree.arrows), np.array(steps, np.int64).reshape(-1, 3))
    return recipe, columns
