"""What ASE, pymatgen and spglib make of the files."""

import json
from itertools import groupby

import numpy as np
import pytest
import spglib
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.core import Structure

from tests.app.writers.exported import (
    JOBS,
    assert_same_atoms,
    by_ase,
    by_pymatgen,
    export,
    frames,
    lines,
    one,
    unzipped,
)
from tests.client import fcc

pytestmark = pytest.mark.filterwarnings("ignore:::pymatgen", "ignore:::spglib")


@pytest.fixture(scope="module", params=JOBS)
def listed(request, api):
    job = api.run(JOBS[request.param])
    return job, api.structures(job)


def test_ndjson_holds_what_the_pages_hold(api, listed):
    job, structures = listed
    assert lines(export(api, job, "ndjson")) == structures
    terse = {"geometry": False, "location": True}
    assert lines(export(api, job, "ndjson", **terse)) == api.structures(job, **terse)


def test_ase_reads_extxyz_with_its_facts(api, listed):
    job, structures = listed
    for atoms, structure in zip(frames(export(api, job, "extxyz").text), structures, strict=True):
        read = atoms.cell.array, atoms.get_chemical_symbols(), atoms.positions
        assert_same_atoms(read, structure)
        assert atoms.pbc.tolist() == job["request"]["parent"]["pbc"]
        for key in ("index", "size", "supercell_id", "degeneracy", "energy_per_primitive_cell"):
            assert atoms.info.get(key) == structure.get(key)
        if "energy" in structure:
            assert atoms.get_potential_energy() == structure["energy"]
        if "displacements" in structure:
            assert np.allclose(atoms.arrays["displacement"], structure["displacements"])
        assert "partial" not in atoms.info


@pytest.mark.parametrize("format", ["poscar", "cif"])
def test_ase_and_pymatgen_read_the_zipped_files(api, listed, format):
    job, structures = listed
    rows, texts = unzipped(export(api, job, f"{format}.zip"))
    assert [row["file"] for row in rows] == list(texts) == sorted(texts)
    for row, structure in zip(rows, structures, strict=True):
        for reader in (by_ase, by_pymatgen):
            read = reader(texts[row["file"]], format)
            assert_same_atoms(read, structure, may_rotate=format == "cif")
            assert np.linalg.det(read[0]) > 0
        for key in ("index", "formula", "reduced_formula", "size", "supercell_id", "degeneracy"):
            assert row[key] == str(structure[key])
        assert (float(row["energy"]) if row["energy"] else None) == structure.get("energy")
        assert int(row["atoms"]) == len(structure["species"])
        for name in job["interpretation"]["species"]:
            assert int(row[f"n_{name}"]) == structure["counts"].get(name, 0)
    assert one(api, job, len(rows) - 1, format) == texts[rows[-1]["file"]]


def test_one_structure_is_read_in_every_format_here_too(api, listed):
    job, structures = listed
    last = structures[-1]
    assert_same_atoms(by_ase(one(api, job, last["index"], "extxyz"), "extxyz"), last)
    text = one(api, job, last["index"], "pymatgen")
    assert_same_atoms(by_pymatgen(text, "pymatgen"), last)
    read = Structure.from_dict(json.loads(text))
    assert list(read.lattice.pbc) == job["request"]["parent"]["pbc"]
    for key in ("index", "degeneracy", "energy"):
        assert read.properties.get(key) == last.get(key)
    for format in ("poscar", "cif", "extxyz", "pymatgen"):
        parsed = api.post("/v1/parse", content=one(api, job, last["index"], format)).json()
        assert len(parsed["request"]["parent"]["sites"]) == len(last["species"])


def test_spglib_finds_the_known_fcc_orderings(api):
    found = set()
    for atoms in frames(export(api, api.run(JOBS["alloy"]), "extxyz").text):
        cell = atoms.cell.array, atoms.get_scaled_positions(), atoms.numbers
        found.add((atoms.get_chemical_formula(), spglib.get_symmetry_dataset(cell).international))
    l1_0, l1_1 = ("AuCu", "P4/mmm"), ("AuCu", "R-3m")
    l1_2, d0_22 = ("AuCu3", "Pm-3m"), ("AuCu3", "I4/mmm")
    assert {l1_0, l1_1, l1_2, d0_22} <= found


def test_poscars_keep_one_order_of_elements_and_one_group_for_each(api):
    job = api.run(fcc(1, 3, species=["Fe2+", "Zn", "Fe3+", "Al"]))
    for text in unzipped(export(api, job, "poscar.zip"))[1].values():
        rows = text.splitlines()
        names, counts = rows[5].split(), list(map(int, rows[6].split()))
        assert names == [name for name in ("Fe", "Zn", "Al") if name in names]
        runs = [(name, len(list(run))) for name, run in groupby(r.split()[3][:2] for r in rows[8:])]
        assert runs == list(zip(names, counts, strict=True))


def test_ions_keep_their_charges_and_so_their_energy(api):
    job = api.run(JOBS["ions"])
    structure = api.structures(job)[-1]
    for format, name in (("pymatgen", "json"), ("cif", "cif")):
        read = Structure.from_str(one(api, job, structure["index"], format), name)
        assert EwaldSummation(read).total_energy == pytest.approx(structure["energy"], rel=1e-5)
    (atoms,) = frames(one(api, job, structure["index"], "extxyz"))
    charges = {"Fe2+": 2, "Fe3+": 3, "Li+": 1, "O": -2}
    assert atoms.arrays["label"].tolist() == structure["species"]
    assert atoms.arrays["oxi_states"].tolist() == [charges[name] for name in structure["species"]]
