"""A small job of every kind. A recording holds those that its release accepts."""

from tests.client import LONG, fcc

SHEET = {
    "lattice": [[3, 0, 0], [0, 3, 0], [0, 0, 20]],
    "pbc": [True, True, False],
    "sites": [{"frac_coords": [0, 0, 0.5], "species": ["Cu", "Ag", "vacancy"]}],
}
ROCK_SALT = {
    "lattice": [[0, 2.1, 2.1], [2.1, 0, 2.1], [2.1, 2.1, 0]],
    "sites": [
        {"frac_coords": [0, 0, 0], "species": {"Li+": 0.5, "Fe3+": 0.5}, "sublattice": "M"},
        {"frac_coords": [0.5, 0.5, 0.5], "species": "O2-"},
    ],
}


def select(method, count, **fields):
    return {"select": {"method": method, "count": count, **fields}}


KINDS = {
    "sizes": fcc(1, 6, name="Cu–Au"),
    "arrows": fcc(1, 3, displacements={"counts": {"Au": 1}}),
    "exchange": fcc(1, 5, species="ABC", merge_label_exchange=True),
    "surface": {"parent": SHEET, "supercells": [[2, 2, 1], [3, 2, 1]]},
    "ions": {"parent": ROCK_SALT, "supercells": [[2, 2, 2], [4, 2, 1]]},
    "ranked": {"parent": ROCK_SALT, "sizes": {"min": 2, "max": 8}, **select("lowest_energy", 12)},
    "ranked-at-once": {"parent": ROCK_SALT, "supercells": [[2, 2, 2]]} | select("lowest_energy", 3),
    "dopants": LONG | {"counts": {"Au": 3}},
    "large-sample": LONG | {"counts": {"Au": 128}} | select("random", 3, seed=1),
    "sample": fcc(9, 10) | select("random", 20, seed=2),
    "weighted-sample": fcc(8, 9) | select("random", 10, seed=3, weighting="degeneracy"),
    "first": fcc(24, counts={"Au": 12}) | select("first", 100),
}
