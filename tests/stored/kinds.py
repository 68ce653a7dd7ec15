"""A small job of every kind. A recording holds those that its release accepts."""

from tests.client import DOPED, fcc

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
CUBE = {
    "lattice": [[3.8, 0, 0], [0, 3.8, 0], [0, 0, 3.8]],
    "sites": [
        {"frac_coords": point, "species": {"Cu": 0.5, "Au": 0.5}}
        for point in ([0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0])
    ],
}
TURNING_ION = {
    "lattice": [[5, 0, 0], [0, 5, 0], [0, 0, 6]],
    "sites": [
        {"frac_coords": [0, 0, 0], "species": "Cl"},
        *(
            {"frac_coords": [x, y, 0.5], "species": {"O": 0.5}, "assembly": "ion", "group": group}
            for x, y, group in [(0.3, 0.5, "x"), (0.7, 0.5, "x"), (0.5, 0.3, "y"), (0.5, 0.7, "y")]
        ),
    ],
}
HALF_OF_32 = {
    "parent": fcc()["parent"],
    "supercells": [[[-2, 2, 2], [2, -2, 2], [2, 2, -2]]],
    "counts": {"Au": 16},
}
APART = {"min_distances": [{"between": ["Au", "Au"], "distance": 3}]}
ANNEALED = {"search": "anneal", "steps": 100_000, "seed": 5}
MODEL = {
    "clusters": [
        {"points": [[0, 0, 0], [1, 0, 0]], "energies": {"Cu Au": -0.06, "Au Cu": -0.06}},
        {"points": [[0, 0, 0], [1, 1, -1]], "energies": {"Cu Au": 0.01, "Au Cu": 0.01}},
    ]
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
    "dopants": DOPED | {"counts": {"Au": 3}},
    "large-sample": DOPED | {"counts": {"Au": 128}} | select("random", 3, seed=1),
    "sample": fcc(9, 10) | select("random", 20, seed=2),
    "weighted-sample": fcc(8, 9) | select("random", 10, seed=3, weighting="degeneracy"),
    "first": fcc(24, counts={"Au": 12}) | select("first", 100),
    "given-cell": {"parent": CUBE, "sizes": {"min": 1, "max": 2, "of": "given"}},
    "chosen-cells": {"parent": ROCK_SALT, "choose_supercell": {"max_atoms": 16, "count": 2}},
    "spins": fcc(2, 4, species=("Ni", "Cu"), spins={"moments": {"Ni": 0.6}}),
    "groups": {"parent": TURNING_ION, "supercells": [[2, 2, 1], [3, 2, 1]]},
    "distances": fcc(1, 9) | APART,
    "distances-first": fcc(16, counts={"Au": 3}) | APART | select("first", 20),
    "distances-sample": fcc(12, counts={"Au": 2}) | APART | select("random", 5, seed=4),
    "sqs": fcc(8, counts={"Au": 4}) | select("sqs", 3, search="exhaustive"),
    "sqs-annealed": HALF_OF_32 | select("sqs", 3, **ANNEALED),
    "model-annealed": HALF_OF_32 | select("lowest_energy", 3, model=MODEL, **ANNEALED),
    "ground-states": fcc(1, 6) | {"select": {"method": "ground_states", "model": MODEL}},
}

# To be cancelled or timed out. A list would have stored millions by then.
ENDLESS = HALF_OF_32 | select("sqs", 3, **ANNEALED | {"steps": 10**10})
