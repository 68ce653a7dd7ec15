import gemmi
import numpy as np
import pytest
import spglib
from ase.spacegroup import crystal

from app.readers.cif.space_groups import by_symbol
from tests.app.readers.reading import (
    assert_same_sites,
    cif,
    codes,
    content,
    coords,
    lattice,
    read,
    refusal,
    species,
)

CELLS = {
    "triclinic": (11, 12, 13, 80, 85, 100),
    "monoclinic": (11, 12, 13, 90, 100, 90),
    "orthorhombic": (11, 12, 13, 90, 90, 90),
    "tetragonal": (11, 11, 13, 90, 90, 90),
    "trigonal": (11, 11, 13, 90, 90, 120),
    "hexagonal": (11, 11, 13, 90, 90, 120),
    "cubic": (21, 21, 21, 90, 90, 90),
}
SPINEL_CELL = (8.08, 8.08, 8.08, 90, 90, 90)
SPINELS = {
    "1": "Mg 0 0 0 8; Al .625 .625 .625 16; O .387 .387 .387 32",
    "2": "Mg .125 .125 .125 8; Al .5 .5 .5 16; O .262 .262 .262 32",
}
HEXAGONAL = (3.1, 3.1, 4.9, 90, 90, 120)
OCCUPIED = "label x y z occupancy"


def operations(*triplets):
    return "\n".join(["loop_", "_symmetry_equiv_pos_as_xyz", *triplets])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_spglib_finds_each_of_the_230_groups_in_the_cell_read_from_its_number():
    for number in range(1, 231):
        cell = CELLS[gemmi.find_spacegroup_by_number(number).crystal_system_str()]
        atoms = "Li .071 .173 .289; Be .413 .097 .151; B .219 .337 .043"
        atoms = atoms.rpartition(";")[0] if number > 194 else atoms
        parsed = read(cif(atoms, f"_space_group_IT_number {number}", cell))
        kinds = np.unique(species(parsed), return_inverse=True)[1]
        found = spglib.get_symmetry_dataset((lattice(parsed), coords(parsed), kinds), 1e-5)
        assert found.number == number


def test_every_tabulated_symbol_names_its_own_setting():
    for setting in gemmi.spacegroup_table_itb():
        for symbol in (setting.xhm(), setting.xhm().replace(" ", "").upper()):
            assert by_symbol(symbol)[0].xhm() == setting.xhm()


@pytest.mark.parametrize(
    ("symbol", "setting"),
    [
        ("F d -3 m S", "F d -3 m:1"),
        ("F d 3 m Z", "F d -3 m:2"),
        ("Fd-3m (origin choice 2)", "F d -3 m:2"),
        ("F 41/d -3 2/m :2", "F d -3 m:2"),
        ("I 41/a m d O2", "I 41/a m d:2"),
        ("R -3 m HR", "R -3 m:H"),
        ("R -3 c R", "R -3 c:R"),
        ("P6_3/mmc", "P 63/m m c"),
        ("P2(1)/c", "P 1 21/c 1"),
        ("P 21/n 21/m 21/a", "P n m a"),
        ("Pbnm (No. 62)", "P b n m"),
        ("Cmce", "C m c a"),
        ("Fm3m", "F m -3 m"),
    ],
)
def test_spellings_of_a_symbol(symbol, setting):
    assert by_symbol(symbol)[0].xhm() == setting


@pytest.mark.parametrize(
    "symmetry",
    [
        "'P 42/m n m'",
        "_space_group_name_Hall '-P 4n 2n'",
        "_symmetry_Int_Tables_number 136",
        operations(*(op.triplet() for op in gemmi.SpaceGroup(136).operations())),
        operations(
            *(
                op.triplet().upper().replace("1/2", "0.500").replace(",", ", ")
                for op in gemmi.SpaceGroup(136).operations()
            )
        ),
    ],
    ids=["symbol", "hall", "number", "operations", "loose operations"],
)
def test_rutile_is_as_ase_builds_it_however_its_symmetry_is_given(symmetry):
    cell = (4.6, 4.6, 2.96, 90, 90, 90)
    rutile = crystal(["Ti", "O"], [(0, 0, 0), (0.305, 0.305, 0)], spacegroup=136, cellpar=cell)
    parsed = read(cif("Ti 0 0 0; O .305 .305 0", symmetry, cell))
    assert_same_sites(parsed, rutile.get_scaled_positions(), rutile.get_chemical_symbols())
    assert parsed.warnings == []


