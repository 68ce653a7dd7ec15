"""What other programs would misread: placeholders, charges, empty cells, row numbers and times."""

import io
import json
import os
import shutil
import subprocess
import time
import zipfile

import numpy as np
import pytest
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.core import DummySpecies, Element, Structure
from pymatgen.io.ase import AseAtomsAdaptor

from app.writers.placeholders import dummy_symbol
from app.writers.zipstream import ZipStream
from tests.app.writers.exported import JOBS, export, frames, one, site, unzipped
from tests.client import fcc, path_of, problem

pytestmark = pytest.mark.filterwarnings("ignore:::pymatgen")


def warning(api, job, format, **params):
    return export(api, job, format, **params).headers.get("superenum-warning", "")


@pytest.mark.parametrize("names", [["A", "B", "C", "D"], ["Host", "Ester", "T", "X"]])
def test_placeholders_load_as_dummies_or_are_warned_of(api, names):
    job = api.run(fcc(4, species=names, counts=dict.fromkeys(names, 1)))
    read = Structure.from_dict(json.loads(one(api, job, 0, "pymatgen")))
    assert [type(species) for species in set(read.species)] == [DummySpecies] * 4
    assert read.labels == names
    (atoms,) = frames(one(api, job, 0, "extxyz"))
    assert (atoms.get_chemical_formula(), atoms.arrays["label"].tolist()) == ("X4", names)
    assert one(api, job, 0, "poscar").splitlines()[5].split() == names
    for format in ("poscar.zip", "cif.zip", "extxyz"):
        assert f"placeholders: {', '.join(names[:3])} and {names[3]}" in warning(api, job, format)
    assert api.read(path_of(job, "structures"))["placeholders"] == names
    assert not warning(api, job, "struct_enum.out")


def test_pymatgen_takes_every_short_name_for_a_dummy():
    letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
    for name in (a + b + "x" for a in letters + letters.lower() for b in letters):
        assert DummySpecies(dummy_symbol(name)).symbol.lower().endswith(name.lower())


def test_boron_stays_boron(api):
    assert not warning(api, api.run(fcc(2, species=["B", "C"])), "cif.zip")
    job = api.run(fcc(1, 4, species=["A", "B"]))
    assert not warning(api, job, "cif.zip", rename="A:Ti,B:B")
    read = Structure.from_str(one(api, job, 2, "pymatgen", rename="A:Ti,B:B"), "json")
    assert read.species == [Element("Ti"), Element("B")]


def test_charges_that_the_request_gave_are_kept(api):
    parent = {**JOBS["ions"]["parent"], "sites": [site([0] * 3, "Li", "Fe"), site([0.5] * 3, "O")]}
    asked = {**JOBS["ions"], "parent": parent, "charges": {"Li": 1, "Fe": 3, "O": -2}}
    job = api.run(asked)
    (atoms,) = frames(one(api, job, 0, "extxyz"))
    for read in (
        Structure.from_str(one(api, job, 0, "pymatgen"), "json"),
        Structure.from_str(one(api, job, 0, "cif"), "cif"),
        AseAtomsAdaptor.get_structure(atoms),
    ):
        expected = api.structures(job)[0]["energy"]
        assert EwaldSummation(read).total_energy == pytest.approx(expected, rel=1e-5)


def test_an_unknown_charge_is_not_written_as_none(api):
    job = api.run(fcc(2, charges={"Au": -1}))
    text = one(api, job, 0, "cif")
    assert "\nCu ?\nAu -1\n" in text
    assert set(Structure.from_str(text, "cif").species) == {Element("Cu"), Element("Au")}


@pytest.mark.parametrize(("second", "rename"), [("vacancy", {}), ("Au", {"rename": "Au:vacancy"})])
def test_a_structure_without_atoms_has_a_row_and_no_frame(api, second, rename):
    job = api.run(fcc(1, 2, species=["Cu", second]))
    assert [len(each["species"]) for each in api.structures(job, **rename)] == [1, 0, 1, 1]
    for params, kept in [({}, [0, 2, 3]), ({"offset": 2}, [2, 3]), ({"size": 1}, [0])]:
        response = export(api, job, "extxyz", **params, **rename)
        assert [atoms.info["index"] for atoms in frames(response.text)] == kept
        assert response.headers["superenum-structures"] == str(len(kept))
        assert ("superenum-warning" in response.headers) == ("offset" not in params)
    rows, texts = unzipped(export(api, job, "cif.zip", **rename))
    assert [row["file"] for row in rows] == [*list(texts)[:1], "", *list(texts)[1:]]
    for format in ("poscar", "extxyz"):
        response = api.get(path_of(job, "structures", 1), params={"format": format, **rename})
        assert "vacant" in problem(response, 422, "unsuitable_format")["detail"]


@pytest.mark.parametrize("digits", [6, 10])
def test_no_coordinate_falls_just_short_of_one(api, digits):
    lattice = [[3, 0, 0], [-1.5, 2.598076211353, 0], [0, 0, 5]]
    a, b = round(1 / 3, digits), round(2 / 3, digits)
    sites = [site([a, b, 0.25], "Mg", "Cd"), site([b, a, 0.75], "Mg", "Cd")]
    job = api.run({"parent": {"lattice": lattice, "sites": sites}, "sizes": {"min": 3, "max": 3}})
    assert np.max([structure["frac_coords"] for structure in api.structures(job)]) < 0.99


def test_tabulated_volumes_suit_an_alloy_and_a_salt_is_warned_of(api):
    job = api.run(fcc(1, 4, species=["A", "B"]))
    options = {"rename": "A:Cu,B:Au", "volumes": "tabulated"}
    copper, gold = frames(export(api, job, "extxyz", size=1, **options).text)
    edges = [(4 * atoms.get_volume()) ** (1 / 3) for atoms in (copper, gold)]
    assert edges == pytest.approx([3.61, 4.08], abs=0.01)
    assert not warning(api, job, "extxyz", **options)
    (page,) = api.structures(job, formula="B", rename="A:Cu", volumes="tabulated,B:20")
    assert abs(np.linalg.det(page["lattice"])) == pytest.approx(20)
    assert "alloys" in warning(api, api.run(JOBS["ions"]), "extxyz", volumes="tabulated")
    response = api.get(path_of(job, "export"), params={"volumes": "tabulated"})
    assert "no volume for A" in problem(response, 422, "bad_export_option")["detail"]


def test_a_zip_has_local_time_and_the_time_for_any_zone(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EAST-9")
        time.tzset()
        stream = ZipStream(1e9)
    time.tzset()
    data = b"".join([stream.member("a", b"1"), *stream.ending()])
    assert zipfile.ZipFile(io.BytesIO(data)).getinfo("a").date_time == (2001, 9, 9, 10, 46, 40)
    if not shutil.which("unzip"):
        pytest.skip("unzip is not installed")
    (tmp_path / "a.zip").write_bytes(data)
    subprocess.run(["unzip", "-q", "a.zip"], cwd=tmp_path, env=os.environ | {"TZ": "WEST5"})
    assert (tmp_path / "a").stat().st_mtime == 1e9
