"""Shares from their definition, on Cartesian geometry. It shares no code with the product."""

from collections import Counter
from itertools import product

import numpy as np
import spglib


def operations(parent):
    """Of the cell as given. A surface is taken to have a vacuum, so they are its layer group's."""
    kinds = [sorted(names_on(site)) for site in parent["sites"]]
    numbers = [kinds.index(kind) for kind in kinds]
    cell = parent["lattice"], [site["frac_coords"] for site in parent["sites"]], numbers
    found = spglib.get_symmetry(cell, 1e-3)
    return list(zip(found["rotations"], found["translations"], strict=True))


def names_on(site):
    return [site["species"]] if isinstance(site["species"], str) else list(site["species"])


def species_at(structure, places):
    lattice = np.array(structure["lattice"])
    steps = (places @ np.linalg.inv(lattice))[:, None] - np.reshape(
        structure["frac_coords"], (-1, 3)
    )
    near = np.linalg.norm((steps - np.rint(steps)) @ lattice, axis=2) < 1e-3
    return [structure["species"][row.argmax()] if row.any() else "vacancy" for row in near]


def translations(parent, structure):
    """Vectors of the cell as given that reach each of their classes in the supercell equally."""
    matrix = np.array(parent["lattice"]) @ np.linalg.inv(structure["lattice"])
    periods = [next(n for n in range(1, 99) if whole(n * row)) for row in matrix]
    if not all(parent.get("pbc", [True])):
        periods[2] = 1
    return np.array(list(product(*map(range, periods))))


def whole(values):
    return np.allclose(values, np.rint(values), atol=1e-6)


def shares(parent, structure, points):
    """P of each pattern that occurs."""
    points = np.array(points)
    images = np.array([points @ turn.T + shift for turn, shift in operations(parent)])
    moved = images[:, None] + translations(parent, structure)[:, None]
    names = species_at(structure, moved.reshape(-1, 3) @ parent["lattice"])
    patterns = [" ".join(row) for row in np.reshape(names, (-1, len(points)))]
    return {pattern: count / len(patterns) for pattern, count in Counter(patterns).items()}


def mixed_places(parent, reach):
    """The mixed sites of so many cells in each direction, those of the cell as given first."""
    coords = [site["frac_coords"] for site in parent["sites"] if len(names_on(site)) > 1]
    spans = [range(-reach, reach + 1) if on else [0] for on in parent.get("pbc", [True] * 3)]
    cells = sorted(product(*spans), key=np.linalg.norm)
    return (np.array(cells)[:, None] + coords).reshape(-1, 3) @ parent["lattice"], len(coords)


def clusters_per_site(parent, points, cutoff):
    """How many clusters of so many points there are for each mixed site."""
    places, home = mixed_places(parent, 3)
    lengths = np.linalg.norm(places[:, None] - places, axis=2)
    near = (lengths <= cutoff) & (lengths > 0)
    found = [[site] for site in range(home)]
    for _ in range(points - 1):
        found = [[*some, i] for some in found for i in np.flatnonzero(near[some].all(axis=0))]
    return len(found) / home / np.prod(range(1, points + 1))
