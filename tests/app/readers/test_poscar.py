import io

import ase.io
import numpy as np
import pytest

from tests.app.readers.reading import SAMPLES, codes, coords, lattice, read, refusal, species

POSCAR = SAMPLES["poscar"]
TITLE = "Cubic perovskite BaTiO3"
UNNAMED = POSCAR.replace("Ba Ti O\n", "")


@pytest.mark.parametrize("scale", ["1.0", "2.5", "-150", "1.1 1.2 1.3"])
@pytest.mark.parametrize("mode", ["Direct", "cartesian", "K"])
def test_scales_and_modes_mean_what_they_mean_to_ase(scale, mode):
    text = f"t\n{scale}\n3 .1 .2\n-.5 4 .3\n.4 .6 5\nCu Au Cu\n1 1 1\n{mode}\n"
    text += ".1 .2 .3\n1.4 -.5 .6\n.7 .8 .9\n"
    parsed, atoms = read(text), ase.io.read(io.StringIO(text), format="vasp")
    assert lattice(parsed) == pytest.approx(atoms.cell.array)
    assert coords(parsed) == pytest.approx(atoms.get_scaled_positions(wrap=False))
    assert (species(parsed), parsed.warnings) == (atoms.get_chemical_symbols(), [])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((TITLE, title) for title in ["", "# note", "5", "1 1 1", "data_x", "[110]", "bulk"]),
        (TITLE + "\n", ""),
        (TITLE + "\n4.0", "Bulk BaTiO3\n4 4 4"),
        ("4.0", "4.0D0 ! lattice constant"),
        ("4.0", "-64"),
        ("Ba Ti O", "Ba_sv/0a1b2c3d Ti_pv_GW O_s"),
        ("Ba Ti O", "BA TI O"),
        ("Ba Ti O\n1 1 3", "Ba Ti\nO\n1 1\n3"),
        ("Ba Ti O\n1 1 3", "Ba Sr Ti O\n1 0 1 3"),
        ("0.5 0.5 0.5", "1/2, .5, 5.0d-1 Ti"),
        ("0.5 0.5 0.5", "0.5,0.5,0.5"),
        ("0.0 0.0 0.0", ",0.0 0.0 0.0"),
        ("0.0 0.5 0.5\n", "0.0 0.5 0.5\n\n" + "0.0E+00 0.0E+00 0.0E+00\n" * 5),
    ],
)
def test_other_spellings_read_the_same(old, new):
    assert read(POSCAR.replace(old, new)) == read(POSCAR)


@pytest.mark.parametrize("title", ["Ba Ti O", "BaTiO3 cubic", "Ba1 Ti1 O3", "# Ba Ti O"])
def test_without_names_the_title_gives_the_elements(title):
    parsed = read(UNNAMED.replace(TITLE, title))
    assert (parsed.request, codes(parsed)) == (read(POSCAR).request, ["elements_guessed"])


def test_without_names_the_rows_give_the_elements():
    parsed = read(
        "t\n3\n1 0 0\n0 1 0\n0 0 1\n1 1\nSelective\nD\n0 0 0 T T T Cs\n.5 .5 .5 T T T ! F"
    )
    assert species(parsed) == ["Cs", "F"]


def test_with_no_names_anywhere_the_species_are_placeholders():
    parsed = read(UNNAMED)
    assert (species(parsed), codes(parsed)) == (list("ABCCC"), ["placeholder_species"])


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("Direct\n0.0 0.0 0.0", "Direct\n0.0 0.0 0.0 F F F", "ignored_content"),
        ("0.0 0.5 0.5\n", "0.0 0.5 0.5\n\n" + "0.01 0 0\n" * 5, "ignored_content"),
        ("0.0 0.5 0.5\n", "0.0 0.5 0.5\nDirect configuration= 2\n", "ignored_content"),
        ("Direct", "", "coordinates_assumed_direct"),
        ("0.5 0.5 0.5", "0.5 0.5 0.5 Zr", "labels_disagree"),
        ("Ba Ti O\n1 1 3", "Ba Ti O1 O2\n1 1 1 2", "species_merged"),
    ],
)
def test_what_is_left_out_or_assumed_is_a_warning(old, new, code):
    parsed = read(POSCAR.replace(old, new))
    assert (parsed.request, codes(parsed)) == (read(POSCAR).request, [code])


def test_two_atoms_at_one_position_are_a_choice():
    parsed = read(POSCAR.replace("0.5 0.5 0.5", "1.0 0.0 -0.0001"))
    assert (species(parsed)[0], codes(parsed)) == (["Ba", "Ti"], ["shared_site"])
    assert np.array_equal(coords(parsed)[0], [0, 0, 0])


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("1 1 3", "1 1 4", 13, "ends before atom 6 of 6"),
        ("1 1 3", "1 1 2", 13, "more positions than the 4"),
        ("1 1 3", "1 4", 7, "3 names and 2 numbers"),
        ("1 1 3", "1 1 2.5", 7, "whole number"),
        ("1 1 3\n", "", 7, "number of atoms"),
        ("4.0", "0", 2, "scale"),
        ("4.0", "4,0", 2, "decimal point"),
        ("0.0 0.0 1.0", "1.0 1.0 0.0", 3, "one plane"),
        ("0.0 1.0 0.0", "0.0 1.0", 4, "Expected 3 numbers"),
        ("0.5 0.5 0.5", "0,5 0,5 0,5", 10, "decimal point"),
        ("0.5 0.5 0.5", "0.5 NaN 0.5", 10, "finite"),
        ("0.5 0.5 0.5", "0.5 ****** 0.5", 10, "overflowed"),
    ],
)
def test_a_fault_is_refused_with_its_line(old, new, line, cause):
    detail = refusal(POSCAR.replace(old, new))
    assert detail.startswith(f"Line {line}: ")
    assert cause in detail
