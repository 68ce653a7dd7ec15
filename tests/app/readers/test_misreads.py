"""What once was misread or refused, in each format where it can occur."""

import io
import json

import ase.io
import numpy as np
import pytest
from ase.build import bulk
from pymatgen.core import Lattice, Structure

from tests.app.readers.reading import (
    SAMPLES,
    cif,
    codes,
    content,
    coords,
    read,
    refusal,
    species,
    written,
)

TYPED = "label type_symbol x y z occupancy"
CUBE = 'Lattice="4 0 0 0 4 0 0 0 4"'
POSCAR = "title\n1\n4 0 0\n0 4 0\n0 0 4\n{}\n1\nDirect\n0 0 0\n"


@pytest.mark.parametrize(
    ("symbol", "occupancy", "held"),
    [
        ("0.75Ta + 0.25W", 1, {"Ta": 0.75, "W": 0.25}),
        ("0.75Ta+0.25W", 0.8, {"Ta": 0.6, "W": 0.2}),
        ("0.5Ta + 0.3W", 0.8, {"Ta": 0.5, "W": 0.3}),
        ("Ta0.75W0.25", 1, {"Ta": 0.75, "W": 0.25}),
        ("0.9Fe", 1, {"Fe": 0.9}),
        ("0.6OH + 0.4F", 1, {"O": 0.6, "F": 0.4}),
        ("0.5Fe<sup>2+</sup> + 0.5Fe<sup>3+</sup>", 1, {"Fe2+": 0.5, "Fe3+": 0.5}),
        ("Ta,W", 1, ["Ta", "W"]),
    ],
)
def test_a_mixed_symbol_gives_every_element(symbol, occupancy, held):
    assert species(read(cif(f"M1 '{symbol}' 0 0 0 {occupancy}", columns=TYPED))) == [held]
    header = f"1\n{CUBE} Properties=species:S:1:pos:R:3:occupancy:R:1"
    assert species(read(f'{header}\n"{symbol}" 0 0 0 {occupancy}')) == [held]


def test_a_mixed_symbol_is_refused_where_a_format_has_no_place_for_it():
    assert "not an element" in refusal(POSCAR.format("Ta0.75W0.25"))
    text = Structure(Lattice.cubic(3), ["Ta"], [[0, 0, 0]]).to_json()
    assert "element symbol" in refusal(text.replace('"Ta"', '"0.75Ta + 0.25W"'))


@pytest.mark.filterwarnings("ignore")
def test_atoms_edited_in_ase_win_over_its_old_occupancy_table():
    atoms = ase.io.read(io.StringIO(SAMPLES["cif"]), format="cif")
    atoms.symbols[atoms.symbols == "Li"] = "Na"
    parsed = read(written(atoms))
    assert content(parsed) == {"Na": 3, "Ni": 1.5, "Mn": 1.5, "O": 6}
    assert codes(parsed) == ["occupancy_table_stale"]


@pytest.mark.parametrize("pair", ['"pbc"="T T F"', "'pbc'='T T F'", "PBC = [True, True, False]"])
def test_a_sheet_is_a_sheet_however_its_key_is_written(pair):
    parent = read(f'1\n"Lattice"="4 0 0 0 4 0 0 0 9" {pair}\nC 0 0 0').request["parent"]
    assert parent["pbc"] == [True, True, False]


@pytest.mark.parametrize(
    "text",
    [
        cif("Mg 0 0 0; O .5 .5 .5", extra="_chemical_formula_sum 'H Mg O'"),
        cif("O 0 0 0; H .2 0 0", extra="_chemical_formula_sum 'H2 O'"),
        cif("O-H1 0 0 0"),
        cif("Wat 0 0 0"),
        cif("O1 0 0 0 2", columns="label x y z attached_hydrogens"),
        cif("O1 0 0 0; H1 ? ? ?"),
        POSCAR.format("OH"),
        f"1\n{CUBE}\nH2O 0 0 0",
    ],
    ids=["formula", "half", "O-H", "Wat", "attached", "unplaced", "poscar", "extxyz"],
)
def test_hydrogen_that_no_site_places_is_a_warning(text):
    assert codes(read(text)).count("hydrogen_missing") == 1


def test_hydrogen_that_is_placed_is_no_warning():
    text = cif("O-H1 O 0 0 0 1; H1 H .2 0 0 1", columns=TYPED, extra="_chemical_formula_sum 'H O'")
    assert codes(read(text)) == []


