"""What ASE's and pymatgen's objects carry on the way in, they carry on the way out."""

from fractions import Fraction

import ase.io
import numpy as np
import pytest
from ase.build import bulk, fcc111
from ase.constraints import FixAtoms, FixScaled
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.core import DummySpecies, Lattice, Structure

from tests.client import fcc
from tests.manual import ROOT

LAYERED = ROOT / "examples/files/LiNiMnO2-layered.cif"


def rock_salt(cations, **properties):
    lattice = Lattice([[0, 2.1, 2.1], [2.1, 0, 2.1], [2.1, 2.1, 0]])
    return Structure(lattice, [cations, "O2-"], [[0] * 3, [0.5] * 3], site_properties=properties)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("read", [str, Structure.from_file, ase.io.read, lambda p: p.read_bytes()])
def test_every_kind_of_source_keeps_its_occupancies(client, read):
    assert client.count(read(LAYERED), sizes=range(1, 4)).total == 3


@pytest.mark.filterwarnings("ignore:The lattice constant")
@pytest.mark.parametrize(
    ("name", "keywords", "total"),
    [
        ("fcc", {"species": ["Cu", "Au"], "sizes": np.arange(1, 5)}, 29),
        ("hcp", {"species": "Mg,Cd", "a": 3.2, "c": 5.2, "sizes": range(1, 3)}, 13),
        ("fcc", {"species": {"Cu": Fraction(3, 4), "Au": 0.25}, "sizes": 4}, 7),
        ("rocksalt", {"species": [["Mg", "Ni"], ["O"]], "sizes": 4}, 19),
        ("fcc", {"species": "Cu,Au", "conventional": True, "supercells": (1, 1, 1)}, 5),
    ],
)
def test_a_named_lattice_needs_no_file(client, name, keywords, total):
    assert client.count(name, **keywords).total == total


def test_ions_come_back_with_their_charges_degeneracy_and_energy(client):
    lowest = {"method": "lowest_energy", "count": 1}
    (best,) = client.run(rock_salt({"Li+": 0.5, "Fe3+": 0.5}), sizes=4, select=lowest)
    structure, atoms = best.to_pymatgen(), best.to_ase()
    energy = EwaldSummation(structure).total_energy
    assert structure.properties["energy"] == pytest.approx(energy, rel=1e-5)
    assert atoms.get_potential_energy() == structure.properties["energy"]
    assert atoms.info["degeneracy"] == structure.properties["degeneracy"] == best.degeneracy
    charges = set(zip(atoms.symbols, atoms.get_initial_charges(), strict=True))
    assert charges == {("Li", 1), ("Fe", 3), ("O", -2)}
    assert client.request(atoms)["charges"] == client.request(structure)["charges"] == dict(charges)


def test_displacements_are_applied_and_kept(client):
    moved = client.run(fcc(2), displacements={"counts": {"Au": 1}, "amplitude": 0.2})[0]
    atoms, structure = moved.to_ase(), moved.to_pymatgen()
    steps = atoms.positions - np.array(moved.frac_coords) @ moved.lattice
    assert np.linalg.norm(steps, axis=1) == pytest.approx(0.2 * (atoms.symbols == "Au"))
    assert steps == pytest.approx(atoms.arrays["displacement"])
    assert steps == pytest.approx(np.array(structure.site_properties["displacement"]))
    assert structure.cart_coords == pytest.approx(atoms.positions)


def test_a_slab_keeps_its_constraints_and_moments(client):
    slab = fcc111("Ni", (1, 1, 3), vacuum=7)
    slab.set_constraint([FixAtoms([0]), FixScaled(1, (True, True, False))])
    slab.set_initial_magnetic_moments([0.5, 0.6, 0.7])
    (found,) = client.run(slab, mix={2: "Cu"}, sizes=2)
    atoms = found.to_ase()
    layers = np.searchsorted(slab.positions[:, 2], atoms.positions[:, 2] - 0.1)
    assert atoms.pbc.tolist() == [True, True, False]
    assert atoms.get_initial_magnetic_moments().tolist() == [[0.5, 0.6, 0.7][i] for i in layers]
    flags = [[[False] * 3, [False, False, True], [True] * 3][i] for i in layers]
    assert found.to_pymatgen().site_properties["selective_dynamics"] == flags
    before = atoms.positions.copy()
    atoms.set_positions(before + 0.1)
    assert (abs(atoms.positions - before) > 1e-9).tolist() == flags


def test_pymatgens_site_properties_pass_through(client):
    flags = [[False] * 3, [True] * 3]
    start = rock_salt("Ni2+", magmom=[1.7, 0], selective_dynamics=flags)
    for site in client.run(start, mix={"O": "S2-"}, sizes=2)[0].to_pymatgen():
        expected = (1.7, flags[0]) if site.specie.symbol == "Ni" else (0, flags[1])
        assert (site.magmom, site.selective_dynamics) == expected


def test_spins_become_moments(client):
    job = client.run(bulk("NiO", "rocksalt", 4.17), sizes=2, spins={"moments": {"Ni": 2}})
    assert len(job) == 2  # Antiferromagnets of types I and II.
    for found in job:
        atoms = found.to_ase()
        moments = atoms.get_initial_magnetic_moments().tolist()
        assert sorted(zip(moments, atoms.symbols, strict=True)) == [
            *[(-2, "Ni"), (0, "O"), (0, "O"), (2, "Ni")]
        ]
        assert found.to_pymatgen().site_properties["magmom"] == moments


@pytest.mark.filterwarnings("ignore:These names")
def test_placeholders_are_dummies_that_keep_their_names(client):
    (found, _) = client.run(fcc(2, species=["A", "Z"]))
    atoms = found.to_ase()
    assert (str(atoms.symbols), sorted(atoms.arrays["label"])) == ("X2", ["A", "Z"])
    assert all(isinstance(site.specie, DummySpecies) for site in found.to_pymatgen())
    for source in atoms, found.to_pymatgen():
        assert sorted(site["species"] for site in client.request(source)["parent"]["sites"]) == [
            "A",
            "Z",
        ]


def test_a_slab_that_the_cell_cuts_in_two_gets_adsorbates_on_its_real_face(client):
    slab = fcc111("Pt", (1, 1, 3), vacuum=7, periodic=True)
    slab.positions[:, 2] -= slab.positions[1, 2]
    slab.wrap()
    parent = client.request(slab, adsorb={"O": ["fcc", "top"], "N": "fcc"}, freeze=1)["parent"]
    rising = sorted(parent["sites"], key=lambda site: site["frac_coords"][2])
    assert parent["pbc"] == [True, True, False]
    assert [site["species"] for site in rising] == [
        *["Pt"] * 3,
        ["O", "N", "vacancy"],
        ["O", "vacancy"],
    ]
    assert [site["selective_dynamics"][0] for site in rising] == [False, True, True, True, True]
    assert rising[-1]["frac_coords"][2] - rising[0]["frac_coords"][2] < 0.5
