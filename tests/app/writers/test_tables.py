"""The exports without atoms: arrays and the table."""

import csv
import io

import pytest

from tests.app.writers.exported import JOBS, export, read_npy, unzipped
from tests.client import fcc


@pytest.mark.parametrize("name", JOBS)
def test_arrays_hold_what_the_pages_hold(api, name):
    job = api.run(JOBS[name])
    structures = api.structures(job, geometry=False)
    for structure in structures:
        del structure["reduced_formula"]
        if "directions" in structure:
            structure["directions"] = [-1 if d is None else d for d in structure["directions"]]
    assert read_npy(export(api, job, "npy")) == (structures, {"end": True, "partial": False})


def test_an_offset_skips_matches(api):
    job = api.run(fcc(1, 8))
    for where, offset in [({}, 100), ({"formula": "CuAu"}, 9), ({"size": 2}, 3)]:
        response = export(api, job, "npy", offset=offset, **where)
        expected = [structure["index"] for structure in api.structures(job, **where)][offset:]
        assert [structure["index"] for structure in read_npy(response)[0]] == expected
        assert response.headers["superenum-structures"] == str(len(expected))


@pytest.mark.parametrize("name", ["left-handed", "ions"])
def test_the_table_is_an_archives_without_the_files(api, name):
    job = api.run(JOBS[name])
    rows = unzipped(export(api, job, "poscar.zip"))[0]
    for row in rows:
        del row["file"]
    assert list(csv.DictReader(io.StringIO(export(api, job, "csv").text))) == rows


def test_degeneracies_past_64_bits_come_as_digits(api):
    names = ["H", "Li", "B", "C", "N", "O", "F", "Na", "Mg", "Al", "Si", "P", "S", "Cl", "K"]
    names += ["Ca", "Sc", "Ti", "V", "Cr", "Mn"]
    select, counts = {"method": "random", "seed": 1, "count": 9}, dict.fromkeys(names, 1)
    asked = fcc(21, species=names, counts=counts, merge_label_exchange=True, select=select)
    job = api.run(asked)
    expected = [structure["degeneracy"] for structure in api.structures(job)]
    assert max(expected) > 2**64
    assert [int(row["degeneracy"]) for row in read_npy(export(api, job, "npy"))[0]] == expected
