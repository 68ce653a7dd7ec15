"""Random small requests that mix every feature, against `brute_force`."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, groupby, islice, pairwise, product
from math import ceil, floor
from random import Random

import numpy as np
import pytest

from core.crystal.problem import CountRange, Displacements, MinDistance, Problem, ShareRange, Site
from core.errors import RequestError
from core.jobs.units import exploring
from tests.core.brute_force import Cell, Crystal
from tests.core.crystals import (
    BCC,
    CUBE,
    FCC,
    HCP_SITES,
    HEXAGONAL,
    ORIGIN,
    structures,
    summary,
)

TETRAGONAL = ((3.0, 0.0, 0.0), (0.0, 3.0, 0.0), (0.0, 0.0, 4.3))
TRICLINIC = ((3.0, 0.0, 0.0), (0.4, 3.3, 0.0), (0.3, 0.7, 3.9))
BULK = [
    (FCC, [ORIGIN]),
    (BCC, [ORIGIN]),
    (CUBE, [ORIGIN]),
    (HEXAGONAL, [ORIGIN]),
    (HEXAGONAL, HCP_SITES),
    (FCC, [ORIGIN, (0.25, 0.25, 0.25)]),
    (FCC, [ORIGIN, (0.5, 0.5, 0.5)]),
    (CUBE, [ORIGIN, (0.5, 0.5, 0.5)]),
    (CUBE, [(0.5, 0, 0), (0, 0.5, 0), (0, 0, 0.5)]),
    (TETRAGONAL, [ORIGIN, (0.5, 0.5, 0.31)]),
    (TETRAGONAL, [ORIGIN, (0.5, 0, 0.2), (0, 0.5, 0.8)]),
    (TRICLINIC, [ORIGIN, (0.3, 0.45, 0.6)]),
]
SHEETS = [
    (CUBE, [ORIGIN]),
    (HEXAGONAL, [ORIGIN]),
    (HEXAGONAL, [(1 / 3, 2 / 3, 0), (2 / 3, 1 / 3, 0)]),
    (HEXAGONAL, HCP_SITES),
    (TETRAGONAL, [ORIGIN, (0.5, 0.5, 0.5)]),
]
MATRICES = [
    ((2, 0, 0), (0, 1, 0), (0, 0, 1)),
    ((1, 1, 0), (-1, 1, 0), (0, 0, 1)),
    ((2, 1, 0), (1, -1, 0), (0, 0, 1)),
    ((2, 0, 0), (0, 2, 0), (0, 0, 1)),
    ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
]
AXES = ((1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1))
CHARGES = {"A": 1.0, "B": -1.0, "C": 2.0, "vacancy": 0.0}
MOST_LABELINGS = 3000


def random_problem(random):
    surface, exchange = random.random() < 0.25, random.random() < 0.25
    lattice, coords = random.choice(SHEETS if surface else BULK)
    options = [("A", "B"), ("A", "B"), ("A", "B", "C"), ("B", "vacancy"), ("C",), ("A",)]
    options += [{"A": 0.5, "B": 0.5}, {"C": 0.6}]
    alike, named = exchange or random.random() < 0.5, random.random() < 0.25
    species = random.choice(options[:3] if exchange else [*options[:4], *options[6:]])
    sites = [
        Site(xyz, species if alike or not i else random.choice(options), f"s{i}" if named else None)
        for i, xyz in enumerate(coords)
    ]
    present = sorted({name for site in sites for name in site.species})
    fields = {}
    if random.random() < 0.35:
        atoms = [name for name in present if name != "vacancy"]
        chosen = atoms if exchange else random.sample(atoms, random.randint(1, min(2, len(atoms))))
        seeds = random.choice([None, ((0, 0, 1),), ((1, 0, 0),), ((1, 1, 1),)])
        fields["displacements"] = Displacements(dict.fromkeys(chosen, random.randint(1, 2)), seeds)
    if random.random() < 0.3:
        key = random.choice(present)
        if named and key in sites[0].species and not exchange:
            key += "@s0"
        rule = CountRange(random.randint(0, 1), random.randint(1, 3))
        fields["counts"] = dict.fromkeys(present if exchange else [key], rule)
    if not exchange and random.random() < 0.2:
        fields["composition"] = {random.choice(present): ShareRange("1/4", "0.5")}
    if not exchange and random.random() < 0.15:
        fields |= {"charges": {name: CHARGES[name] for name in present}, "charge_neutral": True}
    if random.random() < 0.35:
        fields["supercells"] = tuple(random.sample(MATRICES, 2))
    else:
        largest = random.randint(2, 8 // len(sites))
        fields["sizes"] = (max(1, largest - 1), largest)
    return Problem(
        lattice,
        tuple(sites),
        surface=surface,
        merge_label_exchange=exchange,
        proper_only=random.random() < 0.25,
        keep_superperiodic=random.random() < 0.4,
        occupancy_tolerance=0.11,
        **fields,
    )


def shares_of(site):
    if not isinstance(site.species, dict):
        return {}
    shares = {name: Fraction(str(share)) for name, share in site.species.items()}
    return shares if sum(shares.values()) == 1 else shares | {"vacancy": 1 - sum(shares.values())}


def keeps_distances(problem, cell, atoms):
    sites = [problem.sites[i] for i in cell.parent_sites]
    mixed = [len(shares_of(site) or site.species) > 1 for site in sites]
    for rule in problem.min_distances:
        first, second = (
            [
                i
                for i, site in enumerate(sites)
                if key in (atoms[i], f"{atoms[i]}@{site.sublattice}")
            ]
            for key in rule.between
        )
        for i, j in product(first, second):
            if (mixed[i] or mixed[j]) and cell.distances[i, j] < rule.distance:
                return False
    return True


def meets_rules(problem, orbit_of, cell, labeling):
    sites = [problem.sites[i] for i in cell.parent_sites]
    atoms = [name for name, _ in labeling]
    for key, rule in [*problem.counts.items(), *problem.composition.items()]:
        name, _, where = key.partition("@")
        covered = [i for i, site in enumerate(sites) if where in ("", site.sublattice)]
        low, high = rule.min, rule.max
        if isinstance(rule, ShareRange):
            may = sum(name in (shares_of(sites[i]) or sites[i].species) for i in covered)
            low, high = ceil(Fraction(low) * may), floor(Fraction(high) * may)
        if not low <= sum(atoms[i] == name for i in covered) <= high:
            return False
    for orbit in set(orbit_of):
        members = [i for i, parent in enumerate(cell.parent_sites) if orbit_of[parent] == orbit]
        for place, (name, share) in enumerate(shares_of(sites[members[0]]).items()):
            error = sum(atoms[i] == name for i in members) - share * len(members)
            if abs(error) > min(0.5, 0.11 * len(members)) or error == (-0.5, 0.5)[place]:
                return False
    if not keeps_distances(problem, cell, atoms):
        return False
    return not problem.charge_neutral or sum(CHARGES[name] for name in atoms) == 0


def by_brute_force(problem):
    """Each distinct supercell with its classes and arrangements, or None if that is too slow."""
    allowed = [tuple(shares_of(site) or site.species) for site in problem.sites]
    kinds = [
        (site.sublattice, sorted(names), sorted(shares_of(site).items()))
        for site, names in zip(problem.sites, allowed, strict=True)
    ]
    coords = [site.frac_coords for site in problem.sites]
    crystal = Crystal(problem.lattice, coords, kinds, problem.surface, problem.proper_only)
    full = Crystal(problem.lattice, coords, kinds, problem.surface)
    images = [
        full.find(full.positions @ rotation + shift, full.positions, full.lattice)
        for rotation, shift in full.operations
    ]
    orbit_of = np.min(images, axis=0).tolist()
    if problem.sizes and not crystal.is_primitive:
        return None
    if problem.sizes:
        low, high = problem.sizes
        lattices = [cell for n in range(low, high + 1) for cell in crystal.superlattices(n)]
    else:
        lattices = [np.array(matrix) @ crystal.lattice for matrix in problem.supercells]
        lattices = lattices[: 1 if crystal.equivalent(*lattices) else 2]
    arrows = problem.displacements
    directions = full.directions((arrows.directions or AXES) if arrows else [])
    names = allowed[0] if problem.merge_label_exchange else ()
    results, budget = [], MOST_LABELINGS
    for lattice in lattices:
        cell = Cell(crystal, lattice, directions)
        labelings = list(islice(cell.labelings(allowed, arrows.counts if arrows else {}), budget))
        if not (budget := budget - len(labelings)):
            return None
        labelings = [x for x in labelings if meets_rules(problem, orbit_of, cell, x)]
        kept = [x for x in labelings if problem.keep_superperiodic or not cell.is_superperiodic(x)]
        results.append((cell, set(cell.orbits(kept, names)), len(labelings)))
    return results, names


def labeling_in(cell, structure):
    """Read from the returned atoms and displacements alone."""
    positions = structure.frac_coords @ structure.table.lattice
    labeling = [("vacancy", -1)] * len(cell.positions)
    sites = cell.crystal.find(positions, cell.positions, cell.lattice)
    for atom, site in enumerate(sites):
        direction = -1
        if structure.displacements is not None and structure.displacements[atom].any():
            (direction,) = np.flatnonzero(
                np.abs(cell.directions * 0.1 - structure.displacements[atom]).max(axis=1) < 1e-6
            )
        labeling[site] = structure.species[atom], int(direction)
    return tuple(labeling)


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 400))]
)
def test_every_class_is_listed_once_with_its_degeneracy(seed):
    random = Random(seed)
    while not (expected := by_brute_force(problem := random_problem(random))):
        pass
    cells, names = expected
    if not any(classes for _, classes, _ in cells):
        with pytest.raises(RequestError, match="structure of size"):
            summary(problem)
        return

    sizes_in_use = {len(cell.positions) for cell, classes, _ in cells if classes}
    arrangements = sum(count for cell, _, count in cells if len(cell.positions) in sizes_in_use)
    assert summary(problem).arrangements == arrangements
    check_list(problem, cells, names)


def with_rules(problem, random):
    """Distances that fall between the shells of the parent."""
    names = sorted({name for site in problem.sites for name in shares_of(site) or site.species})
    coords = [site.frac_coords for site in problem.sites]
    crystal = Crystal(problem.lattice, coords, [0] * len(coords), problem.surface)
    shells = np.unique(Cell(crystal, crystal.lattice, np.zeros((0, 3))).distances.round(3))

    def rule(*between):
        return MinDistance(between, float(random.choice(shells[:2])) + 0.02)

    if problem.merge_label_exchange:
        pairs = random.choice([zip(names, names, strict=True), combinations(names, 2)])
        distance = rule().distance
        return replace(problem, min_distances=tuple(MinDistance(p, distance) for p in pairs))
    names += [f"{n}@{s.sublattice}" for s in problem.sites if s.sublattice for n in s.species]
    rules = [
        rule(first, random.choice([first, random.choice(names)]))
        for first in random.choices(names, k=random.randint(1, 2))
    ]
    return replace(problem, min_distances=tuple(rules))


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(n, marks=pytest.mark.slow) for n in range(8, 120))]
)
def test_rules_of_distance_leave_the_classes_that_keep_them(seed, monkeypatch):
    random = Random(seed)
    while not (expected := by_brute_force(problem := with_rules(random_problem(random), random))):
        pass
    if seed % 2:
        monkeypatch.setattr(exploring, "UNIT_STEPS", 2_000)
    if any(classes for _, classes, _ in expected[0]):
        check_list(problem, *expected)
    else:
        with pytest.raises(RequestError, match=r"structure of (size|these sizes)"):
            structures(problem)


def check_list(problem, cells, names):
    found = structures(problem)
    assert len(found) == sum(len(classes) for _, classes, _ in cells)
    matched = Counter()
    for table, group in groupby(found, key=lambda structure: structure.table):
        (twin,) = (c for c in cells if c[0].crystal.equivalent(c[0].lattice, table.lattice))
        matched[id(twin)] += 1
        cell, listed = Cell(twin[0].crystal, table.lattice, twin[0].directions), list(group)
        labelings = [labeling_in(cell, structure) for structure in listed]
        orbits = [cell.orbit(labeling, names) for labeling in labelings]
        assert len(set(orbits)) == len(orbits) == len(twin[1])
        assert [structure.degeneracy for structure in listed] == [len(o) for o in orbits]
        assert sorted(map(len, orbits)) == sorted(map(len, twin[1]))
        assert problem.keep_superperiodic or not any(map(cell.is_superperiodic, labelings))
        for before, after in pairwise(listed):
            assert before.composition != after.composition or before.location < after.location
    assert set(matched.values()) == {1}
