"""Adsorption sites, beside those that ASE's surface builders list."""

import numpy as np
import pytest
from ase import build
from ase.geometry import get_distances

from core.crystal.slab import Slab

BOND = 2.0


def slab_of(atoms):
    return Slab(atoms.cell.array, atoms.get_scaled_positions(wrap=False))


def sites(atoms, place):
    return slab_of(atoms).sites(place, np.full(len(atoms), BOND)) @ atoms.cell.array


@pytest.mark.parametrize(
    ("builder", "element", "place", "ases_name", "per_atom"),
    [
        (build.fcc111, "Pt", "top", "ontop", 1),
        (build.fcc111, "Pt", "bridge", "bridge", 3),
        (build.fcc111, "Pt", "hollow", "fcc", 2),
        (build.fcc111, "Pt", "fcc", "fcc", 1),
        (build.fcc111, "Pt", "hcp", "hcp", 1),
        (build.hcp0001, "Ru", "hcp", "hcp", 1),
        (build.fcc100, "Cu", "hollow", "hollow", 1),
        (build.fcc100, "Cu", "bridge", "bridge", 2),
        (build.fcc110, "Cu", "hollow", "hollow", 1),
        (build.bcc110, "Fe", "hollow", "hollow", 2),
    ],
)
@pytest.mark.parametrize("size", [(1, 1), (3, 2)])
def test_a_place_is_where_ase_puts_it(builder, element, place, ases_name, per_atom, size):
    atoms = builder(element, (*size, 3), vacuum=6)
    found = sites(atoms, place)
    assert len(found) == per_atom * size[0] * size[1]
    build.add_adsorbate(atoms, "O", 1, ases_name)
    flat = [1, 1, 0]
    apart = get_distances(found * flat, atoms.positions[-1] * flat, atoms.cell, True)[1]
    assert apart.min() < (0.2 if builder is build.bcc110 else 1e-6)  # ASE takes the centroid.


@pytest.mark.parametrize("place", ["top", "bridge", "hollow"])
def test_a_skewed_turned_and_relaxed_slab_keeps_its_places_a_bond_above_it(place):
    atoms = build.fcc100("Cu", (2, 2, 3), vacuum=6)
    expected = len(sites(atoms, place))
    atoms.rattle(0.01, seed=1)
    atoms.set_cell([[1, 0, 0], [7, 1, 0], [0.3, 0, 1]] @ atoms.cell.array)
    atoms.rotate(50, (1, 2, 3), rotate_cell=True)
    found = sites(atoms, place)
    assert len(found) == expected
    nearest = get_distances(found, atoms.positions, atoms.cell, atoms.pbc)[1].min(axis=1)
    assert nearest == pytest.approx(BOND, abs=0.02)
    assert slab_of(atoms).layers.tolist() == [0] * 4 + [1] * 4 + [2] * 4
