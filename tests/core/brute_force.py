"""Enumeration the slow and obvious way, on Cartesian geometry. It imports nothing of `core`.

A labeling is a tuple of (species, direction or -1), one for each site of a supercell.
"""

from functools import cached_property
from itertools import permutations, product

import numpy as np

SMALL_MATRICES = np.array(list(product((-1, 0, 1), repeat=9))).reshape(-1, 3, 3)


def whole(values):
    return np.abs(values - np.rint(values)).max(axis=-1) < 1e-5


class Crystal:
    """A parent in a short basis. Sites of unequal `kinds` never swap."""

    def __init__(self, lattice, frac_coords, kinds, surface=False, proper_only=False):
        self.lattice, self.kinds, self.surface = np.array(lattice), kinds, surface
        self.positions = np.array(frac_coords) @ self.lattice
        rotations = np.linalg.inv(self.lattice) @ SMALL_MATRICES @ self.lattice
        rigid = np.abs(rotations @ rotations.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2)) < 1e-6
        self.operations = []
        for rotation in rotations[rigid]:
            if (proper_only and np.linalg.det(rotation) < 0) or (
                surface and abs(rotation[2, 2]) < 0.999
            ):
                continue
            for target in self.positions:
                shift = target - self.positions[0] @ rotation
                images = self.find(self.positions @ rotation + shift, self.positions, self.lattice)
                if images is not None and [kinds[i] for i in images] == list(kinds):
                    self.operations.append((rotation, shift))

    @property
    def is_primitive(self):
        return sum(np.allclose(rotation, np.eye(3)) for rotation, _ in self.operations) == 1

    def find(self, points, sites, lattice):
        """The site that each point lies on, or None if one lies on none."""
        steps = (points[:, None] - sites) @ np.linalg.inv(lattice)
        same = whole(steps) & ((np.abs(steps[..., 2]) < 1e-5) | (not self.surface))
        return same.argmax(axis=1) if same.any(axis=1).all() else None

    def equivalent(self, first, second):
        same_volume = np.isclose(abs(np.linalg.det(first)), abs(np.linalg.det(second)))
        inverse = np.linalg.inv(second)
        return same_volume and any(whole(first @ r @ inverse).all() for r, _ in self.operations)

    def superlattices(self, size):
        distinct = []
        for a, c, f in product(range(1, size + 1), repeat=3):
            if a * c * f == size and not (self.surface and f > 1):
                for b, d, e in product(range(c), range(f), range(f)):
                    lattice = np.array([[a, b, d], [0, c, e], [0, 0, f]]) @ self.lattice
                    if not any(self.equivalent(lattice, other) for other in distinct):
                        distinct.append(lattice)
        return distinct

    def directions(self, seeds):
        found = []
        for seed, (rotation, _) in product(seeds, self.operations):
            image = np.array(seed) @ rotation / np.linalg.norm(seed)
            if not any(np.allclose(image, other) for other in found):
                found.append(image)
        return np.array(found).reshape(-1, 3)


class Cell:
    """A supercell, with its symmetry as permutations of sites and of directions."""

    def __init__(self, crystal, lattice, directions):
        self.crystal, self.lattice, self.directions = crystal, lattice, directions
        size = round(abs(np.linalg.det(lattice) / np.linalg.det(crystal.lattice)))
        steps = []
        for step in product(range(size), range(size), range(1 if crystal.surface else size)):
            vector = np.array([step]) @ crystal.lattice
            if not steps or crystal.find(vector, np.array(steps), lattice) is None:
                steps.append(vector[0])
        self.positions = np.array([site + step for site in crystal.positions for step in steps])
        self.parent_sites = np.repeat(range(len(crystal.positions)), size).tolist()
        self.operations, self.translations = set(), set()
        for (rotation, shift), step in product(crystal.operations, steps):
            if whole(lattice @ rotation @ np.linalg.inv(lattice)).all():
                sites = crystal.find(
                    self.positions @ rotation + shift + step, self.positions, lattice
                )
                turned = [int(np.argmax(directions @ (d @ rotation))) for d in directions]
                operation = tuple(np.argsort(sites).tolist()), (*turned, -1)
                self.operations.add(operation)
                if np.allclose(rotation, np.eye(3)) and (sites != np.arange(len(sites))).any():
                    self.translations.add(operation)

    @cached_property
    def distances(self):
        """Between each two sites' nearest images. A site's distance to itself is to its image."""
        reach = range(-9, 10)
        steps = np.array(list(product(reach, reach, [0] if self.crystal.surface else reach)))
        steps = steps @ self.crystal.lattice
        steps = steps[whole(steps @ np.linalg.inv(self.lattice))]
        lengths = np.linalg.norm(
            self.positions[:, None, None] - self.positions[:, None] + steps, axis=-1
        )
        return np.where(lengths < 1e-6, np.inf, lengths).min(axis=-1)

    def labelings(self, allowed, displaced):
        """`allowed` gives each parent site's species; `displaced` the arrows of each species."""
        for species in product(*(allowed[site] for site in self.parent_sites)):
            choices = []
            for name, wanted in displaced.items():
                atoms = [i for i, kind in enumerate(species) if kind == name]
                count = min(wanted, len(atoms))
                subsets = {frozenset(chosen) for chosen in permutations(atoms, count)}
                choices.append(subsets)
            for subsets in product(*choices):
                atoms = [i for subset in subsets for i in subset]
                for arrows in product(range(len(self.directions)), repeat=len(atoms)):
                    arrow = dict(zip(atoms, arrows, strict=True))
                    yield tuple((name, arrow.get(i, -1)) for i, name in enumerate(species))

    def images(self, labeling, operations):
        return {
            tuple((labeling[s][0], turned[labeling[s][1]]) for s in sources)
            for sources, turned in operations
        }

    def orbit(self, labeling, interchangeable=()):
        images = self.images(labeling, self.operations)
        renamings = [
            dict(zip(interchangeable, p, strict=True)) for p in permutations(interchangeable)
        ]
        return frozenset(
            tuple((names.get(name, name), arrow) for name, arrow in image)
            for image, names in product(images, renamings)
        )

    def is_superperiodic(self, labeling):
        return labeling in self.images(labeling, self.translations)

    def orbits(self, labelings, interchangeable):
        left = set(labelings)
        while left:
            orbit = self.orbit(next(iter(left)), interchangeable)
            assert orbit <= left
            left -= orbit
            yield orbit
