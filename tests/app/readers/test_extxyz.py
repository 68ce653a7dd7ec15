import io

import ase.io
import numpy as np
import pytest
from ase.build import bulk, fcc111

from tests.app.readers.reading import (
    SAMPLES,
    codes,
    content,
    coords,
    lattice,
    read,
    refusal,
    species,
    written,
)

SHEET = SAMPLES["extxyz"]
CUBE = '2\nLattice="4 0 0 0 4 0 0 0 4"\nCs 0 0 0\nCl 2 2 2\n'


def test_the_example_is_a_sheet_with_a_shared_site():
    parsed = read(SHEET)
    assert species(parsed) == [{"Mo": 0.75, "W": 0.25}, "S", "S"]
    assert parsed.request["parent"]["pbc"] == [True, True, False]
    assert (parsed.format, parsed.warnings) == ("extxyz", [])


def test_ase_files_keep_their_atoms_among_other_columns_and_keys():
    atoms = bulk("ZnO", "wurtzite", a=3.25, c=5.2)
    atoms.rattle(0.05, seed=1)
    atoms.set_momenta(np.ones((4, 3)))
    atoms.new_array("oxi_states", np.array([2.0, -2, 2, -2]))
    atoms.info["note"] = 'a "quoted" Lattice="1 2 3" # and more'
    parsed = read(written(atoms))
    assert lattice(parsed) == pytest.approx(atoms.cell.array)
    assert coords(parsed) @ lattice(parsed) == pytest.approx(atoms.positions, abs=1e-7)
    assert species(parsed) == atoms.get_chemical_symbols()
    assert parsed.request["charges"] == {"Zn": 2, "O": -2}


@pytest.mark.filterwarnings("ignore")
def test_occupancies_survive_the_way_from_a_cif_through_ase():
    atoms = ase.io.read(io.StringIO(SAMPLES["cif"]), format="cif")
    assert content(read(written(atoms))) == {"Li": 3, "Ni": 1.5, "Mn": 1.5, "O": 6}


@pytest.mark.filterwarnings("ignore:Skipping unhashable")
def test_a_slab_with_no_third_vector_is_given_a_normal():
    slab = fcc111("Pt", (1, 1, 3))
    parsed = read(written(slab))
    assert coords(parsed) @ lattice(parsed) == pytest.approx(slab.positions, abs=1e-7)
    assert codes(parsed) == ["ignored_content", "normal_added"]
    assert '"tags"' in parsed.warnings[0].message


def test_the_open_direction_comes_last_and_its_layers_stay_apart():
    parsed = read('2\nLattice="2 0 0 0 3 0 0 0 4" pbc="F T T"\nCs 0 0 0\nCl 2 0 0\n')
    assert lattice(parsed).tolist() == [[0, 3, 0], [0, 0, 4], [2, 0, 0]]
    assert coords(parsed).tolist() == [[0, 0, 0], [0, 0, 1]]
    assert codes(parsed) == ["axes_reordered"]


@pytest.mark.parametrize(
    "text",
    [
        CUBE.replace('Lattice="4 0 0 0 4 0 0 0 4"', "lattice = [[4,0,0], [0,4,0], [0,0,4]]"),
        CUBE.replace('4"', '4" pbc=[True, True, True] relaxed'),
        CUBE.replace('4"', '4" Properties=pos:R:3:species:S:1')
        .replace("Cs 0 0 0", "0 0 0 Cs")
        .replace("Cl 2 2 2", "2 2 2 CL"),
    ],
)
def test_other_spellings_read_the_same(text):
    assert read(text) == read(CUBE)


def test_atomic_numbers_and_further_frames_are_warnings():
    parsed = read(CUBE.replace("Cs", "55") + CUBE)
    assert parsed.request == read(CUBE).request
    assert codes(parsed) == ["several_structures", "elements_guessed"]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("2\nwater, or part of it\nO 0 0 0\nH 1 0 0\n", 2, "no lattice"),
        (CUBE.replace(' 4"', '"'), 2, "8 numbers"),
        (CUBE.replace('4"', '4" pbc="F F F"'), 2, "molecule"),
        (CUBE.replace('4"', '4" Properties=species:S'), 2, "name:type:columns"),
        (CUBE.replace("2\n", "3\n", 1), 4, "ends before atom 3"),
        (CUBE.replace("2\n", "1\n", 1), 4, "follows the 1 atoms"),
        (CUBE.replace("2 2 2", "2 2"), 4, "Expected 4 columns"),
        (CUBE.replace("2 2 2", "2 2 inf"), 4, "finite"),
    ],
)
def test_a_fault_is_refused_with_its_line(text, line, cause):
    detail = refusal(text)
    assert detail.startswith(f"Line {line}: ")
    assert cause in detail
