"""Counts that other programs and papers found, through the running service."""

import json
from collections import Counter

import pytest

from tests.cases import ABSENT, CASES
from tests.client import FCC_COUNTS, fcc, path_of

PAPER = {
    "parent": {
        "lattice": [[3, 0, 0], [0, 3, 0], [0, 0, 20]],
        "pbc": [True, True, False],
        "sites": [{"frac_coords": [0, 0, 0], "species": ["Cu", "Ag", "Au"]}],
    },
    "supercells": [[3, 3, 1]],
    "counts": {"Cu": 2, "Ag": 3, "Au": 4},
}


def cases(*groups):
    if not CASES.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]
    return [
        pytest.param(
            case,
            id=case["name"],
            marks=[pytest.mark.slow] if "count" not in groups and case["total"] > 3e6 else [],
        )
        for case in json.loads((CASES / "requests.json").read_text())
        if case["group"] in groups
    ]


@pytest.mark.parametrize("case", cases("search", "freedom", "count"))
def test_the_count_is_the_known_answer(api, case):
    count = api.count(case["request"])
    assert (count["total"], count["by_size"]) == (case["total"], case["by_size"])
    assert count["total_text"] == str(case["total"])


@pytest.mark.parametrize("case", cases("search", "freedom"))
def test_a_job_stores_the_known_answer(api, case):
    job = api.run(case["request"])
    total = case["total"]
    assert (job["total"], job["stored"], job["by_size"]) == (total, total, case["by_size"])

    # Each size begins and ends where the known counts say.
    first = 0
    for size, count in case["by_size"].items():
        for index in (first, first + count - 1):
            structure = api.read(path_of(job, "structures", index))
            assert (structure["index"], structure["size"]) == (index, int(size))
        first += count
    assert api.get(path_of(job, "structures", total)).status_code == 404


def test_the_papers_example_has_its_24_locations(api):
    found = api.structures(api.run(PAPER), location=True)
    assert [structure["location"] for structure in found] == [
        *([0, y, 0] for y in (0, 1, 2, 3, 4, 11, 15, 16, 18, 19, 20, 21)),
        *([3, y, 0] for y in (0, 1, 2, 3, 4, 8, 9, 11, 19, 21, 23, 24)),
    ]
    assert sum(structure["degeneracy"] for structure in found) == 1260


def test_every_fcc_structure_to_size_12_is_listed_once(api):
    found = api.structures(api.run(fcc(1, 12)), geometry=False)
    assert Counter(structure["size"] for structure in found) == FCC_COUNTS
    assert len({(item["supercell_id"], *item["labeling"]) for item in found}) == len(found)