@pytest.mark.parametrize("origin", SPINELS)
@pytest.mark.parametrize(
    ("column", "extra", "why"),
    [
        ("symmetry_multiplicity", "", "agrees best"),
        ("unread", "_chemical_formula_sum 'Al2 Mg O4'", "agrees best"),
        ("unread", "", "a guess"),
    ],
)
def test_an_unstated_origin_is_found_and_reported(origin, column, extra, why):
    parsed = read(cif(SPINELS[origin], "'F d -3 m'", SPINEL_CELL, f"label x y z {column}", extra))
    assert content(parsed) == {"Mg": 8, "Al": 16, "O": 32}
    assert codes(parsed) == ["setting_chosen"]
    assert f"read as F d -3 m:{origin}" in parsed.warnings[0].message
    assert why in parsed.warnings[0].message


def test_a_stated_origin_is_followed_and_checked():
    parsed = read(
        cif(
            SPINELS["1"],
            "'F d -3 m :2'",
            SPINEL_CELL,
            "label x y z symmetry_multiplicity",
            "_chemical_formula_sum 'Al2 Mg O4'",
        )
    )
    assert species(parsed).count("Mg") == 16
    assert {"multiplicity_mismatch", "formula_mismatch", "origin_doubtful"} <= set(codes(parsed))


def test_shelxl_site_orders_are_not_wrong_multiplicities():
    text = cif(
        "Na 0 0 0 48; Cl .5 .5 .5 48", "'Fm-3m'", columns="label x y z symmetry_multiplicity"
    )
    assert read(text).warnings == []


@pytest.mark.parametrize(
    ("symbol", "cell", "atom", "count"),
    [
        ("'R -3 m'", (4.5, 4.5, 11.8, 90, 90, 120), "Bi 0 0 .234", 6),
        ("'R -3 m'", (4.7, 4.7, 4.7, 57.2, 57.2, 57.2), "Bi .234 .234 .234", 2),
        ("'P 21/a'", (5, 6, 7, 90, 90, 101), "Bi .1 .2 .3", 4),
    ],
)
def test_the_cell_decides_between_axes(symbol, cell, atom, count):
    parsed = read(cif(atom, symbol, cell))
    assert (len(species(parsed)), parsed.warnings) == (count, [])


@pytest.mark.parametrize("thirds", ["0.333 0.667", "0.333 0.666", "0.3333 0.6667", "0.33 0.67"])
@pytest.mark.parametrize("a", [3.1, 31])
def test_rounded_thirds_are_the_special_position(thirds, a):
    cell = (a, a, *HEXAGONAL[2:])
    parsed = read(cif(f"Li {thirds} 0.25 0.3", "'P 63/m m c'", cell, OCCUPIED))
    expected = [[1 / 3, 2 / 3, 0.25], [2 / 3, 1 / 3, 0.75]]
    assert_same_sites(parsed, expected, [{"Li": 0.3}] * 2, tolerance=1e-10)


def test_a_split_site_keeps_all_its_images():
    parsed = read(cif("Pb .01 .01 0 .25", "'P 4 m m'", columns=OCCUPIED))
    assert (species(parsed), parsed.warnings) == ([{"Pb": 0.25}] * 4, [])


def test_a_whole_atom_beside_a_special_position_is_moved_onto_it():
    parsed = read(cif("Pb .01 .01 0 1", "'P 4 m m'", columns=OCCUPIED))
    assert_same_sites(parsed, [[0, 0, 0]], ["Pb"])
    assert codes(parsed) == ["moved_to_special_position"]


