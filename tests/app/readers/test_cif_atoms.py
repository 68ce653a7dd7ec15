import io

import ase.io
import numpy as np
import pytest
from ase.geometry import cellpar_to_cell
from pymatgen.core import Lattice, Structure
from pymatgen.io.cif import CifWriter

from tests.app.readers.reading import (
    SAMPLES,
    assert_same_sites,
    cif,
    codes,
    content,
    lattice,
    read,
    refusal,
    species,
)

TYPED = "label type_symbol x y z"
OCCUPIED = "label x y z occupancy"
OXIDATION = "loop_\n_atom_type_symbol\n_atom_type_oxidation_number\n"


def test_the_example_has_its_formula_and_charges():
    parsed = read(SAMPLES["cif"])
    assert content(parsed) == {"Li": 3, "Ni": 1.5, "Mn": 1.5, "O": 6}
    assert parsed.request["charges"] == {"Li": 1, "Ni": 2, "Mn": 4, "O": -2}
    assert (parsed.format, parsed.warnings) == ("cif", [])


def test_a_is_along_x_and_b_in_the_xy_plane():
    cell = (4.1, 5.2, 6.3, 81, 97, 108)
    assert lattice(read(cif("Fe 0 0 0", cell=cell))) == pytest.approx(cellpar_to_cell(cell))


@pytest.mark.parametrize(
    ("label", "element", "guessed"),
    [
        ("AlT2", "Al", False),
        ("TI1", "Ti", False),
        ("zr1", "Zr", False),
        ("Ca(1)", "Ca", False),
        ("O1A", "O", False),
        ("CA1", "Ca", True),
        ("si2", "Si", True),
        ("Ow1", "O", True),
        ("OH2", "O", True),
        ("Wat1", "O", True),
        ("NH4", "N", True),
        ("NO3", "N", True),
    ],
)
def test_labels_give_elements_and_a_doubtful_one_warns(label, element, guessed):
    parsed = read(cif(f"{label} 0 0 0"))
    assert species(parsed) == [element]
    assert ("elements_guessed" in codes(parsed)) == guessed


@pytest.mark.parametrize(("formula", "element"), [("C O", "C"), ("Ca O", "Ca"), ("CA O", "Ca")])
def test_the_formula_settles_a_doubtful_label(formula, element):
    parsed = read(cif("CA1 0 0 0; O1 .5 .5 .5", extra=f"_chemical_formula_sum '{formula}'"))
    assert species(parsed) == [element, "O"]
    assert codes(parsed) == ["elements_guessed"] * (element == "C")


def test_a_dopant_that_the_formula_lacks_keeps_its_element():
    text = cif("S 0 0 0 .5; Se 0 0 0 .5", columns=OCCUPIED, extra="_chemical_formula_sum S")
    assert (species(read(text)), codes(read(text))) == (
        [{"S": 0.5, "Se": 0.5}],
        ["formula_mismatch"],
    )


def test_a_label_that_is_no_element_is_a_placeholder():
    parsed = read(cif("M1 0 0 0"))
    assert (species(parsed), codes(parsed)) == (["M"], ["placeholder_species"])


def test_the_type_symbol_wins_over_the_label_unless_it_is_missing():
    assert species(read(cif("Si1 Al 0 0 0; Si2 ? .5 .5 .5", columns=TYPED))) == ["Al", "Si"]


@pytest.mark.parametrize(
    ("symbol", "charge"),
    [("Fe3+", 3), ("FE+3", 3), ("Fe+++", 3), ("Fe2.5+", 2.5), ("Fe-", -1), ("Fe0+", 0)],
)
def test_type_symbols_give_charges(symbol, charge):
    assert read(cif(f"X1 {symbol} 0 0 0", columns=TYPED)).request["charges"] == {"Fe": charge}


def test_a_numbered_label_is_no_charge():
    assert "charges" not in read(cif("O-1 0 0 0; O-2 .5 .5 .5")).request


@pytest.mark.parametrize("row", ["Fe1 3", "Fe2+ +3", "Fe 3+"])
def test_oxidation_numbers_win_over_type_symbols(row):
    parsed = read(cif("Fe1 Fe2+ 0 0 0", columns=TYPED, extra=OXIDATION + row))
    assert (parsed.request["charges"], codes(parsed)) == ({"Fe": 3}, ["charges_disagree"])


def test_an_element_with_two_charges_is_two_ions():
    atoms = "Fe1 Fe2+ 0 0 0 .5; Fe2 Fe3+ 0 0 0 .5; O1 O2- .5 .5 .5 1"
    parsed = read(cif(atoms, columns=f"{TYPED} occupancy"))
    assert species(parsed) == [{"Fe2+": 0.5, "Fe3+": 0.5}, "O"]
    assert parsed.request["charges"] == {"Fe2+": 2, "Fe3+": 3, "O": -2}


def test_deuterium_is_hydrogen_unless_both_are_there():
    alone = read(cif("D1 0 0 0"))
    both = read(cif("D1 0 0 0 .7; H1 0 0 0 .3", columns=OCCUPIED))
    assert (species(alone), species(both)) == (["H"], [{"D": 0.7, "H": 0.3}])
    assert codes(alone) == codes(both) == ["deuterium"]


def test_occupancies_pass_through_unscaled():
    parsed = read(cif("Cr 0 0 0 .33(1); Co 0 0 0 3.3D-1; Ni 1 0 0 0.33", columns=OCCUPIED))
    assert species(parsed) == [{"Cr": 0.33, "Co": 0.33, "Ni": 0.33}]


