"""Bad input gets its cause and remedy, never a 500 or an empty list."""

import json

import pytest

from tests.client import FCC, fcc, problem

ROUTES = ["/v1/count", "/v1/enumerations"]
SITE = {"frac_coords": [0, 0, 0], "species": ["Cu", "Au"]}
LETTERS = [a + b for a in "ABCDEFG" for b in "abcde"]


def parent(lattice=FCC, sites=(SITE,), **fields):
    return fcc() | {"parent": {"lattice": lattice, "sites": list(sites), **fields}}


def cells(*supercells, **fields):
    return {"parent": fcc()["parent"], "supercells": list(supercells), **fields}


def row_of_sites(count):
    others = [{"frac_coords": [i / count, 0, 0], "species": "O"} for i in range(1, count)]
    return {"lattice": [[2 * count, 0, 0], [0, 3, 0], [0, 0, 4]], "sites": [SITE, *others]}


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        (fcc(size=2), "size", "Did you mean 'sizes'?"),
        (fcc(symmetry={"tolerence": 0.1}), "symmetry.tolerence", "Did you mean 'tolerance'?"),
        ({"parent": fcc()["parent"]}, "sizes", "names no supercells"),
        (fcc(supercells=[[1, 1, 1]]), "supercells", "not both"),
        (fcc(3, 2), "sizes", "above"),
        (fcc(0), "sizes.min", "greater than or equal to 1"),
        (fcc(True), "sizes.min", "integer"),
        (cells(2, 2, 2), "supercells.0", "[[2, 2, 2]]"),
        (cells([1.5, 1, 1]), "supercells.0.0", "integer"),
        (cells([2, 0, 2]), "supercells", ""),
        (parent([[1, 0, 0], [0, 1, 0], [1, 1, 0]]), "parent.lattice", "plane"),
        (parent([[float("nan"), 0, 0], *FCC[1:]]), "parent.lattice.0.0", "finite"),
        (parent(sites=[SITE, SITE]), "parent.sites", ""),
        (parent(sites=[]), "parent.sites", "at least 1"),
        (parent(pbc=[False, True, True]), "parent.pbc", "last"),
        (fcc(species=["Fe+3", "Cu"]), "parent.sites.0.species.0", "Fe3+"),
        (fcc(composition={"Ag": 0.5}), "composition", "Ag"),
        (fcc(composition={"Au": "1/0"}), "composition.Au", "1/4"),
        (fcc(1, 3, composition={"Au": "1/4"}), "", "Raise sizes.max to 4"),
        (fcc(select={"method": "first", "count": 1, "seed": 1}), "select.seed", "Remove"),
        (fcc(name="a\0b"), "name", "NUL"),
        (fcc(name="\ud800"), "name", "string"),
    ],
)
def test_both_routes_name_the_field_and_the_cause(api, request_, field, words):
    first, second = (problem(api.post(r, content=json.dumps(request_)), 422) for r in ROUTES)
    assert first == second
    assert first.get("field", "").startswith(field)
    assert words in first["detail"]


@pytest.mark.parametrize(
    "body",
    [b"", b"{", b"\xff\xfe\xfd", b"[" * 200_000, b"9" * 200_000, b'{"name": "a", "name": "b"}'],
    ids=["empty", "cut short", "binary", "deep", "long number", "repeated key"],
)
def test_what_is_not_plain_json_is_refused(api, body):
    problem(api.post("/v1/count", content=body), 422, "invalid_json")


@pytest.mark.parametrize(
    ("request_", "figure"),
    [
        (fcc(1, 101), "100"),
        (fcc(1, 10**30), "100"),
        (fcc(species=LETTERS[:33]), "32"),
        (cells([11, 10, 10], counts={"Au": 1}), "1,024"),
        (cells([10**6] * 3), ""),
        ({"parent": row_of_sites(2001), "sizes": {"max": 1}}, "2,000"),
        ({"parent": row_of_sites(21), "supercells": [[10] * 3], "counts": {"Au": 1}}, "20,000"),
        (fcc(100, species=LETTERS[:12]), "5,000,000"),
    ],
)
def test_a_request_past_a_limit_is_refused_with_the_figure(api, request_, figure):
    for route in ROUTES:
        assert figure in problem(api.post(route, json=request_), 422, "too_large")["detail"]


def test_a_job_too_large_to_store_can_still_be_counted(api):
    request = cells([4, 4, 4], counts={"Au": 32})
    assert api.count(request)["total"] > 500_000_000
    assert "select" in problem(api.post(ROUTES[1], json=request), 422, "too_large")["detail"]


@pytest.mark.parametrize("route", [*ROUTES, "/v1/parse"])
def test_an_oversized_body_is_refused_whether_or_not_it_states_its_length(api, route):
    problem(api.post(route, content=b" " * 10_000_001), 413, "too_large")
    problem(api.post(route, content=(b" " * 1_000_000 for _ in range(11))), 413, "too_large")


def test_unknown_routes_methods_and_jobs_are_problems_too(api):
    problem(api.get("/v2/count"), 404, "not_found")
    problem(api.get("/v1/enumerations/%00"), 404, "not_found")
    response = api.put("/v1/enumerations")
    problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "GET, POST"


def test_a_parsed_file_becomes_a_request_and_a_bad_one_an_error(api):
    poscar = "Cu\n3.6\n0 .5 .5\n.5 0 .5\n.5 .5 0\nCu\n1\nDirect\n0 0 0\n"
    parsed = api.post("/v1/parse", content=poscar).json()
    assert (parsed["format"], parsed["warnings"]) == ("poscar", [])
    parsed["request"]["parent"]["sites"][0]["species"] = ["Cu", "Au"]
    assert api.count(parsed["request"] | {"sizes": {"max": 8}})["total"] == 631
    problem(api.post("/v1/parse", content=b"\x00\x01 not a structure"), 422)