def test_atoms_listed_at_equivalent_positions_share_the_orbit():
    mixed = read(cif("Cu 0 0 0 .5; Au .5 .5 0 .5", "'F m -3 m'", columns=OCCUPIED))
    assert species(mixed) == [{"Cu": 0.5, "Au": 0.5}] * 4
    repeated = read(cif("Cu1 0 0 0; Cu2 .5 .5 0", "'F m -3 m'"))
    assert (species(repeated), codes(repeated)) == (["Cu"] * 4, ["repeated_atoms"])


def test_translations_of_a_supercell_may_be_fifths():
    parsed = read(cif("Cu 0 0 0", operations(*(f"x+{n}/5,y,z" for n in range(5)))))
    assert coords(parsed)[:, 0] == pytest.approx([0, 0.2, 0.4, 0.6, 0.8])


@pytest.mark.parametrize("rows", ["1 +x,+y,+z\n-1 -x,-y,-z", "1 x, y, z\n-1 -x, -y, -z"])
def test_the_number_of_an_operation_is_no_part_of_it(rows):
    symmetry = f"loop_\n_symmetry_equiv_pos_site_id\n_symmetry_equiv_pos_as_xyz\n{rows}"
    parsed = read(cif("Cu .1 .2 .3", symmetry))
    assert_same_sites(parsed, [[0.1, 0.2, 0.3], [0.9, 0.8, 0.7]], ["Cu", "Cu"])


def test_a_short_list_of_operations_is_completed():
    parsed = read(cif("Cu .1 .2 .3", operations("x,y,z", "-y,x,z")))
    assert (len(species(parsed)), codes(parsed)) == (4, ["operations_completed"])


def test_the_formula_shows_that_the_identity_alone_is_not_the_group():
    extra = "_space_group_name_H-M_alt 'F m -3 m'\n_chemical_formula_sum 'Ca F2'"
    parsed = read(cif("Ca 0 0 0; F .25 .25 .25", operations("x,y,z"), extra=extra))
    assert (content(parsed), codes(parsed)) == ({"Ca": 4, "F": 8}, ["setting_chosen"])


def test_operations_win_over_the_symbol_of_another_group():
    symmetry = operations("x,y,z", "-x,-y,-z")
    parsed = read(cif("Cu .1 .2 .3", symmetry, extra="_space_group_name_H-M_alt 'P 4'"))
    assert (len(species(parsed)), codes(parsed)) == (2, ["symmetry_disagrees"])


def test_a_magnetic_cif_gives_its_positions():
    symmetry = (
        "loop_\n_space_group_symop_magn_operation.xyz\nx,y,z,+1\n-x,-y,-z,-1\n"
        "loop_\n_space_group_symop_magn_centering.xyz\nx,y,z,+1\nx,y,z+1/2,-1"
    )
    parsed = read(cif("Mn .1 .2 .3", symmetry))
    assert (len(species(parsed)), codes(parsed)) == (4, [])


def test_no_symmetry_is_p1_with_a_warning():
    assert codes(read(cif("Cu 0 0 0", ""))) == ["symmetry_assumed"]


@pytest.mark.parametrize(
    ("symmetry", "line", "cause"),
    [
        ("'Q 7'", 8, "not a known space group"),
        ("_space_group_IT_number 231", 8, "not a known space group"),
        ("_space_group_name_Hall 'Q 7'", 8, "not a Hall symbol"),
        ("'P 6'", 8, "do not have the symmetry of P 6"),
        ("'F m -3 m'\n_space_group_IT_number 221", 8, "also gives the number 221"),
        (operations("x,y,z", "x,x,z"), 11, '"x,x,z" is not a symmetry operation'),
        (operations("x,y,z", "x+y,y,z"), 9, "do not form a space group"),
    ],
)
def test_wrong_symmetry_is_refused_with_its_line(symmetry, line, cause):
    detail = refusal(cif("Cu 0 0 0", symmetry))
    assert detail.startswith(f"Line {line}: ")
    assert cause in detail
