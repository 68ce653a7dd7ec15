"""Each remedy for a fault of the parent, of a name or of the request's form gets past it."""

import pytest

from app.models.conversion import to_problem
from app.models.validation import validate_request
from core.errors import RequestError
from core.jobs.planning.plan import make_plan
from core.limits import Limits
from superenum._patches import patched
from tests.client import fcc

CUBE = [[4, 0, 0], [0, 4, 0], [0, 0, 4]]
MIXED = ["Cu", "Au"]


def cube(*sites, lattice=CUBE, **fields):
    listed = [{"frac_coords": at, "species": held, **dict(more)} for at, held, *more in sites]
    return {"parent": {"lattice": lattice, "sites": listed}, "supercells": [[2, 2, 2]], **fields}


def faults(request):
    """By code, the remedies of the error or else of each warning."""
    try:
        plan = make_plan(to_problem(validate_request(request)), Limits())
    except RequestError as error:
        return {error.code: error.remedies}, True
    return {warning.code: warning.remedies for warning in plan.summary.warnings}, False


A, B, C = [0, 0, 0], [0.5, 0.5, 0.5], [0.1, 0, 0]
GROUP = ("assembly", "A"), ("group", "1")
CHOSEN = {"parent": fcc()["parent"], "choose_supercell": {"max_atoms": 8}}
APART = [{"between": ["Au", "Au"], "distance": 3}]
FAULTY = [
    ("unknown_field", fcc(count={"Au": 1})),
    ("unknown_field", cube((A, MIXED, ("sublatice", "A")), (B, "O"))),
    ("invalid_request", fcc(4, 2)),
    ("invalid_request", fcc(supercells=[[1, 1, 1]])),
    ("invalid_request", {"parent": fcc()["parent"]}),
    ("invalid_request", patched(CHOSEN, {"choose_supercell": {"min_atoms": 9}})),
    ("invalid_request", cube((A, MIXED, ("assembly", "A")))),
    ("flat_lattice", fcc(symmetry={"tolerance": 1})),
    ("bad_occupancy", cube((A, {"Cu": 0.6, "Au": 0.6}))),
    ("bad_occupancy", cube((A, {"Cu": 0.5, "Au": -0.1}))),
    ("bad_occupancy", fcc(ratios={"#1": {"Cu": 0}})),
    ("occupancies_scaled", cube((A, {"Cu": 0.5, "Au": 0.495}))),
    ("overlapping_sites", cube((A, "Cu"), ([1, 0, 0], "Au"), (B, "O"), (B, "O"))),
    ("split_sites_merged", cube((A, {"Li": 0.25}), (C, {"Li": 0.25}))),
    ("close_sites", cube(*(([x, 0, 0], {"H": 0.5}) for x in (0, 0.18, 0.36, 0.54)))),
    ("atoms_overlap", cube((A, {"Li": 0.25}), ([0.3, 0, 0], {"Li": 0.25}))),
    (
        "sublattice_conflict",
        cube((A, MIXED, ("sublattice", "A")), (B, {"O": 0.5}, ("sublattice", "A"))),
    ),
    ("bad_group", cube((A, {"N": 0.25, "C": 0.25}, *GROUP), ([0.3, 0, 0], {"O": 0.5}, *GROUP))),
    ("unknown_species", fcc(4, counts={"AU": {"min": 1}})),
    ("unknown_species", fcc(4, composition={"Ag": "1/4"})),
    ("unknown_species", fcc(charges={"cu": 1})),
    ("unknown_species", fcc(spins={"moments": {"Ni": 2}})),
    ("unknown_species", fcc(min_distances=[{"between": ["Au", "au"], "distance": 3}])),
    ("unknown_species", fcc(ratios={"#1": {"Ag": 1}})),
    ("unknown_sublattice", cube((A, MIXED, ("sublattice", "tet")), counts={"Au@Tet": 1})),
    ("unknown_sublattice", fcc(ratios={"B": {"Cu": 1}})),
    ("bad_displacement", fcc(species=["Cu", "vacancy"], displacements={"counts": {"vacancy": 1}})),
    ("bad_direction", fcc(displacements={"counts": {"Au": 1}, "directions": [[0, 0, 0]]})),
    ("doubtful_placeholder", fcc(4, species=["fe", "Va"], counts={"Va": 1}, charges={"fe": 2})),
    ("doubtful_placeholder", cube((A, {"CU": 0.5, "Vacancy": 0.25, "vac": 0.25}))),
    ("wide_vacuum", cube((A, MIXED), lattice=[[3, 0, 0], [0, 3, 0], [0, 0, 20]])),
    ("wide_vacuum", cube((C, MIXED), ([0.95, 0.5, 0.5], "O"), lattice=[[20, 0, 0], *CUBE[1:]])),
    (
        "reduced_to_primitive",
        patched(cube((A, MIXED), (B, MIXED)), {"supercells": None, "sizes": {"max": 2}}),
    ),
    ("not_interchangeable", fcc(4, min_distances=APART, merge_label_exchange=True)),
    ("too_large", fcc(min_distances=[{"between": ["Au", "Au"], "distance": 500}])),
    ("too_large", patched(CHOSEN, {"choose_supercell": {"max_atoms": 5000}, "counts": {"Au": 1}})),
    ("no_structures", patched(CHOSEN, {"composition": {"Au": "1/9"}})),
    ("no_structures", patched(CHOSEN, {"composition": {"Au": "1/2"}, "min_distances": APART})),
    (
        "no_structures",
        patched(
            cube((A, MIXED), (B, "O")), {"supercells": None, "choose_supercell": {"max_atoms": 1}}
        ),
    ),
]


@pytest.mark.parametrize(("code", "request_"), FAULTY, ids=[code for code, _ in FAULTY])
def test_every_remedy_gets_past_its_fault(code, request_):
    found, _ = faults(request_)
    assert found[code]
    for remedy in found[code]:
        left, refused = faults(patched(request_, remedy.patch))
        assert code not in left, remedy
        assert not refused, (remedy, left)


@pytest.mark.parametrize("species", [["A", "B"], ["a", "b", "c"], ["Host", "Guest"], ["Fe", "X"]])
def test_ordinary_placeholders_get_no_warning(species):
    assert faults(fcc(species=species)) == ({}, False)


def test_a_slab_that_the_cell_cuts_is_put_together():
    request = cube(([0, 0, 0.05], MIXED), ([0.5, 0.5, 0.95], "O"), lattice=[*CUBE[:2], [0, 0, 20]])
    (remedy,) = faults(request)[0]["wide_vacuum"]
    upper, lower = (site["frac_coords"][2] for site in remedy.patch["parent"]["sites"])
    assert upper - lower == pytest.approx(0.1)
    assert remedy.patch["supercells"] == [[[2, 0, 0], [0, 2, 0], [0, 0, 1]]]


@pytest.mark.parametrize("value", [float("nan"), 10**30, "\ud800"])
def test_a_patch_is_always_strict_json(value):
    (remedy,) = faults(fcc(count=value))[0]["unknown_field"]
    assert remedy.patch == {"count": None}
