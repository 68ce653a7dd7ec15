"""Rules of distance keep exactly the structures that a brute force on their atoms keeps."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from core.crystal.problem import MinDistance, Problem, Site
from tests.core.brute_force import Cell, Crystal
from tests.core.crystal.models import models, separations
from tests.core.crystals import CUBE, FACES, FCC, HCP_SITES, HEXAGONAL, ORIGIN, diagonal, summary

OBLIQUE = ((3.0, 0.2, 0.0), (0.6, 3.4, 0.1), (0.3, 0.5, 3.9))
PARENTS = [
    (FCC, [ORIGIN], [], False),
    (HEXAGONAL, HCP_SITES, [], False),
    (HEXAGONAL, [(1 / 3, 2 / 3, 0.3), (2 / 3, 1 / 3, 0.3)], [ORIGIN], True),
    (CUBE, [(0.5, 0.0, 0.0), (0.0, 0.5, 0.0)], [ORIGIN], False),
    (OBLIQUE, [(0.1, 0.2, 0.3), (0.5, 0.4, 0.9)], [(0.8, 0.7, 0.2)], False),
]


def legal_orbits(crystal, lattice, allowed, rules, keep_superperiodic):
    cell = Cell(crystal, lattice, np.zeros((0, 3)))
    gaps = separations(lattice, cell.positions, crystal.surface, reach=7)
    mixed = np.array([len(allowed[site]) > 1 for site in cell.parent_sites])
    for orbit in cell.orbits(cell.labelings(allowed, {}), ()):
        labeling = next(iter(orbit))
        names = np.array([name for name, _ in labeling])
        pairs = (np.outer(names == r.between[0], names == r.between[1]) for r in rules)
        broken = any(
            (gaps[both & (mixed | mixed[:, None])] < rule.distance).any()
            for rule, both in zip(rules, pairs, strict=True)
        )
        if not broken and (keep_superperiodic or not cell.is_superperiodic(labeling)):
            yield len(orbit)


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(n, marks=pytest.mark.slow) for n in range(5, 20))]
)
def test_random_rules_keep_what_a_brute_force_keeps(seed):
    chance = random.Random(seed)
    lattice, mixed, fixed, surface = PARENTS[seed % len(PARENTS)]
    species = ("A", "B", "vacancy")[seed % 2 :]
    allowed = [species] * len(mixed) + [("F",)] * len(fixed)
    names = [*species[:-1], *["F"] * bool(fixed)]
    rules = tuple(
        MinDistance((chance.choice(species[:-1]), chance.choice(names)), chance.uniform(1.5, 4.4))
        for _ in range(chance.randint(1, 2))
    )
    sites = tuple(map(Site, [*mixed, *fixed], allowed))
    problem = Problem(lattice, sites, surface, min_distances=rules)
    crystal = Crystal(lattice, [*mixed, *fixed], allowed, surface)
    if seed % 3:
        problem = replace(problem, sizes=(1, 4 // len(mixed)))
        cells = [cell for n in range(1, 4 // len(mixed) + 1) for cell in crystal.superlattices(n)]
    else:
        problem = replace(problem, supercells=(((1, 1, 0), (-1, 2, 0), (0, 0, 1)),))
        cells = [np.array(problem.supercells[0]) @ lattice]
    keep = problem.sizes is None
    expected = [n for cell in cells for n in legal_orbits(crystal, cell, allowed, rules, keep)]
    assert Counter(model.degeneracy for model in models(problem)) == Counter(expected)


def test_a_cell_that_is_not_primitive_keeps_the_same_structures():
    rule = (MinDistance(("Au", "Au"), 3.0),)
    cube = Problem(CUBE, tuple(Site(at, ("Cu", "Au")) for at in FACES), min_distances=rule)
    primitive = Problem(FCC, (Site(ORIGIN, ("Cu", "Au")),), min_distances=rule)
    matrix = ((-2, 2, 2), (2, -2, 2), (1, 1, -1))
    given = models(replace(cube, supercells=diagonal(2, 2, 1)))
    expected = models(replace(primitive, supercells=(matrix,)))
    assert sorted(m.degeneracy for m in given) == sorted(m.degeneracy for m in expected)
    assert len(given) > 5


def split_lithium(**fields):
    """Two lithium sites 1.2 Å apart, which overlap below 0.65 × (1.28 + 1.28) Å."""
    sites = (Site(ORIGIN, ("S",)), *(Site((x, 0.5, 0.5), {"Li": 0.5}) for x in (0.35, 0.65)))
    return Problem(CUBE, sites, supercells=diagonal(1, 2, 1), **fields)


def test_structures_that_can_overlap_are_listed_with_a_warning():
    count = summary(split_lithium())
    (warning,) = count.warnings
    assert (warning.code, count.exact, count.total) == ("atoms_overlap", True, 3)
    assert "Li–Li at 1.20 Å" in warning.message
    assert warning.remedies[0].patch == {"avoid_overlap": True}


def test_avoid_overlap_says_what_it_added_and_leaves_the_total_open():
    count = summary(split_lithium(avoid_overlap=True)).to_json()
    assert count["interpretation"]["overlap_rules"] == [
        {"between": ["Li", "Li"], "distance": 1.664}
    ]
    assert (count["total"], count["total_at_most"], count["warnings"]) == (None, 3, [])
    assert len(models(split_lithium(avoid_overlap=True))) == 2


def test_a_rule_that_already_parts_the_atoms_needs_no_warning():
    assert not summary(split_lithium(min_distances=(MinDistance(("Li", "Li"), 2.0),))).warnings