@pytest.mark.parametrize(
    ("formula", "agrees"),
    [
        ("Cs Cl", True),
        ("(Cs Cl)2", True),
        ("Cs Cl2", False),
        ("Cs0.99 Rb0.01 Cl", False),
        ("Cs", False),
    ],
)
def test_a_cell_that_is_not_the_files_formula_is_a_warning(formula, agrees):
    parsed = read(cif("Cs 0 0 0; Cl .5 .5 .5", extra=f"_chemical_formula_sum '{formula}'"))
    assert codes(parsed) == ["formula_mismatch"] * (not agrees)


def test_a_broken_loop_is_skipped_only_if_it_is_not_needed():
    pattern = "loop_\n_pd_meas_2theta_scan\n_pd_meas_counts_total\n10 5\n11\n"
    parsed = read(SAMPLES["cif"].replace("loop_", pattern + "loop_", 1))
    assert (parsed.request, codes(parsed)) == (read(SAMPLES["cif"]).request, ["syntax_skipped"])
    assert "4 columns" in refusal(cif("Cs 0 0 0; Cl .5 .5"))


def test_a_point_for_a_coordinate_is_zero():
    parsed = read(cif("Cs . . .; Cl .5 . .5"))
    assert coords(parsed).tolist() == [[0, 0, 0], [0.5, 0, 0.5]]
    assert codes(parsed) == ["coordinates_assumed"]


def overfilled(share):
    structure = Structure(Lattice.cubic(3), [{"Co": 0.5, "Ni": 0.25}], [[0, 0, 0]]).as_dict()
    structure["sites"][0]["species"][1]["occu"] = share
    return [
        cif(f"Co1 Co 0 0 0 .5; Ni1 Ni 0 0 0 {share}", columns=TYPED),
        f"2\n{CUBE} Properties=species:S:1:pos:R:3:occ:R:1\nCo 0 0 0 .5\nNi 0 0 0 {share}",
        json.dumps(structure),
    ]


def test_occupancies_are_scaled_up_to_a_sum_of_1_15():
    for parsed in map(read, overfilled(0.65)):
        assert content(parsed) == {"Co": 0.5 / 1.15, "Ni": 0.65 / 1.15}
        assert codes(parsed) == ["occupancies_scaled"]
    assert all("1.16" in refusal(text) for text in overfilled(0.66))


def test_cartesian_coordinates_are_read_in_the_usual_frame_or_the_files_own():
    text = cif("Cs 0 0 0; Cl 1 3.4641016 2.5", cell=(4, 8, 5, 90, 90, 120))
    text = text.replace("_fract_", "_Cartn_")
    assert coords(read(text))[1] == pytest.approx([0.75, 0.5, 0.5])
    assert codes(read(text)) == ["frame_assumed"]
    turned = np.array([[0, 6.9282032, 0], [-4, 4, 0], [0, 0, 5]])
    text += "".join(
        f"_atom_sites_Cartn_tran_matrix_{i + 1}{j + 1} {value}\n"
        for (i, j), value in np.ndenumerate(turned)
    )
    assert turned @ (coords(read(text))[1] - [1, 0, 0]) == pytest.approx([1, 3.4641016, 2.5])
    assert codes(read(text)) == []


def test_what_a_reader_drops_is_named():
    atoms = bulk("Cu")
    atoms.set_velocities([[1, 0, 0]])
    structure = Structure.from_ase_atoms(bulk("Cu"))
    structure.add_site_property("velocities", [[1, 0, 0]])
    for text, name in [
        (written(atoms), "momenta"),
        (structure.to_json(), "velocities"),
        (structure.to(fmt="poscar"), "velocities"),
        (cif("Cu 0 0 0", extra="_cell_modulation_dimension 1"), "modulated"),
    ]:
        (warning,) = read(text).warnings
        assert (warning.code, name in warning.message) == ("ignored_content", True)


def test_a_word_that_begins_like_an_element_is_never_silently_that_element():
    for text in (
        POSCAR.format("Host"),
        cif("M1 Host 0 0 0 1", columns=TYPED),
        f"1\n{CUBE}\nHost 0 0 0",
    ):
        assert codes(read(text)) == ["elements_guessed"]
    dummy = read(f"1\n{CUBE} Properties=species:S:1:pos:R:3:Z:I:1\nHost 0 0 0 0")
    assert (species(dummy), codes(dummy)) == (["Host"], ["placeholder_species"])


def test_broken_json_in_another_code_page_says_so():
    assert "not UTF-8" in refusal('{"name": "ソ"}'.encode("cp932"))
