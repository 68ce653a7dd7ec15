"""Molecules in several orientations, read into assemblies of groups."""

from collections import Counter, defaultdict

import numpy as np
import pytest

from tests.app.readers.reading import cif, codes, content, read, shares

TAGGED = "label x y z occupancy disorder_assembly disorder_group"
PLAIN = "label x y z occupancy"
BOX = (8, 9, 10, 90, 90, 90)


def assemblies(parsed):
    """How many places have each set of groups, a group being its elements and its occupancy."""
    found = defaultdict(lambda: defaultdict(list))
    for site in parsed.request["parent"]["sites"]:
        if "group" in site:
            found[site["assembly"]][site["group"]] += shares(site["species"]).items()
    assert all(len({x for _, x in atoms}) == 1 for a in found.values() for atoms in a.values())

    def summary(atoms):
        return "".join(sorted(name for name, _ in atoms)), round(atoms[0][1], 2)

    return Counter(tuple(sorted(map(summary, groups.values()))) for groups in found.values())


def oxygens(centre, turn, rest, count=3):
    """The rows of a nitrate's oxygens, in the xy plane."""
    angles = np.radians(turn + 120 * np.arange(count))
    points = centre + 1.25 * np.c_[np.cos(angles), np.sin(angles), 0 * angles] / BOX[:3]
    return "; ".join(f"O{turn}{i} {x:.5f} {y:.5f} {z} {rest}" for i, (x, y, z) in enumerate(points))


def nitrate(centre, first, second):
    x, y, z = centre
    fixed = "1" + " ." * (len(first.split()) - 1)
    return f"N {x} {y} {z} {fixed}; {oxygens(centre, 10, first)}; {oxygens(centre, 60, second)}"


@pytest.mark.parametrize("centre", [(0.2, 0.2, 0.2), (0, 0, 0.2)], ids=["inside", "on an edge"])
@pytest.mark.parametrize(
    ("first", "second", "columns", "warnings"),
    [
        (".7 A 1", ".3 A 2", TAGGED, []),
        (".7 . 1", ".3 . 2", TAGGED, []),
        (".7", ".3", PLAIN, ["groups_inferred"]),
    ],
)
def test_each_image_of_a_molecule_is_an_assembly(centre, first, second, columns, warnings):
    parsed = read(cif(nitrate(centre, first, second), "'P -1'", BOX, columns))
    assert assemblies(parsed) == {(("OOO", 0.3), ("OOO", 0.7)): 2}
    assert (content(parsed), codes(parsed)) == ({"N": 2, "O": 6}, warnings)


def test_a_groups_number_alone_does_not_join_two_molecules():
    atoms = [nitrate(centre, ".5 . 1", ".5 . 2") for centre in ((0.2,) * 3, (0.7,) * 3)]
    parsed = read(cif("; ".join(atoms), cell=BOX, columns=TAGGED))
    assert assemblies(parsed) == {(("OOO", 0.5), ("OOO", 0.5)): 2}


@pytest.mark.parametrize("tags", ["A -1", ". -1", ". 1", ". ."])
def test_alternatives_may_be_images_of_each_other(tags):
    text = cif(f"N 0 0 0 1 . .; {oxygens((0, 0, 0), 10, f'.5 {tags}')}", "'P -1'", BOX, TAGGED)
    assert assemblies(read(text)) == {(("OOO", 0.5), ("OOO", 0.5)): 1}


def test_a_group_that_symmetry_completes_is_whole():
    atoms = f"N 0 0 .2 1 . .; {oxygens((0, 0, 0.2), 0, '.6 A 1', 2)}"
    atoms += f"; {oxygens((0, 0, 0.2), 180, '.4 A 2', 2)}"
    parsed = read(cif(atoms, "'P 1 m 1'", BOX, TAGGED))
    assert assemblies(parsed) == {(("OOO", 0.4), ("OOO", 0.6)): 1}


def test_occupancies_that_overfill_a_place_are_scaled_with_a_warning():
    parsed = read(cif(nitrate((0.2,) * 3, ".66 A 1", ".44 A 2"), cell=BOX, columns=TAGGED))
    assert assemblies(parsed) == {(("OOO", 0.4), ("OOO", 0.6)): 1}
    assert codes(parsed) == ["group_occupancies"]


def test_groups_that_only_share_a_position_are_a_mixed_site():
    parsed = read(cif("Fe 0 0 0 .5 A 1; Ni 0 0 0 .5 A 2", columns=TAGGED))
    assert [site.keys() - {"frac_coords"} for site in parsed.request["parent"]["sites"]] == [
        {"species"}
    ]


@pytest.mark.parametrize(
    ("atoms", "symbol", "a", "expected"),
    [
        ("O 0 0 0 1; H .17 .17 .17 .5", "'P n -3 m :1'", 3.3, {(("HH", 0.17),) * 6: 2}),
        ("N 0 0 0 1; H .15 .15 .15 .5", "'P m -3 m'", 3.87, {(("HHHH", 0.5),) * 2: 1}),
        ("Cl 0 0 0 1; O .12 .12 .12 .5", "'F m -3 m'", 7, {(("OOOO", 0.5),) * 2: 4}),
    ],
    ids=["ice", "ammonium", "perchlorate"],
)
def test_sites_spread_round_a_centre_give_its_orientations(atoms, symbol, a, expected):
    parsed = read(cif(atoms, symbol, (a, a, a, 90, 90, 90), PLAIN))
    assert (assemblies(parsed), codes(parsed)) == (expected, ["groups_inferred"])


@pytest.mark.parametrize(
    ("atoms", "symbol", "a", "columns", "code"),
    [
        ("S 0 0 0 1; O .06 .1 .18 .0833", "'P m -3 m'", 7, PLAIN, "molecules_may_break"),
        ("O 0 0 0 .8; H1 .1 0 0 .8; H2 0 .1 0 .8", "'P 1'", 7.5, PLAIN, "molecules_may_break"),
        ("C1 0 0 0 .5 A 1; C2 .5 0 0 .5 A 1", "'P 1'", 3, TAGGED, "groups_"),
        ("C1 0 0 0 ? A 1; C2 .1 0 0 ? A 2", "'P 1'", 7, TAGGED, "groups_not_modelled"),
    ],
    ids=["free rotor", "squeezed water", "endless chain", "no occupancies"],
)
def test_what_cannot_be_modelled_is_said(atoms, symbol, a, columns, code):
    parsed = read(cif(atoms, symbol, (a, a, a, 90, 90, 90), columns))
    assert any(found.startswith(code) for found in codes(parsed))


@pytest.mark.parametrize(
    "atoms", ["Si 0 0 0 .75; C .25 .25 .25 .85", "Zr 0 0 0 1; O .25 .25 .25 .8"]
)
def test_vacancies_in_a_network_are_no_molecules(atoms):
    parsed = read(cif(atoms, "'F -4 3 m'", (4.35,) * 3 + (90,) * 3, PLAIN))
    assert (assemblies(parsed), codes(parsed)) == ({}, [])
