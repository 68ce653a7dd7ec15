"""What a search under rules finds out reaches the job, through a real worker and database."""

from tests.client import fcc

JOBS = "/v1/enumerations"
APART = {"min_distances": [{"between": ["Au", "Au"], "distance": 3.0}]}


def ended(api, request):
    path = api.post(JOBS, json=request).raise_for_status().headers["location"]
    while (job := api.get(path, params={"wait": 30}).json())["finished_at"] is None:
        pass
    return path, job


def test_a_finished_job_has_its_total_and_each_supercells(api):
    path, job = ended(api, fcc(1, 12) | APART)
    assert (job["verified"], job["total"], sum(job["by_size"].values())) == (True, 99, 99)
    cells = api.get(f"{path}/supercells", params={"limit": 1000}).json()["items"]
    assert sum(cell["structures"] for cell in cells) == 99


def test_a_search_that_finds_nothing_fails_with_remedies(api):
    rule = {"min_distances": [{"between": ["Au", "Cu"], "distance": 3.0}]}
    _, job = ended(api, fcc(2, 12) | rule)
    assert (job["status"], job["error"]["code"]) == ("failed", "no_structures")
    assert job["error"]["remedies"][-1]["patch"] == {"min_distances": None}
