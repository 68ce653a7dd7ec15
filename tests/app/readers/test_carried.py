"""Selective dynamics and magnetic moments, as ASE and pymatgen write them."""

import numpy as np
import pytest
from ase import Atoms
from ase.constraints import FixAtoms, FixCartesian
from pymatgen.core import Lattice, Species, Structure
from pymatgen.io.cif import CifWriter

from tests.app.readers.reading import cif, codes, read, written

PLACES = [[0, 0, 0], [0.5, 0.5, 0.5]]
FLAGS = [[False, False, True], [True, True, True]]


def carried(text, field):
    return [site.get(field) for site in read(text).request["parent"]["sites"]]


def chromium(**properties):
    return Structure(Lattice.cubic(2.9), ["Cr"] * 2, PLACES, site_properties=properties)


def in_ase(**options):
    return Atoms("Cr2", scaled_positions=PLACES, **{"cell": [2.9] * 3, "pbc": True} | options)


def test_flags_are_read_from_every_format_that_has_them():
    structure = chromium(selective_dynamics=FLAGS)
    atoms = in_ase(constraint=FixCartesian(0, [True, True, False]))
    for text in (structure.to(fmt="poscar"), structure.to_json(), written(atoms)):
        assert (carried(text, "selective_dynamics"), codes(read(text))) == (FLAGS, [])
    frozen = written(in_ase(constraint=FixAtoms([1])))
    assert carried(frozen, "selective_dynamics") == [[True] * 3, [False] * 3]


def test_flags_follow_their_vectors_when_a_sheet_is_turned():
    atoms = in_ase(constraint=FixCartesian(0, [True, False, False]), pbc=[False, True, True])
    assert carried(written(atoms), "selective_dynamics")[0] == [True, True, False]


def test_a_constraint_that_is_not_along_lattice_vectors_is_a_warning():
    cell = [[0, 2, 2], [2, 0, 2], [2, 2, 0]]
    text = written(in_ase(constraint=FixCartesian(0, [True, False, False]), cell=cell))
    assert (carried(text, "selective_dynamics")[0], codes(read(text))) == (
        None,
        ["ignored_content"],
    )


@pytest.mark.filterwarnings("ignore")
def test_moments_are_read_from_every_format_that_has_them():
    spun = Structure(Lattice.cubic(2.9), [Species("Cr", 0, spin=s) for s in (2, -1)], PLACES)
    for text in (
        chromium(magmom=[2, -1]).to_json(),
        chromium(magmom=[[1.2, 1.6, 0], [-0.6, -0.8, 0]]).to_json(),
        spun.to_json(),
        str(CifWriter(chromium(magmom=[2, -1]), write_magmoms=True)),
        written(in_ase(magmoms=[2, -1])),
    ):
        assert carried(text, "magmom") == pytest.approx([2, -1])


def test_moments_that_are_not_collinear_are_a_warning():
    text = written(in_ase(magmoms=np.eye(3)[:2]))
    assert (carried(text, "magmom"), codes(read(text))) == ([None] * 2, ["ignored_content"])


def test_a_moment_is_an_axial_vector_that_time_reversal_turns():
    symmetry = (
        "loop_\n_space_group_symop_magn_operation.xyz\nx,y,z,+1\n-x,-y,-z,+1\n"
        "loop_\n_space_group_symop_magn_centering.xyz\nx,y,z,+1\nx,y,z+1/2,-1"
    )
    tags = "".join(f"_atom_site_moment.crystalaxis_{axis}\n" for axis in "xyz")
    text = cif("Mn1 .1 .2 .1", symmetry, extra=f"loop_\n_atom_site_moment.label\n{tags}Mn1 0 0 3")
    sites = read(text).request["parent"]["sites"]
    by_height = {round(site["frac_coords"][2], 3): site["magmom"] for site in sites}
    assert by_height == {0.1: 3, 0.9: 3, 0.6: -3, 0.4: -3}
