"""About how long the two searches of a score take on one core of an ordinary machine.

These are constants, and never a clock, so that a request gives the same list everywhere.
"""

from collections.abc import Iterable

from core.crystal.exclusions import Exclusions
from core.search.pairs import Pair, Workbench
from core.select.score import Score

WORK_SECONDS = 1.2e-9
"""To change one entry of a field."""
SET_UP_SECONDS = 3e-3
"""For one chain."""


def ranking_seconds(score: Score, bench: Workbench, pairs: Iterable[Pair], enough: float) -> float:
    """For judging every structure, without the search. It stops adding at `enough`."""
    clusters, seconds = score.clusters, 0.0
    cells = clusters.sites.catalog.primitive_cells
    higher = sum(
        len(orbit.members) * len(shape) / len(clusters.sites.pools)
        for orbit, shape in zip(clusters.orbits, clusters.shapes, strict=True)
        if len(shape) > 2
    )
    for pair in pairs:
        tree = bench.tree(pair)
        if score.alloy:
            passing = 0.02 if score.alloy.aim(tree).matchable else 0.3
            each = 4 + passing * (100 + clusters.sizes.sum() * pair.size * cells)
        else:
            each = 25 + 2 * higher if higher else 3
        each += 30 * (len(tree.pools) > 64)
        seconds += 3e-4 + min(pair.structures, 10**18) * each * 1e-9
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
    return trying + (0.003 if score.alloy else 0.04) * accepting


def field_entries(score: Score, size: int) -> int:
    sites = score.clusters.sites
    return len(sites.catalog.searched) * size * int(sites.choices.max()) * _features(score)


def _features(score: Score) -> int:
    return len(score.clusters.alike) if score.alloy else 1
