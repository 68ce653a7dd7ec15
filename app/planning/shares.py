"""The shares of clusters in a job's stored structures. Each function runs in a planner process."""

from functools import lru_cache

import numpy as np
import orjson

from app.planning.answers import Desk
from app.planning.cluster_space import Cutoffs, Space
from core.errors import RequestError
from core.select.scores.clusters import Clusters
from core.select.scores.correlations import Correlator, shells
from core.select.scores.steps import MISMATCH_STEPS
from worker.store.jobs import Job
from worker.store.listing import Filter, Listing

_MOST_SHARES = 1_000_000
_MOST_TERMS = 300_000_000
"""Both bound one window of a matrix, so that a planner is done with it in about a second."""


def job_clusters(desk: Desk, job: Job, cutoffs: Cutoffs) -> bytes:
    return orjson.dumps(Space.of_job(desk, Listing(desk.database, job), cutoffs).to_json())


def structure_shares(desk: Desk, job: Job, index: int, cutoffs: Cutoffs) -> bytes:
    listing = Listing(desk.database, job)
    space = Space.of_job(desk, listing, cutoffs)
    clusters, alloy, names = space.clusters, space.alloy, listing.catalog.species
    if not alloy.shell_of:
        detail = f"No two mixed sites are within {space.cutoffs[0]:g} Å of each other. Use a "
        raise RequestError("no_clusters", f"{detail}longer first cutoff, or none.", "cutoffs")
    (stored,) = listing.batches(index, 1)
    palette = stored.batch.tree
    counts = Correlator(clusters, np.array(stored.supercell.hnf)).counts(stored.batch.labelings)
    matched, mismatch = alloy.aim(palette).keys(counts)[0].tolist()
    actual = clusters.shares(counts[0], palette.size * listing.catalog.primitive_cells).tolist()
    random = alloy.shares(palette).tolist()
    orbits = [
        {
            **space.orbit_json(i),
            "shares": dict(zip(patterns, actual[start : start + len(patterns)], strict=True)),
            "random": dict(zip(patterns, random[start : start + len(patterns)], strict=True)),
            "weight": float(alloy.weights[i]),
        }
        for i, start in enumerate(clusters.starts[:-1].tolist())
        for patterns in [space.patterns(i)]
    ]
    table = [
        {
            "shell": number,
            "distance": round(shell.distance, 10),
            "matched": shell.matched,
            "mismatch": round(shell.mismatch, 10),
            "warren_cowley": {
                f"{names[one]} {names[other]}": round(alpha, 12) + 0.0
                for (one, other), alpha in shell.warren_cowley.items()
            },
        }
        for number, shell in enumerate(shells(alloy, palette, counts[0]), 1)
    ]
    scores = {"matched_shells": -matched, "mismatch": mismatch / MISMATCH_STEPS}
    return orjson.dumps({"cutoffs": space.cutoffs, **scores, "shells": table, "orbits": orbits})


def matrix_shape(
    desk: Desk, job: Job, cutoffs: Cutoffs, where: Filter
) -> tuple[Clusters, int, int]:
    """The clusters, the structures that match, and the columns."""
    listing = Listing(desk.database, job)
    clusters = Space.of_job(desk, listing, cutoffs).clusters
    return clusters, listing.count(where=where), len(clusters.alike)


def window(
    desk: Desk, job: Job, clusters: Clusters, where: Filter, start: int, skip: int, limit: int
) -> tuple[bytes, int, int]:
    """Some rows of the matrix, from index `start` on. Also their number, and the next index."""
    limit = min(limit, max(1, _MOST_SHARES // len(clusters.alike)))
    correlator = lru_cache(maxsize=1)(lambda hnf: Correlator(clusters, np.array(hnf)))
    per_cell = int(clusters.sizes.sum()) * clusters.sites.catalog.primitive_cells
    pieces, rows, terms = [], 0, 0
    for stored in Listing(desk.database, job).batches(start, limit, where, skip):
        labelings = stored.batch.labelings[: max(1, _MOST_TERMS // per_cell // stored.batch.size)]
        pieces.append(correlator(stored.supercell.hnf).shares(labelings).astype("<f8").tobytes())
        rows, start = rows + len(labelings), stored.first_index + len(labelings)
        terms += len(labelings) * per_cell * stored.batch.size
        if terms >= _MOST_TERMS or len(labelings) < len(stored.batch):
            break
    return b"".join(pieces), rows, start