def test_unknown_occupancy_is_full_and_zero_is_absent():
    parsed = read(cif("Na 0 0 0 ?; K 0 .5 0 0; Cl .5 .5 .5 1", columns=OCCUPIED))
    assert species(parsed) == ["Na", "Cl"]
    assert codes(parsed) == ["occupancy_assumed", "atoms_dropped"]


def test_a_dummy_atom_needs_no_position():
    parsed = read(cif("Na 0 0 0 d; H1 . . . dum", columns="label x y z calc_flag"))
    assert (species(parsed), codes(parsed)) == (["Na"], ["hydrogen_missing", "atoms_dropped"])


def test_atoms_that_share_a_site_without_occupancies_are_a_choice():
    parsed = read(cif("Na 0 0 0; K 0 0 0"))
    assert (species(parsed), codes(parsed)) == ([["Na", "K"]], ["shared_site"])


@pytest.mark.parametrize("tag", ["occupation", "occ", "ocupancy"])
def test_a_misspelt_occupancy_tag_is_read(tag):
    parsed = read(cif("Li 0 0 0 .4", columns=f"label x y z {tag}"))
    assert (species(parsed), codes(parsed)) == ([{"Li": 0.4}], ["tag_guessed"])


def test_the_first_block_with_atoms_is_read():
    paper = "data_global\n_publ_section_title\n;\ndata_not_a_block\n;\n"
    assert read(paper + cif("Fe 0 0 0")).warnings == []
    parsed = read(paper + cif("Fe 0 0 0") + cif("Ni 0 0 0"))
    assert (species(parsed), codes(parsed)) == (["Fe"], ["several_structures"])


@pytest.mark.parametrize(
    ("old", "new", "warned"),
    [
        ("_cell_length", "_CELL.Length", []),
        ("_atom_site_", "_atom_site.", []),
        ("_cell_length_a", "_publ_author_name Müller\n_cell_length_a", []),
        ("'R -3 m :H'", "R -3 m :H", ["syntax_repaired"]),
        ("'R -3 m :H'", "'R -3 m :H", ["syntax_repaired"]),
        ("data_LiNiMnO2", "", ["syntax_repaired"]),
        ("data_LiNiMnO2", "From the paper:\ndata_Li Ni Mn O2", ["syntax_repaired"]),
        ("_cell_angle_alpha            90", "", ["angles_assumed"]),
        ("_cell_length_a", "_cell_volume 120\n_cell_length_a", ["volume_mismatch"]),
        ("Li Mn0.5 Ni0.5 O2", "Li Mn0.2 Ni0.8 O2", ["formula_mismatch"]),
    ],
)
def test_slips_leave_the_structure_as_it_is(old, new, warned):
    parsed = read(SAMPLES["cif"].replace(old, new))
    assert (parsed.request, codes(parsed)) == (read(SAMPLES["cif"]).request, warned)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("0.2420(2)", "?", 25, "O1 has no position"),
        ("0.2420(2)", "0,242", 25, "decimal point"),
        ("0.2420(2)", "nan", 25, "finite number"),
        ("Ni2+ 3 0 0", "Ni2+ 3 0", 23, "this line fills 6"),
        ("0.5\nMn1", "-0.5\nMn1", 23, "negative"),
        ("0.5\nMn1", "0.7\nMn1", 24, "total occupancy of 1.2"),
        ("0.5\nMn1", "?\nMn1", 23, "Ni1 has no occupancy"),
        ("14.300(4)", "-14.3", 5, "No cell has"),
        ("14.300(4)", "?", 7, "no _cell_length_c"),
        ("166\n", "166\n_cell_length_a 3\n", 13, "already given at line 5"),
        ("166\n", "166\n_note\n;open\n", 14, "never closes"),
        ("166\n", "166\nstray words\n", 13, "stray words"),
    ],
)
def test_a_fault_is_refused_with_its_line(old, new, line, cause):
    detail = refusal(SAMPLES["cif"].replace(old, new))
    assert detail.startswith(f"Line {line}: ")
    assert cause in detail


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("symprec", [None, 0.01])
def test_a_cif_written_by_pymatgen_reads_as_pymatgen_reads_it(symprec):
    kinds = [{"Fe2+": 0.25, "Mg2+": 0.75}, "Al3+", "O2-"]
    unit = [[0.125] * 3, [0.5] * 3, [0.263] * 3]
    spinel = Structure.from_spacegroup("Fd-3m:2", Lattice.cubic(8.1), kinds, unit)
    text = str(CifWriter(spinel, symprec=symprec))
    theirs, parsed = Structure.from_str(text, "cif"), read(text)
    held = [{ion.symbol: share for ion, share in site.species.items()} for site in theirs]
    assert_same_sites(parsed, theirs.frac_coords, held)
    assert parsed.request["charges"] == {"Fe": 2, "Mg": 2, "Al": 3, "O": -2}
    assert parsed.warnings == []


def test_a_cif_written_by_ase_keeps_its_atoms():
    positions = np.random.default_rng(1).random((5, 3))
    atoms = ase.Atoms("SrTiO3", scaled_positions=positions, cell=[4, 5, 6, 80, 95, 105], pbc=True)
    file = io.BytesIO()
    ase.io.write(file, atoms, format="cif")
    parsed = read(file.getvalue().decode())
    assert_same_sites(parsed, positions, atoms.get_chemical_symbols())
    assert parsed.warnings == []
