"""Keys, owners and quotas, and the guards of a service that has no keys."""

import re

import pytest
from fastapi import Depends

from app.api.access import authenticate, public, require_permission_checks
from app.api.application import create_app
from tests.client import DOPED, eventually, fcc, path_of, problem
from tests.processes import Service, superenum
from worker.errors import SetupError
from worker.store.keys import create_key

OPERATIONS = [
    (method, path)
    for path, methods in create_app().openapi()["paths"].items()
    for method in methods
    if path != "/healthz"
]


def filled(path, job_id):
    return re.sub(r"\{\w+\}", "0", path.replace("{job_id}", job_id))


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    quotas = {"max_active_jobs_per_owner": 2, "max_stored_per_owner": 65_000_000}
    service = Service(tmp_path_factory.mktemp("lab"), workers=1, **quotas)
    try:
        yield service.start()
    finally:
        service.stop()


@pytest.fixture
def user(lab):
    """Makes a client with a new key."""
    clients = []

    def make(name, admin=False):
        with lab.database() as database:
            clients.append(lab.client(create_key(database, name, admin)))
        return clients[-1]

    yield make
    for client in clients:
        for job in client.items("/v1/enumerations"):
            client.delete(path_of(job))
        client.close()


def test_every_route_but_health_needs_a_key(lab, user):
    job = user("ada").run(fcc())
    for key in (None, "se_0000000000_wrong"):
        with lab.client(key) as stranger:
            for method, path in OPERATIONS:
                response = stranger.request(method, filled(path, job["id"]))
                problem(response, 401, "unauthorized")
                assert response.headers["www-authenticate"] == "Bearer"
            for path in ("/healthz", "/docs", "/openapi.json"):
                assert stranger.get(path).status_code == 200


def test_a_job_exists_only_for_its_owner_and_for_admins(user):
    ada, bob, root = user("ada"), user("bob"), user("root", admin=True)
    job = ada.run(fcc())
    for method, path in OPERATIONS:
        if "{job_id}" in path:
            problem(bob.request(method, filled(path, job["id"])), 404, "not_found")
    assert bob.items("/v1/enumerations") == []
    assert root.items("/v1/enumerations") == user("ada").items("/v1/enumerations") == [job]
    assert root.job(job)["owner"] == "ada"
    assert bob.submit(fcc())["id"] != job["id"]


@pytest.mark.parametrize(
    ("path", "checks"),
    [("/other", []), ("/v1/other", [public]), ("/v1/enumerations/{id}/other", [authenticate])],
)
def test_the_api_does_not_start_with_an_unchecked_route(path, checks):
    app = create_app()
    app.get(path, dependencies=[Depends(check) for check in checks])(lambda: None)
    with pytest.raises(SetupError, match="no permission check"):
        require_permission_checks(app)


def test_the_quota_on_active_jobs_is_each_owners_own(user):
    ada, bob = user("ada"), user("bob")
    first, _ = ada.submit(DOPED), ada.submit(DOPED, reuse=False)
    response = ada.post("/v1/enumerations", json=fcc())
    assert "quota is 2" in problem(response, 429, "job_quota")["detail"]
    assert "retry-after" in response.headers
    assert ada.submit(DOPED)["id"] == first["id"]
    bob.run(fcc())
    ada.post(path_of(first, "cancel"))
    ada.run(fcc())


def test_the_quota_on_structures_counts_what_active_jobs_will_store(user):
    ada = user("ada")
    job = ada.submit(DOPED)
    larger = fcc(24)
    error = problem(ada.post("/v1/enumerations", json=larger), 422, "storage_quota")
    assert "65,000,000" in error["detail"]
    ada.delete(path_of(job))
    ada.submit(larger)


def test_a_small_job_passes_another_owners_huge_one_on_a_single_worker(user):
    ada, bob = user("ada"), user("bob")
    huge = ada.submit(DOPED)
    eventually(lambda: ada.job(huge)["stored"])
    bob.run(fcc(1, 8))
    assert ada.job(huge)["status"] == "running"


@pytest.mark.slow
def test_keys_close_the_service_for_good(new_service):
    service = new_service(workers=1).start()
    where = ("--data-dir", service.data_dir)
    with service.client() as anyone:
        job = anyone.run(fcc())
        made = superenum("keys", "create", "ada", *where)
        (key,) = made.stdout.splitlines()
        problem(anyone.get(path_of(job)), 401)
    assert not any(key.encode() in file.read_bytes() for file in service.data_dir.iterdir())

    with service.client(key) as ada:
        assert ada.get("/v1/enumerations", headers={"Host": "lab.example"}).json()["items"] == []
        assert superenum("keys", "revoke", "ada", *where).returncode == 0
        problem(ada.get("/v1/enumerations"), 401)
    listed = superenum("keys", "list", *where).stdout
    assert re.fullmatch(r"se_\w{10}  ada  user   \S+  revoked\n", listed)

    service.stop()
    with service.start().client() as anyone:
        problem(anyone.get("/v1/enumerations"), 401)


def test_without_keys_the_service_refuses_to_listen_beyond_loopback(tmp_path):
    result = superenum("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert result.returncode == 1
    assert "superenum keys create" in result.stderr


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "rebound.example"}, "forbidden_host"),
        ({"Host": "localhost.example:8000"}, "forbidden_host"),
        ({"Host": "127.0.0.1.example"}, "forbidden_host"),
        ({"Origin": "https://site.example"}, "forbidden_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "forbidden_origin"),
        ({"Origin": "null"}, "forbidden_origin"),
    ],
)
def test_without_keys_another_sites_page_cannot_drive_the_service(api, headers, code):
    problem(api.post("/v1/enumerations", json=fcc(), headers=headers), 403, code)


@pytest.mark.parametrize("host", ["localhost:9000", "[::1]:8000", "127.0.0.1"])
def test_without_keys_the_services_own_page_is_answered(api, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert api.post("/v1/count", json=fcc(), headers=headers).status_code == 200
