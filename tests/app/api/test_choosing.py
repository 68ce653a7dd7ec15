"""Rules of distance, groups and chosen cells give the answers of an independent brute force."""

import json

import numpy as np
import pytest

from tests.cases import ABSENT, CASES


def cases(file, key, value):
    if not CASES.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]
    found = [case for case in json.loads((CASES / file).read_text()) if case[key] == value]
    return [pytest.param(case, id=case.get("name") or case["file"]) for case in found]


@pytest.mark.parametrize("case", cases("choosing.json", "kind", "total"))
def test_the_total_is_open_until_the_search_finds_it(api, case):
    count, job = api.count(case["request"]), api.run(case["request"])
    assert count["total"] is None
    assert job["total"] == job["stored"] == case["answer"] < count["total_at_most"]


@pytest.mark.parametrize("case", cases("choosing.json", "kind", "cell"))
def test_the_chosen_cell_is_the_known_one(api, case):
    (structure,) = api.structures(api.run(case["request"]))
    shortest = np.linalg.norm(structure["lattice"], axis=1).min()
    assert [len(structure["species"]), shortest] == pytest.approx(case["answer"], abs=1e-4)


@pytest.mark.parametrize("case", cases("faults/cases.json", "group", "models"))
def test_a_file_that_was_badly_modelled_has_the_right_total(api, case):
    parsed = api.post("/v1/parse", content=(CASES / "faults" / case["file"]).read_bytes()).json()
    assert api.run(parsed["request"] | case["add"])["total"] == case["total"]
