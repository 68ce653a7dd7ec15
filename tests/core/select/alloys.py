"""Small alloys of every kind of parent, with cutoffs, and random models for them."""

from dataclasses import replace
from itertools import product

import numpy as np

from core.crystal.problem import Model, ModelCluster, Problem, Selection, Site, Spins
from tests.core.crystals import BCC, FCC, ORIGIN, exactly, fcc, hcp, square
from tests.core.select.geometry import Crystal

_TWO = (Site(ORIGIN, ("Li", "vacancy")), Site((0.5, 0.5, 0.5), ("O", "F")))
_UNLIKE = (Site(ORIGIN, ("Cu", "Au")), Site((0.5, 0.1, 0.3), ("Cu", "Au")))
_SLANTED = ((3.0, 0.0, 0.0), (0.4, 3.3, 0.0), (0.3, 0.7, 3.9))
_LAYERS = (*_UNLIKE, Site((0.2, 0.6, 0.7), ("O",)))
ALLOYS = {
    "fcc": (fcc(sizes=(8, 8), counts=exactly(Au=4)), (5.0, 4.1, 2.9)),
    "ternary bcc": (
        Problem(BCC, (Site(ORIGIN, ("V", "Nb", "W")),), sizes=(6, 6), counts=exactly(V=1, W=2)),
        (4.3, 3.1),
    ),
    "hcp": (hcp(sizes=(4, 4), counts=exactly(Zr=2)), (4.3, 3.1)),
    "two sublattices": (Problem(FCC, _TWO, sizes=(4, 4), counts=exactly(Li=2, F=1)), (3.5, 2.9)),
    "one pool of unlike sites": (
        Problem(_SLANTED, _LAYERS, sizes=(3, 3), counts=exactly(Au=3)),
        (3.1, 3.1),
    ),
    "surface": (square(("O", "vacancy"), sizes=(9, 9), counts=exactly(O=3)), (8.1, 5.7, 5.7)),
    "spins": (
        fcc(("Fe", "Ni", "Pt"), sizes=(5, 5), counts=exactly(Fe=2, Pt=1), spins=Spins({"Fe": 2})),
        (4.1, 2.9),
    ),
}


def random_model(problem, cutoffs, seed=0):
    crystal, random = Crystal(problem), np.random.default_rng(seed)
    clusters = []
    for images in crystal.orbits(cutoffs):
        patterns = product(*(crystal.pools[crystal.site(point)] for point in images[-1]))
        energies = {" ".join(pattern): random.normal(0, 0.1) for pattern in patterns}
        clusters.append(ModelCluster(tuple(map(tuple, images[-1].tolist())), energies))
    return Model(-3.0, tuple(clusters))


def selecting(problem, method, count=10**6, **fields):
    return replace(problem, select=Selection(method, count, **fields))


def quasirandom(structure):
    return structure.scores["matched_shells"], structure.scores["mismatch"]
