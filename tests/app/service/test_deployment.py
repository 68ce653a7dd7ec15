"""The container files, read, and run as local processes. `test_image.py` builds the image."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.client import fcc, path_of, problem
from tests.processes import environment, superenum
from tests.servers import free_port
from worker.settings import Settings

ROOT = Path(__file__).parents[3]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def instruction(pattern):
    """The Dockerfile's command that follows the pattern, with this Python for the image's."""
    words = json.loads(re.search(rf"^{pattern} (\[.*\])$", DOCKERFILE, re.MULTILINE)[1])
    return [sys.executable if word == "python" else word for word in words]


def test_the_compose_file_follows_the_specification():
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    result = subprocess.run(
        [sys.executable, "-m", *check], cwd=ROOT, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_only_the_api_is_published_and_no_password_has_a_default():
    assert [name for name, service in COMPOSE.items() if "ports" in service] == ["api"]
    assert set(re.findall(r"\$\{\w+_PASSWORD(..)", json.dumps(COMPOSE))) == {":?"}


def test_the_image_copies_what_exists_and_drops_root():
    allowed = (ROOT / ".dockerignore").read_text().split()
    for line in re.findall(r"^COPY ([^-].*)$", DOCKERFILE, re.MULTILINE):
        for source in line.split()[:-1]:
            assert (ROOT / source).exists()
            assert f"!{source}" in allowed
    assert re.findall(r"^USER (.*)$", DOCKERFILE, re.MULTILINE) == ["10001"]


@pytest.mark.parametrize("name", Settings.model_fields)
def test_every_setting_is_documented(name):
    pages = [ROOT / "docs" / page for page in ("deployment.md", "limits.md")]
    assert any(f"`SUPERENUM_{name.upper()}`" in page.read_text() for page in pages)


@pytest.mark.slow
def test_the_containers_commands_and_variables_make_a_service(new_service, postgres, redis_server):
    postgres.new_database(COMPOSE["postgres"]["environment"]["POSTGRES_DB"])
    passwords = {"POSTGRES": postgres.password, "REDIS": redis_server.password}
    places = {"postgres:5432": postgres.port, "redis:6379": redis_server.port}

    def settings_of(name):
        variables = dict(re.findall(r"^ENV (SUPERENUM_\w+)=(.*)$", DOCKERFILE, re.MULTILINE))
        text = json.dumps(variables | COMPOSE[name]["environment"])
        text = re.sub(r"\$\{(\w+)_PASSWORD:\?[^}]*\}", lambda match: passwords[match[1]], text)
        for place, port in places.items():
            text = text.replace(place, f"127.0.0.1:{port}")
        found = {k.removeprefix("SUPERENUM_").lower(): v for k, v in json.loads(text).items()}
        assert found.keys() <= Settings.model_fields.keys()
        return found | {"host": "127.0.0.1", "port": free_port()}

    def container(name):
        role, *arguments = COMPOSE[name]["command"]
        return new_service(role, arguments, **settings_of(name))

    def healthy(api):
        check = instruction("HEALTHCHECK .* CMD")
        return not subprocess.run(
            check, env=environment(**api.settings), capture_output=True
        ).returncode

    assert instruction("ENTRYPOINT") == ["superenum"]
    key = superenum("keys", "create", "ada", "--admin", **settings_of("api")).stdout.strip()
    apis = [container("api").launch() for _ in range(2)]
    first, second = (api.wait_until_ready().client(key) for api in apis)
    with first, second:
        assert "No worker" in problem(first.get("/healthz"), 503)["detail"]
        assert not healthy(apis[0])
        job = first.submit(fcc(1, 20))
        assert second.job(job, wait=0.1)["status"] == "queued"

        workers = [container("worker").launch() for _ in range(2)]
        for worker in workers:
            worker.wait_until_ready()
        assert healthy(apis[0])
        job = second.finish(job)
        assert job["stored"] == 2_728_670
        assert first.samples(job) == second.samples(job)
        assert len(second.structures(job, size=8, formula="CuAu")) == 94
        assert first.delete(path_of(job)).status_code == 204
        problem(second.get(path_of(job)), 404)
