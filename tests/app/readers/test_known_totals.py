"""From a file to its number of structures, against other programs' answers."""

import json

import pytest

from app.models.conversion import to_problem
from app.models.validation import validate_request
from app.readers import parse
from core.errors import RequestError
from core.jobs.planning.plan import make_plan
from core.limits import Limits
from tests.app.readers.reading import SAMPLES
from tests.cases import CASES

INDEX = CASES / "files.json"
ABSENT = pytest.mark.skip(reason=f"Other projects' files are not shipped, and {INDEX} is absent.")
KNOWN = (
    [pytest.param(case, id=case["file"]) for case in json.loads(INDEX.read_text())]
    if INDEX.exists()
    else [pytest.param(None, marks=ABSENT)]
)
FAULTS = CASES / "faults" / "cases.json"
ONCE_WRONG = (
    [pytest.param(case, id=case["file"]) for case in json.loads(FAULTS.read_text())]
    if FAULTS.exists()
    else [pytest.param(None, marks=ABSENT)]
)


def total(data, added):
    request = validate_request(parse(data).request | added)
    return make_plan(to_problem(request), Limits()).summary.total


@pytest.mark.parametrize("case", KNOWN)
def test_a_known_file_gives_its_total(case):
    data = (CASES / case["file"]).read_bytes()
    if case["total"] is None:
        with pytest.raises(RequestError):
            total(data, case["add"])
    else:
        assert total(data, case["add"]) == case["total"]


@pytest.mark.parametrize("case", ONCE_WRONG)
def test_a_file_that_was_once_misread_gives_its_answer(api, case):
    parsed = api.post("/v1/parse", content=(FAULTS.parent / case["file"]).read_bytes()).json()
    request = parsed["request"] | case["add"]
    if "holds" in case:
        assert sorted({site["species"] for site in request["parent"]["sites"]}) == case["holds"]
    elif "remedy_keeps" in case:
        patch = api.post("/v1/count", json=request).json()["remedies"][0]["patch"]
        for field, value in patch.items():
            request[field] = request.get(field, {}) | value if isinstance(value, dict) else value
        assert case["remedy_keeps"] in api.structures(api.run(request))[0]["formula"]
    else:
        job = api.run(request)
        assert job["total"] == case.get("total", job["total"])
        warnings = [warning["code"] for warning in parsed["warnings"] + job["warnings"]]
        assert "warning" not in case or case["warning"] in warnings


@pytest.mark.parametrize(
    ("name", "added", "expected"),
    [
        # Two atoms on one Bravais lattice of this symmetry: one for each class of doubled cell.
        ("cif", {"sizes": {"min": 2, "max": 2}}, 3),
        # One W on the four equivalent metal sites.
        ("extxyz", {"supercells": [[2, 2, 1]]}, 1),
        # A Ti moved along any axis of the cube.
        ("poscar", {"supercells": [[1, 1, 1]], "displacements": {"counts": {"Ti": 1}}}, 1),
        # Pure A, and the two bcc structures of two atoms: B2 and the (110) superlattice.
        ("struct_enum.in", {"sizes": {"min": 1, "max": 2}}, 3),
    ],
)
def test_an_example_can_be_counted(name, added, expected):
    assert total(SAMPLES[name].encode(), added) == expected
