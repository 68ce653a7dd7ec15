"""The exports without atoms: arrays and the table."""

import csv
import io
import json

import numpy as np
import pytest

from tests.app.writers.exported import JOBS, export, unzipped
from tests.client import fcc


def read_npy(response):
    """With NumPy's own reader: a dict for each structure, and the last head."""
    stream, found = io.BytesIO(response.content), []
    while "end" not in (head := json.loads(np.load(stream).tobytes())):
        arrays = {name: np.load(stream).tolist() for name in head.pop("arrays")}
        arrays["labeling"], arrays["degeneracy"] = map(arrays.pop, ("labelings", "degeneracies"))
        first = head.pop("first_index")
        for index, row in enumerate(zip(*arrays.values(), strict=True), first):
            found.append({"index": index, **head, **dict(zip(arrays, row, strict=True))})
    assert stream.read() == b""
    return found, head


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
    assert all([row.pop("file") for row in rows])
    assert list(csv.DictReader(io.StringIO(export(api, job, "csv").text))) == rows
