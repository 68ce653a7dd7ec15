"""Scores by their definitions, from atoms' positions and spglib's operations."""

from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import spglib


class Crystal:
    """A parent given as its primitive cell, with every mixed site's species as a tuple."""

    def __init__(self, problem):
        self.lattice = np.array(problem.lattice)
        kinds = [tuple(sorted(site.species)) for site in problem.sites]
        coords = np.array([site.frac_coords for site in problem.sites])
        numbers = [sorted(set(kinds)).index(kind) for kind in kinds]
        found = spglib.get_symmetry((self.lattice, coords, numbers), 1e-4)
        self.operations = list(zip(found["rotations"], found["translations"], strict=True))
        self.mixed = coords[[len(kind) > 1 for kind in kinds]]
        self.pools = [kind for kind in kinds if len(kind) > 1]
        self.reach = (3, 3, 0 if problem.surface else 3)
        if problem.surface:
            self.operations = [(r, t) for r, t in self.operations if r[2, 2] == 1]

    def site(self, point):
        gaps = point - self.mixed
        return int(np.abs(gaps - np.rint(gaps)).sum(axis=1).argmin())

    def name(self, points):
        return tuple((points - np.floor(points[0] + 1e-6)).round(5).ravel() + 0.0)

    def orbit(self, points):
        """The ordered images, one for each operation."""
        return np.array([points @ turn.T + shift for turn, shift in self.operations])

    def diameter(self, points):
        places = points @ self.lattice
        return np.linalg.norm(places[:, None] - places, axis=2).max()

    def orbits(self, cutoffs):
        cells = np.array(list(product(*(range(-n, n + 1) for n in self.reach))))
        everywhere = (self.mixed[:, None] + cells).reshape(-1, 3)
        seen, found = set(), []
        for others, cutoff in enumerate((0.0, *cutoffs)):
            for centre in self.mixed:
                lengths = np.linalg.norm((everywhere - centre) @ self.lattice, axis=1)
                for rest in combinations(
                    everywhere[(lengths > 1e-6) & (lengths <= cutoff)], others
                ):
                    points = np.array([centre, *rest])
                    if self.name(points) not in seen and self.diameter(points) <= cutoff:
                        found.append(images := self.orbit(points))
                        orders = list(map(list, permutations(range(len(points)))))
                        seen |= {self.name(image[order]) for image in images for order in orders}
        return found

    def occupants(self, structure, points):
        """The species at these points under each of the supercell's translations."""
        inverse = self.lattice @ np.linalg.inv(structure.table.lattice)
        size = round(abs(1 / np.linalg.det(inverse)))
        cells = np.array(list(product(*(range(size if n else 1) for n in self.reach))))
        distinct = np.unique(np.rint(cells @ inverse * size) % size, axis=0, return_index=True)[1]
        places = np.moveaxis((points[..., None, :] + cells[distinct]) @ inverse, -2, 0)
        gaps = places[..., None, :] - structure.frac_coords
        there = np.abs(gaps - np.rint(gaps)).sum(axis=-1) < 1e-5
        there = np.concatenate([there, np.ones((*there.shape[:-1], 1), bool)], axis=-1)
        return np.array([*structure.species, "vacancy"])[there.argmax(axis=-1)]

    def shares(self, structure, images):
        rows = self.occupants(structure, images).reshape(-1, images.shape[1])
        return {key: n / len(rows) for key, n in Counter(map(tuple, rows.tolist())).items()}

    def quasirandom(self, structure, orbits):
        """Matched shells and mismatch."""
        held = self.occupants(structure, self.mixed)
        x = {}
        for pool in self.pools:
            own = held[:, [pool == other for other in self.pools]]
            x[pool] = {name: (own == name).mean() for name in pool}
        pairs = sorted({round(self.diameter(o[0]), 4) for o in orbits if o.shape[1] == 2})
        shortest = min(self.diameter(o[0]) for o in orbits if o.shape[1] == 2)
        mismatch, wrong = 0.0, [len(pairs)]
        for images in orbits:
            found, total = self.shares(structure, images), 0.0
            pools = [self.pools[self.site(point)] for point in images[0]]
            for pattern in product(*pools):
                if random := np.prod([x[p][s] for p, s in zip(pools, pattern, strict=True)]):
                    total += (found.get(pattern, 0) - random) ** 2 / random
            k, diameter = images.shape[1], self.diameter(images[0])
            mismatch += total * ((shortest / diameter) ** 2 / 4 ** (k - 2) if k > 1 else 1)
            if k == 2 and total > 1e-14:
                wrong.append(pairs.index(round(diameter, 4)))
        return min(wrong), mismatch

    def energy(self, structure, model):
        total = model.constant
        for cluster in model.clusters:
            found = self.shares(structure, self.orbit(np.array(cluster.points)))
            total += sum(e * found.get(tuple(p.split()), 0) for p, e in cluster.energies.items())
        return total
