"""From a file to its number of structures, against other programs' answers."""

import json

import pytest

from app.models.conversion import to_problem
from app.models.validation import validate_request
from app.readers import parse
from core.errors import RequestError
from core.jobs.plan import make_plan
from core.limits import Limits
from tests.app.readers.reading import ROOT, SAMPLES

CASES = ROOT.parent / "shared" / "cases"
INDEX = CASES / "files.json"
ABSENT = pytest.mark.skip(reason=f"Other projects' files are not shipped, and {INDEX} is absent.")
KNOWN = (
    [pytest.param(case, id=case["file"]) for case in json.loads(INDEX.read_text())]
    if INDEX.exists()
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
