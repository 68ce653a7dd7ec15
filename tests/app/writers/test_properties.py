"""Scores, moments, frozen atoms, groups and defects, in every format that can hold them."""

import csv
import io
from itertools import combinations

import ase.io
import numpy as np
import pytest
from ase import Atoms
from pymatgen.core import Structure
from pymatgen.io.vasp import Incar, Poscar

from tests.app.writers.exported import (
    JOBS,
    assert_same_atoms,
    by_ase,
    export,
    frames,
    one,
    read_npy,
    site,
    unzipped,
)
from tests.client import fcc, path_of, problem

pytestmark = pytest.mark.filterwarnings("ignore:::pymatgen", "ignore:::ase")

CUBE = np.eye(3) * 3.905
OXYGENS = [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]
MODEL = {"clusters": [{"points": [[0, 0, 0], [1, 0, 0]], "energies": {"Au Au": 0.1}}]}


def table(api, job, **params):
    return list(csv.DictReader(io.StringIO(export(api, job, "csv", **params).text)))


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        (
            fcc(8, counts={"Au": 4}, select={"method": "sqs", "count": 3}),
            ["matched_shells", "mismatch"],
        ),
        (
            fcc(1, 4, select={"method": "ground_states", "model": MODEL}),
            ["energy_per_primitive_cell", "energy_above_hull"],
        ),
    ],
    ids=["sqs", "hull"],
)
def test_scores_reach_every_format(api, asked, names):
    job = api.run(asked)
    structures = api.structures(job)
    rows, poscars = unzipped(export(api, job, "poscar.zip"))
    titles = [text.splitlines()[0].split()[1:] for text in poscars.values()]
    cifs = unzipped(export(api, job, "cif.zip"))[1].values()
    tags = [[t[11:].split() for t in text.splitlines() if "_superenum_" in t] for text in cifs]
    singles = [one(api, job, index, "pymatgen") for index in range(len(structures))]
    for found in (
        rows,
        [dict(fact.split("=") for fact in title) for title in titles],
        list(map(dict, tags)),
        [atoms.info for atoms in frames(export(api, job, "extxyz").text)],
        [Structure.from_str(text, "json").properties for text in singles],
        read_npy(export(api, job, "npy"))[0],
    ):
        for name in names:
            assert [float(each[name]) for each in found] == [each[name] for each in structures]


def test_spins_reach_every_format(api):
    sites = [site([0, 0, 0], "Ni"), {**site([0.5] * 3, "O"), "magmom": 0.1}]
    parent = {**JOBS["ions"]["parent"], "sites": sites}
    spins = {"moments": {"Ni": 2}, "net_moment": 0}
    job = api.run({"parent": parent, "sizes": {"min": 2, "max": 4}, "spins": spins})
    structures = api.structures(job)
    assert structures[0]["magmoms"] in ([2, -2, 0.1, 0.1], [-2, 2, 0.1, 0.1])
    rows, texts = unzipped(export(api, job, "poscar.zip"))
    images, arrays = frames(export(api, job, "extxyz").text), read_npy(export(api, job, "npy"))[0]
    for structure, row, atoms, array in zip(structures, rows, images, arrays, strict=True):
        moments, size = structure["magmoms"], structure["size"]
        assert [2 * spin for spin in structure["spins"]] == moments[:size]
        assert array["spins"] == structure["spins"]
        incar = texts[row["file"].replace("vasp", "incar")]
        assert Incar.from_str(incar) == {"ISPIN": 2, "MAGMOM": moments}
        assert incar.endswith(f"MAGMOM = {row['magmoms']}\n")
        assert texts[row["file"]].splitlines()[0].endswith(f"MAGMOM = {row['magmoms']}")
        assert float(row["net_moment"]) == pytest.approx(0.1 * size)
        assert atoms.get_initial_magnetic_moments().tolist() == moments
    index = structure["index"]
    assert one(api, job, index, "incar") == incar
    read = Structure.from_str(one(api, job, index, "pymatgen"), "json")
    assert read.site_properties["magmom"] == moments
    cif = one(api, job, index, "cif")
    assert_same_atoms(by_ase(cif, "cif"), structure, may_rotate=True)
    read = Structure.from_str(cif, "cif")
    along_c = {s.label: s.properties["magmom"].moment @ read.lattice.matrix[2] for s in read}
    ordered = [along_c[f"{name}{n + 1}"] for name in ("Ni", "O") for n in range(size)]
    assert ordered == pytest.approx(np.array(moments) * read.lattice.c)
    for format in ("cif", "extxyz", "pymatgen"):
        parsed = api.post("/v1/parse", content=one(api, job, index, format)).json()
        assert [site["magmom"] for site in parsed["request"]["parent"]["sites"]] == moments

    groups = {
        api.read(path_of(job, "structures", i, "symmetry"))["space_group"]["symbol"] for i in (0, 1)
    }
    assert groups == {"R-3m", "P4/mmm"}
    response = api.get(path_of(job, "export"), params={"format": "struct_enum.out"})
    assert "spins" in problem(response, 422, "unsuitable_format")["detail"]


