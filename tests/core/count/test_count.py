"""Counts against published sequences, and under changes that must not matter."""

from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np
import pytest
import spglib
from hypothesis import given, settings
from hypothesis import strategies as st
from pymatgen.analysis.structure_matcher import StructureMatcher
from pymatgen.core import Structure
from scipy.spatial.transform import Rotation

from core.crystal.problem import Displacements, Problem, Site
from core.jobs.scheduling import prepare
from core.limits import Limits
from tests.core.crystals import (
    CUBE,
    FACES,
    ORIGIN,
    cubic_fcc,
    diagonal,
    exactly,
    fcc,
    hcp,
    square,
    structures,
    summary,
)


def test_fcc_and_hcp_have_the_published_counts():
    assert list(summary(fcc(sizes=(1, 20))).by_size.values()) == [
        *(2, 2, 6, 19, 28, 80, 104, 390, 504, 1211, 1364, 7140, 5248, 18270, 33168, 95837),
        *(84270, 417268, 348208, 1715551),
    ]
    assert list(summary(hcp(sizes=(1, 10))).by_size.values()) == [
        *(3, 10, 50, 270, 651, 4793, 10018, 82620, 234841, 1310124)
    ]


def test_label_exchange_has_the_counts_of_hart_and_forcade():
    by_size = summary(fcc(sizes=(2, 12), merge_label_exchange=True)).by_size
    assert list(by_size.values()) == [2, 3, 12, 14, 50, 52, 229, 252, 685, 682, 3875]


def test_fcc_has_the_published_supercells():
    cells = prepare(fcc(sizes=(1, 8)), Limits()).supercells
    by_size = [[cell.multiplicity for cell in cells if cell.size == n] for n in range(1, 9)]
    assert [len(found) for found in by_size] == [1, 2, 3, 7, 5, 10, 7, 20]
    assert [sum(found) for found in by_size] == [1, 7, 13, 35, 31, 91, 57, 155]


def test_a_ring_of_prime_length_has_the_bracelet_count():
    sites, atoms = 997, 400
    problem = square(("A", "B"), supercells=diagonal(sites, 1, 1), counts=exactly(B=atoms))
    expected = (comb(sites, atoms) + sites * comb(sites // 2, atoms // 2)) // (2 * sites)
    assert summary(problem).total == expected


def test_the_superperiodic_structures_of_a_prime_size_are_the_pure_ones():
    kept = summary(fcc(sizes=(7, 7), keep_superperiodic=True))
    assert kept.total - summary(fcc(sizes=(7, 7))).total == 2 * 7


PARENTS = [
    fcc(("A", "B", "C"), sizes=(1, 5)),
    hcp(sizes=(1, 4)),
    Problem(CUBE, tuple(Site(coords, ("A", "B")) for coords in FACES), sizes=(1, 6)),
    Problem(CUBE, (Site(ORIGIN, ("A", "B")), Site((0.5, 0.5, 0.3), ("O",))), sizes=(1, 5)),
    hcp(sizes=(1, 2), displacements=Displacements({"Ti": 2}, ((1, 0, 0), (0, 0, 1)))),
]
AXIS = st.integers(0, 2)


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.sampled_from(PARENTS),
    st.lists(st.tuples(AXIS, AXIS, st.integers(-2, 2)), max_size=4),
    st.tuples(*[st.floats(-2, 2)] * 3),
    st.tuples(*[st.floats(-2, 2)] * 3),
    st.randoms(use_true_random=False),
)
def test_basis_origin_orientation_and_site_order_leave_the_count_alone(
    problem, shears, origin, turn, random
):
    basis = np.eye(3)
    for i, j, amount in shears:
        basis[i] += basis[j] * (amount if i != j else -2)
    rotation = Rotation.from_rotvec(turn).as_matrix()
    sites = [
        replace(site, frac_coords=tuple(np.add(site.frac_coords, origin) @ np.linalg.inv(basis)))
        for site in problem.sites
    ]
    random.shuffle(sites)
    arrows = problem.displacements
    moved = replace(
        problem,
        lattice=tuple(map(tuple, basis @ problem.lattice @ rotation)),
        sites=tuple(sites),
        displacements=arrows
        and replace(arrows, directions=tuple(map(tuple, arrows.directions @ rotation))),
    )
    assert summary(moved).by_size == summary(problem).by_size


def test_a_sheet_has_its_layer_group_whatever_its_third_vector():
    upright = square(("A", "B"), sizes=(1, 6))
    leaning = replace(upright, lattice=(*CUBE[:2], (1.3, 0.4, 0.9)))
    assert summary(leaning).by_size == summary(upright).by_size
    assert summary(leaning).interpretation["space_group"]["symbol"] == "p4/mmm"


def test_a_supercell_counts_the_same_from_either_cell():
    matrix = (((-2, 2, 2), (2, -2, 2), (2, 2, -2)),)
    from_primitive = summary(fcc(supercells=matrix, counts=exactly(Au=16))).total
    assert from_primitive == summary(cubic_fcc(2, counts=exactly(Au=16))).total == 404582


@pytest.mark.parametrize("largest", [6, pytest.param(8, marks=pytest.mark.slow)])
def test_structure_matcher_finds_no_two_fcc_structures_alike(largest):
    matcher = StructureMatcher(ltol=0.01, stol=0.01, angle_tol=0.5, scale=False)
    alike = {}
    for found in structures(fcc(sizes=(1, largest))):
        structure = Structure(found.table.lattice, found.species, found.frac_coords)
        numbers = structure.atomic_numbers
        primitive = spglib.find_primitive((found.table.lattice, found.frac_coords, numbers))
        assert len(primitive[2]) == len(structure)
        alike.setdefault(structure.formula, []).append(structure)
    assert sum(map(len, alike.values())) == {6: 137, 8: 631}[largest]
    for group in alike.values():
        assert matcher.fit(group[0], group[0] * (1, 2, 1))
        assert len(matcher.group_structures(group)) == len(group)


def test_output_cells_are_short_and_right_handed():
    for cell in prepare(problem := hcp(sizes=(1, 9)), Limits()).supercells:
        lattice = np.array(cell.matrix) @ problem.lattice
        assert np.linalg.det(lattice) > 0
        assert round(np.linalg.det(np.array(cell.matrix) @ np.linalg.inv(cell.hnf)) ** 2) == 1
        for a, b in combinations(lattice, 2):
            assert abs(a @ b) <= min(a @ a, b @ b) / 2 + 1e-6
