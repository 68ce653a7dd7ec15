"""What enum.x lists and makestr.x builds, against enumlib's own programs."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pymatgen.analysis.structure_matcher import StructureMatcher
from pymatgen.io.vasp import Poscar

from app.enumlib import makestr_x
from tests.app.enumlib.inputs import FACES, by_size, cubic_fcc, enum_input, listed, random_input

# What enumlib's enum.x lists at each size, for the seeds from 0 on.
RECORDED = [
    {1: 3},
    {2: 3, 3: 3, 4: 15, 5: 9, 6: 52},
    {6: 130},
    {1: 6, 2: 51, 3: 430},
    {2: 12, 3: 154},
    {2: 3, 3: 29},
    {1: 3, 2: 3, 3: 14, 4: 39, 5: 72, 6: 237},
    {1: 2, 2: 7, 3: 14, 4: 71, 5: 78, 6: 392},
    {5: 1764},
    {1: 4, 2: 42, 3: 260, 4: 2058, 5: 6324},
    {1: 3, 2: 3, 3: 14, 4: 39, 5: 72, 6: 237},
    {1: 7, 2: 175, 3: 1989},
    {2: 7, 3: 13, 4: 63, 5: 62, 6: 455},
    {1: 2, 2: 69, 3: 298},
    {3: 15},
    {2: 3, 3: 5, 4: 19, 5: 21, 6: 95},
    {1: 27},
    {1: 81},
    {3: 3, 4: 18, 5: 23, 6: 169},
    {6: 100},
    {1: 4, 2: 33, 3: 168},
    {1: 1},
    {1: 3, 2: 16, 3: 50, 4: 360, 5: 642},
    {3: 5, 4: 17, 5: 77, 6: 232},
    {1: 1, 2: 21, 3: 104, 4: 749, 5: 2046},
    {1: 1, 3: 27, 4: 123, 5: 76, 6: 1953},
    {1: 1, 2: 7, 3: 30, 4: 149, 5: 294},
    {5: 6324},
    {2: 3, 4: 39},
    {6: 395},
]
pytestmark = pytest.mark.filterwarnings("ignore:Elements in POSCAR")
REAL = os.environ.get("REAL_ENUM_X")


@pytest.mark.parametrize("seed", range(len(RECORDED)))
def test_a_random_input_gives_enumlibs_recorded_counts(seed):
    assert by_size(listed(random_input(seed))) == RECORDED[seed]


@pytest.mark.slow
@pytest.mark.skipif(not REAL, reason="REAL_ENUM_X does not give the path of enumlib's enum.x.")
def test_random_inputs_give_the_counts_of_the_real_program(tmp_path):
    for text in map(random_input, range(400)):
        (tmp_path / "struct_enum.in").write_text(text)
        subprocess.run([REAL], cwd=tmp_path, capture_output=True, check=True)
        assert by_size(listed(text)) == by_size((tmp_path / "struct_enum.out").read_text()), text


def test_part_exchanges_labels_though_a_fixed_site_has_one_of_them():
    coords, labels = [[0, 0, 0], [0.5, 0.5, 0], [0, 0, 0.5]], [(0, 1), (0, 1), (1,)]
    text = enum_input(np.diag([3, 3, 4.7]), coords, labels, (1, 4), "part")
    assert by_size(listed(text)) == {1: 1, 2: 16, 3: 40, 4: 345}


def test_sites_that_nearly_touch_are_not_merged():
    coords = [[0, 0, 0.05], [0, 0, -0.05]]
    assert by_size(listed(enum_input(np.eye(3) * 4, coords, [(0, 1)] * 2, (1, 1)))) == {1: 3}


@pytest.fixture
def built(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def build(text, *rows):
        Path("struct_enum.out").write_text(output := listed(text))
        rows = rows or (0, sum(by_size(output).values()) - 1)
        assert makestr_x.run(["struct_enum.out", *map(str, rows)]) == 0
        return [path.read_text() for path in sorted(tmp_path.glob("vasp.*"))]

    return build


def structures(files):
    return [Poscar.from_str(text, ["Cu", "Ag", "Au"]).structure for text in files]


def crystals(files):
    matcher = StructureMatcher(ltol=0.01, stol=0.01, angle_tol=0.5, scale=False)
    return len(matcher.group_structures(structures(files)))


def test_the_cubic_fcc_cell_gives_14_different_crystals(built):
    files = built(cubic_fcc(1, 2))
    assert len(files) == crystals(files) == 14


def test_sites_with_other_labels_are_other_sites(built):
    """enumlib lists one structure here, as it takes all four sites for equivalent."""
    labels, ranges = [(0, 1, 2), (0, 1), (0, 1, 2), (0, 2)], ["2 2 4", "1 1 4", "1 1 4"]
    files = built(enum_input(np.eye(3) * 4, FACES, labels, (1, 1), ranges=ranges))
    assert (len(files), crystals(files)) == (4, 1)


@pytest.mark.parametrize("kind", ["bulk", "surf"])
def test_cells_are_never_rotated_scaled_or_shifted(built, kind):
    lattice = np.array([[9, 0.3, 0.2], [0, 3, 7], [0, 0.4, 3]])
    coords, labels = np.array([[0.1, 1.2, 0.3], [0.3, -0.4, 0.1]]), [(1, 2), (0,)]
    files = built(enum_input(lattice, coords, labels, (1, 4), kind=kind))
    assert files[0].splitlines()[5].split() in (["1", "1", "0"], ["1", "0", "1"])
    for structure in structures(files):
        multiples = structure.lattice.matrix @ np.linalg.inv(lattice)
        assert multiples == pytest.approx(multiples.round())
        assert np.linalg.det(multiples) == pytest.approx(len(structure) / 2)
        assert kind == "bulk" or multiples[:, 0] == pytest.approx([1, 0, 0])
        own = coords[[int(site.specie.symbol == "Cu") for site in structure]]
        steps = structure.cart_coords @ np.linalg.inv(lattice) - own
        assert steps == pytest.approx(steps.round(), abs=1e-7)
        assert structure.is_valid()


@pytest.mark.parametrize(("rows", "numbers"), [((0, 2), "123"), ((2, 4), "234"), ((5,), "5")])
def test_rows_are_chosen_as_in_enumlib(built, rows, numbers):
    built(cubic_fcc(1, 2), *rows)
    assert sorted(path.name for path in Path().glob("vasp.*")) == [
        f"vasp.00000{n}" for n in numbers
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("struct_enum.out", "Give the file and the rows"),
        ("struct_enum.out 1 15", "ends before row 15"),
        ("absent 1", "absent cannot be used"),
        ("vasp.000001 1", "not a whole struct_enum.out"),
    ],
)
def test_makestr_explains_a_mistake(built, capsys, arguments, cause):
    built(cubic_fcc(1, 2), 1)
    assert makestr_x.run(arguments.split()) == 1
    assert cause in capsys.readouterr().err
