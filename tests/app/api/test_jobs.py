"""A job's life, as its owner sees it."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.client import LONG, eventually, fcc, path_of, problem


def test_a_new_job_is_accepted_and_ends_verified(api):
    response = api.post("/v1/enumerations", json=fcc(1, 5, species=["Pd", "Pt"], name="Å <b>"))
    assert response.status_code == 202
    job = api.read(response.headers["location"], wait=60)
    expected = {"status": "succeeded", "verified": True, "total": 57, "stored": 57, "progress": 1}
    assert job | expected | {"name": "Å <b>", "error": None, "eta_seconds": None} == job
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]


def test_the_same_request_in_other_words_is_the_same_job(api):
    plain = fcc(2, 4, species=["Ni", "Al"], composition={"Al": 0.5}, counts={"Ni": 2})
    job = api.run(plain)
    spelt_out = plain | {
        "name": "again",
        "timeout_seconds": 100,
        "composition": {"Al": {"min": "1/2", "max": "2/4"}},
        "counts": {"Ni": {"min": 2, "max": 2}},
        "keep_superperiodic": False,
        "merge_distance": 0.75,
        "symmetry": {"tolerance": 0.01},
    }
    for request in (spelt_out, job["request"]):
        response = api.post("/v1/enumerations", json=request)
        assert (response.status_code, response.json()["id"]) == (200, job["id"])


def test_a_request_that_lists_differently_is_another_job(api):
    def with_occupancies(**occupancies):
        request = fcc(2)
        request["parent"]["sites"][0]["species"] = occupancies
        return request

    first = api.submit(with_occupancies(Fe=0.5, Co=0.5))
    assert api.submit(with_occupancies(Co=0.5, Fe=0.5))["id"] != first["id"]
    assert api.submit(with_occupancies(Fe=0.5, Co=0.5), reuse=False)["id"] != first["id"]


def test_identical_requests_that_arrive_together_make_one_job(api):
    request = fcc(1, 10, species=["Rh", "Ir"])
    with ThreadPoolExecutor(12) as pool:
        answers = list(pool.map(lambda _: api.post("/v1/enumerations", json=request), range(12)))
    assert sorted(answer.status_code for answer in answers) == [200] * 11 + [202]
    assert len({answer.json()["id"] for answer in answers}) == 1


def test_a_sample_without_a_seed_is_new_and_can_be_drawn_again(api):
    request = fcc(12, select={"method": "random", "count": 30})
    first, second = api.run(request), api.run(request)
    assert api.structures(first) != api.structures(second)
    again = api.run(first["request"], reuse=False)
    assert api.structures(again) == api.structures(first)


def test_jobs_are_listed_newest_first(api):
    made = [api.run(fcc(), reuse=False)["id"] for _ in range(3)]
    listed = api.items("/v1/enumerations", limit=2, status="succeeded")
    assert [job["id"] for job in listed[:3]] == made[::-1]
    assert {job["status"] for job in listed} == {"succeeded"}
    assert len({job["id"] for job in listed}) == len(listed)


@pytest.fixture
def running(api):
    job = api.submit(LONG, reuse=False)
    yield eventually(lambda: (now := api.job(job))["stored"] and now)
    api.delete(path_of(job))


def test_a_running_job_shows_progress_and_its_finished_prefix(api, running):
    job = api.job(running, wait=0.05)
    assert (job["status"], job["verified"], job["finished_at"]) == ("running", False, None)
    assert 0 < job["progress"] < 1
    assert job["eta_seconds"] > 0
    assert api.read(path_of(job, "structures"), limit=1)["items"][0]["index"] == 0
    page = api.read(path_of(job, "structures"), offset=job["total"] - 1)
    assert page["items"] == []
    assert page["next_cursor"] is not None


def test_cancelling_keeps_what_is_stored_and_wakes_those_who_wait(api, running):
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(api.job, running, wait=200)
        job = api.post(path_of(running, "cancel")).json()
        assert waiting.result() == job
    assert (job["status"], job["verified"]) == ("cancelled", False)
    assert running["stored"] <= job["stored"] < job["total"]
    page = api.read(path_of(job, "structures"), offset=job["stored"] - 1)
    assert (len(page["items"]), page["next_cursor"]) == (1, None)
    assert api.post(path_of(job, "cancel")).json() == job


def test_a_deleted_job_is_gone_for_every_route(api, running):
    assert api.delete(path_of(running)).status_code == 204
    for steps in ([], ["structures"], ["structures", 0], ["supercells"]):
        problem(api.get(path_of(running, *steps)), 404, "not_found")
    problem(api.delete(path_of(running)), 404, "not_found")
    assert running["id"] not in {job["id"] for job in api.items("/v1/enumerations")}


def test_a_job_that_times_out_fails_and_is_not_reused(api):
    request = LONG | {"timeout_seconds": 0.05}
    job = api.job(api.submit(request, reuse=False), wait=200)
    assert (job["status"], job["error"]["code"]) == ("failed", "timeout")
    assert api.read(path_of(job, "structures"), offset=job["stored"])["next_cursor"] is None
    again = api.submit(request)
    assert again["id"] != job["id"]
    for each in (job, again):
        api.delete(path_of(each))


def test_cancelling_a_finished_job_changes_nothing(api):
    job = api.run(fcc(1, 3))
    assert api.post(path_of(job, "cancel")).json() == job
