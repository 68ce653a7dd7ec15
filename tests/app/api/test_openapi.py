"""The schema is the API's reference."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import BaseModel, TypeAdapter

from app.models import parent, request
from tests.client import fcc

COMMITTED = Path(__file__).parents[3] / "docs/openapi.json"
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


@pytest.fixture(scope="module")
def schema(api):
    return api.read("/openapi.json")


def test_the_committed_schema_is_the_served_one(schema):
    remedy = "python -m app.api.application > docs/openapi.json"
    assert json.loads(COMMITTED.read_text()) == schema, f"Run: {remedy}"


def test_every_field_has_a_description_and_an_example(schema):
    for name, model in schema["components"]["schemas"].items():
        for field, entry in model["properties"].items():
            assert entry.get("description"), (name, field)
            assert entry.get("examples") or "$ref" in json.dumps(entry), (name, field)


def test_the_requests_examples_are_valid(api):
    found = [*vars(parent).values(), *vars(request).values()]
    for model in [m for m in found if isinstance(m, type) and issubclass(m, BaseModel)]:
        for field in model.model_fields.values():
            TypeAdapter(field.annotation).validate_python(field.examples[0])
    assert api.count(request.EXAMPLE)["total"] == 631


@pytest.mark.slow
def test_fuzzing_finds_no_server_error_and_no_mismatch(new_service, tmp_path):
    service = new_service(max_stored=200_000, max_searched=200_000, max_plan_seconds=5).start()
    with service.client() as client:
        job = client.run(fcc(1, 4, displacements={"counts": {"Au": 1}}))
    # Reading routes get a job that exists, or they would only ever answer 404.
    (tmp_path / "schemathesis.toml").write_text(
        f'[[operations]]\ninclude-method = "GET"\nparameters = {{ job_id = "{job["id"]}" }}\n'
    )
    options = f"--checks {','.join(CHECKS)} --max-examples 100 --seed 1 --request-timeout 60"
    program = Path(sys.executable).with_name("schemathesis")
    result = subprocess.run(
        [program, "run", f"{service.url}/openapi.json", *options.split()],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "traceback" not in service.log_text
