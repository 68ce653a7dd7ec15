"""Groups of atoms are whole or absent, and an assembly holds at most one."""

from dataclasses import replace

import numpy as np
import pytest
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.analysis.structure_matcher import StructureMatcher
from pymatgen.core import Structure

from core.crystal.problem import CountRange, Problem, Selection, Site
from tests.core.brute_force import Cell, Crystal
from tests.core.crystal.models import models, separations
from tests.core.crystals import ORIGIN, diagonal, summary

BOX = ((5.0, 0.0, 0.0), (0.0, 5.0, 0.0), (0.0, 0.0, 6.0))


def rotor(shares, centre=(0.5, 0.5, 0.5), **fields):
    """A straight NO2 along x or along y. Its two orientations are images, and share their N."""
    sites = [Site((0.0, 0.0, 0.1), ("K",))]
    for axis, share in enumerate(shares):
        for name, step in (("N", 0), ("O", 0.24), ("O", -0.24)):
            at = tuple((np.array(centre) + step * np.eye(3)[axis]) % 1)
            held = {name: share} if share else (name, "vacancy")
            sites.append(Site(at, held, assembly="A", group=f"{axis}"))
    return Problem(BOX, tuple(sites), **fields)


def neighbours(model, first, second, within):
    gaps, names = separations(model.lattice, model.positions, reach=1), np.array(model.species)
    return (gaps[names == first][:, names == second] < within).sum(axis=1).tolist()


@pytest.mark.parametrize("centre", [(0.5, 0.5, 0.5), (0.0, 0.0, 0.6)], ids=["inside", "cut"])
@pytest.mark.parametrize("sides", [(2, 2, 1), (3, 2, 1), (2, 2, 2)])
def test_rotors_have_the_structures_of_a_brute_force_on_their_atoms(centre, sides):
    problem = rotor((0.5, 0.5), centre, supercells=diagonal(*sides))
    oxygen = [site.frac_coords for site in problem.sites if "O" in site.species]
    crystal = Crystal(BOX, [problem.sites[0].frac_coords, centre, *oxygen], "KNOOOO")
    cell, cells = Cell(crystal, np.diag(sides) @ BOX, np.zeros((0, 3))), np.prod(sides)
    near = separations(cell.lattice, cell.positions, reach=1)[cells : 2 * cells] < 1.3
    along_x = np.isin(cell.parent_sites, [2, 3])
    labelings = []
    for turned in np.ndindex(*[2] * cells):
        there = (near & (along_x == np.array(turned)[:, None])).any(axis=0)
        labelings.append(tuple((bool(filled), -1) for filled in there))
    found = models(problem)
    expected = [len(orbit) for orbit in cell.orbits(labelings, ())]
    assert sorted(model.degeneracy for model in found) == sorted(expected)
    assert all(neighbours(model, "N", "O", 1.3) == [2] * cells for model in found)


def test_unlike_orientations_each_get_their_own_share():
    problem = rotor((0.75, 0.25), supercells=diagonal(2, 2, 1))
    (model,) = models(problem)
    assert model.degeneracy == 4
    assert neighbours(model, "N", "O", 1.3) == [2] * 4


def test_a_count_of_atoms_counts_those_in_groups():
    problem = rotor((None, None), supercells=diagonal(2, 1, 1), counts={"O": CountRange(2, 2)})
    found = models(problem)
    assert sum(model.degeneracy for model in found) == 4
    assert {"".join(model.species) for model in found} == {"KKNOO"}


@pytest.mark.slow
def test_the_ewald_energy_counts_every_atom_of_a_group():
    charges = {"K": 1, "N": 3, "O": -2}
    select = Selection("lowest_energy", 100)
    found = models(rotor((0.5, 0.5), supercells=diagonal(2, 2, 1), charges=charges, select=select))
    crystals = [
        Structure(m.lattice, m.species, m.positions, coords_are_cartesian=True) for m in found
    ]
    assert len(StructureMatcher().group_structures(crystals)) == len(found) > 1
    for model, crystal in zip(found, crystals, strict=True):
        crystal.add_oxidation_state_by_element(charges)
        assert model.energy == pytest.approx(EwaldSummation(crystal).total_energy, abs=2e-3)


def test_unequal_occupancies_within_a_group_are_evened_with_a_warning():
    problem = rotor((0.5, 0.5), supercells=diagonal(2, 1, 1))
    sites = (*problem.sites[:-1], replace(problem.sites[-1], species={"O": 0.4}))
    count = summary(replace(problem, sites=sites))
    assert [warning.code for warning in count.warnings] == ["group_occupancies_changed"]
    assert count.total == summary(problem).total


def test_what_sites_carry_reaches_their_atoms_and_leaves_symmetry_alone():
    frozen, free = (False,) * 3, (True,) * 3
    sites = (
        Site(ORIGIN, ("Fe", "Co"), selective_dynamics=frozen, magmom=2.0),
        Site((0.5, 0.5, 0.5), ("Fe", "Co"), selective_dynamics=free, magmom=-2.0),
    )
    problem = Problem(BOX, sites, supercells=diagonal(2, 1, 1))
    bare = replace(problem, sites=tuple(Site(site.frac_coords, site.species) for site in sites))
    found = models(problem)
    assert len(found) == summary(bare).total
    for model in found:
        upper = model.positions[:, 2] > 1
        assert (model.free == upper[:, None]).all()
        assert (model.magmoms == np.where(upper, -2, 2)).all()
    reduced = summary(replace(problem, supercells=None, sizes=(1, 2)))
    assert "site_values_dropped" in [warning.code for warning in reduced.warnings]