def test_frozen_atoms_stay_frozen_in_a_left_handed_cell(api):
    flags = {"Se": [False] * 3, "Zn": [True, False, False], "Cd": [True, False, False]}
    asked = JOBS["left-handed"]
    first, second, third = asked["parent"]["sites"]
    sites = [{**s, "selective_dynamics": flags[s["species"][0]]} for s in (first, second)]
    job = api.run({**asked, "parent": {**asked["parent"], "sites": [*sites, third]}})
    structure = api.structures(job)[0]
    expected = [flags.get(name, [True] * 3) for name in structure["species"]]
    assert structure["selective_dynamics"] == expected
    poscar = Poscar.from_str(one(api, job, 0, "poscar"))
    assert np.allclose(poscar.structure.lattice.matrix[[1, 0, 2]], structure["lattice"])
    assert np.array(poscar.selective_dynamics)[:, [1, 0, 2]].tolist() == expected
    read = Structure.from_str(one(api, job, 0, "pymatgen"), "json")
    assert np.array(read.site_properties["selective_dynamics"]).tolist() == expected
    atoms = ase.io.read(io.StringIO(one(api, job, 0, "extxyz")), format="extxyz")
    assert {atoms[i].symbol for i in atoms.constraints[0].index} == {"Se"}
    assert atoms.arrays["selective_dynamics"].tolist() == expected
    assert "frozen" in export(api, job, "cif.zip").headers["superenum-warning"]


def test_a_group_is_written_as_its_atoms(api):
    halves = [
        {
            "frac_coords": [0.5 + x, 0.5 + y, 0.5],
            "species": {name: 0.5},
            "assembly": "CN",
            "group": group,
        }
        for group, (dx, dy) in {"along a": (0.1, 0), "along b": (0, 0.1)}.items()
        for name, x, y in (("C", dx, dy), ("N", -dx, -dy))
    ]
    lattice = np.diag([5.8, 5.8, 6]).tolist()
    parent = {"lattice": lattice, "sites": [site([0, 0, 0], "K"), *halves]}
    job = api.run({"parent": parent, "supercells": [[2, 1, 1]]})
    images = frames(export(api, job, "extxyz", volumes="K:100,C:50.92,N:50.92").text)
    for atoms, structure in zip(images, api.structures(job, defects=True), strict=True):
        assert atoms.get_chemical_formula() == "C2K2N2"
        bonds = atoms.get_all_distances(mic=True)[
            np.ix_(atoms.symbols == "C", atoms.symbols == "N")
        ]
        assert bonds.min(axis=1) == pytest.approx([1.16, 1.16])
        assert_same_atoms(by_ase(one(api, job, structure["index"], "poscar"), "poscar"), structure)
        assert (structure["vacancies"], structure["dilute"]) == ([], [])
    row = table(api, job)[0]
    assert [row["atoms"], row["n_K"], row["n_C"], row["n_N"]] == ["6", "2", "2", "2"]
    assert None not in row and None not in row.values()
    response = api.get(path_of(job, "export"), params={"format": "struct_enum.out"})
    assert "groups" in problem(response, 422, "unsuitable_format")["detail"]


def perovskite(b_site, supercell, counts):
    sites = [site([0, 0, 0], "Sr"), site([0.5] * 3, *b_site)]
    sites += [site(position, "O", "vacancy") for position in OXYGENS]
    parent = {"lattice": CUBE.tolist(), "sites": sites}
    return {"parent": parent, "supercells": [supercell], "counts": counts}


def test_vacancy_pairs_are_told_apart_by_their_separation(api):
    job = api.run(perovskite(["Ti"], [3, 3, 3], {"vacancy": 2}))
    structures = api.structures(job, defects=True)
    distances = [structure["separations"]["vacancy vacancy"][0] for structure in structures]
    assert len(distances) == 11
    assert sorted(distances)[:3] == [round(3.905 / 2**0.5, 4), 3.905, 3.905]
    rows = unzipped(export(api, job, "poscar.zip"))[0]
    assert [float(row["min_separation"]) for row in rows] == distances
    assert rows[0]["separations"] == f"vacancy vacancy: {distances[0]:.4f}"
    points = [point.split() for point in rows[0]["vacancies"].split("; ")]
    assert np.allclose(np.array(points, float), structures[0]["vacancies"], atol=1e-6)
    assert "separations" not in table(api, job, defects=False)[0]
    assert "separations" not in api.structures(job)[0]
    assert "separations" not in table(api, api.run(fcc(1, 8)))[0]


def test_separations_are_those_that_ase_finds_in_a_skewed_cell(api):
    skewed = [[2, 0, 0], [5, 2, 0], [-3, 4, 2]]
    job = api.run(perovskite(["Ti", "Nb"], skewed, {"Nb": 2, "vacancy": 1}))
    for structure in api.structures(job, defects=True):
        assert structure["dilute"] == ["Nb", "vacancy"]
        dopants = np.array(structure["frac_coords"])[np.array(structure["species"]) == "Nb"]
        points = [*dopants, *structure["vacancies"]]
        atoms = Atoms("X3", scaled_positions=points, cell=structure["lattice"], pbc=True)
        pair, *others = (atoms.get_distance(i, j, mic=True) for i, j in combinations(range(3), 2))
        assert structure["separations"] == {
            "Nb Nb": pytest.approx([pair], abs=1e-4),
            "Nb vacancy": pytest.approx(sorted(others), abs=1e-4),
        }
