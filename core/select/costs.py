"""About how long the two searches of a score take on one core of an ordinary machine.

These are constants, and never a clock, so that a request gives the same list everywhere.
"""

from collections.abc import Iterable
from functools import cache, partial

from core.compositions.palette import Palette
from core.crystal.exclusions import Exclusions
from core.search.pairs import Pair, Workbench
from core.select.scores.score import Score

WORK_SECONDS = 3e-9
"""To change one entry of a field."""
SET_UP_SECONDS = 3e-3
"""For one chain."""
_PAIR_SECONDS = 3e-4


def judging_seconds(score: Score, palette: Palette) -> float:
    """For one structure of an exhaustive search."""
    clusters, sites = score.clusters, len(palette.catalog.searched) * palette.size
    if score.alloy:
        passing = 0.01 if score.alloy.aim(palette).matchable else 0.3
        passing = 1.0 if len(palette.placed) > 2 or sites > 64 else passing
        each = 5 + passing * (150 + 20 * sites + 5 * len(clusters.alike))
    else:
        orbits = zip(clusters.sizes.tolist(), map(len, clusters.shapes), strict=True)
        higher = sum(count * k for count, k in orbits if k > 2) / len(clusters.sites.pools)
        each = 25 + higher / 2 * (len(palette.placed) - 1) ** 2 if higher else 5
    return (each + 30 * (sites > 64)) * 1e-9


def ranking_seconds(score: Score, bench: Workbench, pairs: Iterable[Pair], enough: float) -> float:
    """For judging every structure, without the search. It stops adding at `enough`."""
    each, seconds = cache(partial(judging_seconds, score)), 0.0
    for pair in pairs:
        seconds += _PAIR_SECONDS + min(pair.structures, 10**18) * each(bench.tree(pair))
        if seconds > enough:
            break
    return seconds


def step_seconds(score: Score, size: int, exclusions: Exclusions | None) -> float:
    """For one trial swap, with its share of the cost of those that are accepted."""
    clusters, catalog = score.clusters, score.clusters.sites.catalog
    sites, labels = len(catalog.searched) * size, int(clusters.sites.choices.max())
    terms = [
        (len(orbit.members) * catalog.primitive_cells, len(shape))
        for orbit, shape in zip(clusters.orbits, clusters.shapes, strict=True)
    ]
    terms.append((2 * len(exclusions.pairs) if exclusions else 0, 2))
    shared = sum(count * k * (k - 1) for count, k in terms) * size / sites**2
    work = sum(count * k * (4 + 2 * labels * (k - 1)) for count, k in terms) * size / sites
    accepting = (2 * (work + sites) + 4 * _features(score)) * WORK_SECONDS
    trying = (45 + 25 * bool(score.electrostatics) + 0.6 * _features(score) + 13 * shared) * 1e-9
    trying += max(sites - 256, 0) * 0.25e-9  # The tables of pairs outgrow the cache.
    return trying + (0.003 if score.alloy else 0.015) * accepting


def field_entries(score: Score, size: int) -> int:
    sites = score.clusters.sites
    return len(sites.catalog.searched) * size * int(sites.choices.max()) * _features(score)


def _features(score: Score) -> int:
    return len(score.clusters.alike) if score.alloy else 1
