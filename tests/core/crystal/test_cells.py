"""Cells that are chosen for their shape, and sizes that count the cell as given."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from core.crystal import permutations
from core.crystal.compact import CompactCells
from core.crystal.parent import understand
from core.crystal.problem import CellChoice, MinDistance, Problem, ShareRange, Site, Spins
from core.crystal.supercells import distinct_supercells
from core.errors import RequestError
from core.jobs.planning.plan import make_plan
from core.limits import Limits
from tests.core.brute_force import Crystal
from tests.core.crystal.models import models, separations
from tests.core.crystals import BCC, CUBE, FACES, FCC, HEXAGONAL, ORIGIN, fcc, hcp, square, summary

NEEDLE = ((2.5, 0.0, 0.0), (0.0, 2.5, 0.0), (0.0, 0.0, 60.0))
OBLIQUE = ((3.0, 0.2, 0.0), (0.6, 3.4, 0.1), (0.3, 0.5, 3.9))
HALF = {"Au": ShareRange("1/2", "1/2")}


def chosen(problem):
    """The size and the shortest vector of each supercell."""
    plan = make_plan(problem, Limits())
    lattice = plan.parent.catalog.lattice
    return sorted(
        (block.size, round(shortest(hnf @ lattice, problem.surface), 6))
        for block in plan.blocks
        for hnf in block.lattices.hnfs
    )


def shortest(lattice, surface):
    return float(separations(lattice, np.zeros((1, 3)), surface, reach=9)[0, 0])


@pytest.mark.parametrize("surface", [False, True])
@pytest.mark.parametrize("lattice", [FCC, BCC, HEXAGONAL, NEEDLE, OBLIQUE])
def test_shells_give_every_superlattice_in_the_order_of_a_full_listing(lattice, surface):
    problem = Problem(lattice, (Site(ORIGIN, ("A", "B")),), surface, sizes=(1, 1))
    rotations = understand(problem, Limits(), []).action.rotations
    cells = CompactCells(np.array(lattice), surface, rotations)
    for sizes, count in (([3, 4, 7, 12], None), ([29, 30, 32], 40)):
        found, listed = islice(cells.of_sizes(sizes), count), cells.listed(sizes)[:count]
        for cell, expected in zip(found, listed, strict=True):
            assert (cell.multiplicity, cell.hnf.tolist()) == (expected[1], expected.hnf.tolist())


@pytest.mark.parametrize(
    ("lattice", "surface"), [(BCC, False), (OBLIQUE, False), (HEXAGONAL, True)]
)
def test_the_chosen_cells_are_the_most_compact_of_a_brute_force(lattice, surface):
    crystal = Crystal(lattice, [ORIGIN], ["A"], surface)
    every = [
        (size, round(shortest(cell, surface), 6))
        for size in (2, 4)
        for cell in crystal.superlattices(size)
    ]
    best = sorted(every, key=lambda cell: (-cell[1], cell[0]))[:3]
    sites = (Site(ORIGIN, ("Cu", "Au")),)
    problem = Problem(lattice, sites, surface, composition=HALF)
    assert chosen(replace(problem, choose_supercell=CellChoice(5, count=3))) == sorted(best)


@pytest.mark.slow
def test_a_thousand_atoms_of_fcc_make_the_close_packed_cell():
    dilute = fcc({"Cu": 0.999, "Au": 0.001}, choose_supercell=CellChoice(1000))
    assert chosen(dilute) == [(1000, round(10 * 8**0.5, 6))]


def test_vacancies_are_not_atoms():
    problem = square({"O": 0.25}, choose_supercell=CellChoice(4), occupancy_tolerance=0)
    assert list(summary(problem).by_size) == [16]


def test_no_species_is_rounded_to_nothing():
    problem = hcp({"Ti": 0.996, "Zr": 0.004}, choose_supercell=CellChoice(100))
    with pytest.raises(RequestError, match="loses all Zr") as refusal:
        summary(problem)
    choice = refusal.value.remedies[0].patch["choose_supercell"]
    count = summary(replace(problem, choose_supercell=CellChoice(choice["max_atoms"])))
    assert count.interpretation["compositions"][0]["counts"]["Zr"] == 1


def test_the_cell_suits_the_rules_of_distance():
    """Half of a square lattice with no neighbours is a chessboard, which few cells can hold."""
    rule = (MinDistance(("Au", "Au"), 4.5),)
    problem = square(("Cu", "Au"), composition=HALF, choose_supercell=CellChoice(14))
    assert chosen(problem) == [(12, round(4 * 13**0.5, 6))]
    assert chosen(replace(problem, min_distances=rule)) == [(10, round(4 * 10**0.5, 6))]
    assert len(models(replace(problem, min_distances=rule))) == 1


def test_the_cell_suits_the_net_moment():
    problem = fcc(("Ni",), choose_supercell=CellChoice(27), spins=Spins({"Ni": 2.0}))
    assert chosen(problem)[0][0] == 27
    assert chosen(replace(problem, spins=Spins({"Ni": 2.0}, 0)))[0][0] % 2 == 0


def test_sizes_of_the_given_cell_find_what_enumlib_finds():
    cube = Problem(CUBE, tuple(Site(at, ("Cu", "Au")) for at in FACES), composition=HALF)
    assert summary(replace(cube, sizes=(1, 2))).total == 2
    assert len(models(replace(cube, sizes=(1, 2), sizes_of_given=True))) == 14


def test_ratios_replace_occupancies_and_keep_the_symmetry():
    problem = fcc({"Cu": 0.5, "Au": 0.3, "Ag": 0.2}, sizes=(4, 4))
    count = summary(replace(problem, ratios={"#1": {"Cu": 3, "Au": 1}}))
    assert count.total == summary(fcc({"Cu": 0.75, "Au": 0.25}, sizes=(4, 4))).total == 7


@pytest.mark.parametrize("problem", [hcp(), fcc(), replace(fcc(), lattice=OBLIQUE)])
def test_supercells_that_are_taken_as_alike_have_one_group(problem, monkeypatch):
    monkeypatch.setattr(permutations, "_SIGNATURE_ENTRIES", 500)
    action = understand(replace(problem, sizes=(12, 12)), Limits(), []).action
    hnfs = distinct_supercells(12, action.rotations, surface=False).hnfs
    alike = action.alike(hnfs)
    assert len(set(alike)) < len(hnfs)
    for hnf, first in zip(hnfs, alike, strict=True):
        assert np.array_equal(action.group(hnf).table, action.group(hnfs[first]).table)
