"""The best structures that an independent brute force found, through the running service."""

import json

import numpy as np
import pytest

from tests.cases import ABSENT, CASES
from tests.client import fcc, problem

FIELDS = {
    "sqs": ("matched_shells", "mismatch"),
    "lowest_energy": ("energy_per_primitive_cell",),
    "ground_states": ("energy_per_primitive_cell", "energy_above_hull"),
}


def cases():
    if not CASES.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=ABSENT))]
    found = json.loads((CASES / "choosing.json").read_text())
    return [pytest.param(case, id=case["name"]) for case in found if case["kind"] in FIELDS]


def quasirandom(size, **select):
    return fcc(size, composition={"Au": "1/2"}, select={"method": "sqs", **select})


@pytest.mark.parametrize("case", cases())
def test_the_best_structures_have_the_known_scores(api, case):
    job = api.run(case["request"])
    rows = [[one[name] for name in FIELDS[case["kind"]]] for one in api.structures(job)]
    rows = sorted(rows) if case["kind"] == "ground_states" else rows
    assert np.ravel(rows) == pytest.approx(np.ravel(case["answer"]), abs=3e-8)
    assert job["proved"] is True


@pytest.mark.slow
def test_annealing_gives_one_list_on_any_number_of_workers(api, new_service):
    request = quasirandom(34, count=5, search="anneal", seed=3, steps=400_000)
    job = api.run(request)
    assert (job["proved"], job["selection"]["search"]) == (False, "anneal")
    assert "not_proved" in [warning["code"] for warning in job["warnings"]]
    with new_service(arguments=["--workers", "1"]).start().client() as alone:
        assert alone.structures(alone.run(request)) == api.structures(job)


@pytest.mark.parametrize(("size", "search"), [(12, "exhaustive"), (40, "anneal")])
def test_auto_ranks_what_it_can_and_anneals_the_rest(api, size, search):
    job = api.run(quasirandom(size, search="auto", steps=1_000))
    assert job["selection"]["search"] == search


def test_what_is_too_large_to_rank_is_offered_annealing(api):
    error = problem(api.post("/v1/enumerations", json=quasirandom(48)), 422, "too_large")
    assert error["remedies"][0]["patch"] == {"select": {"search": "anneal"}}
