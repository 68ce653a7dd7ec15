"""Clusters and their shares, against a brute force on Cartesian geometry."""

import io

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.app.api import cartesian_shares as brute
from tests.client import fcc, path_of, problem
from tests.core.crystals import CUBE, FACES, FCC, HCP_SITES, HEXAGONAL

METALS, ANIONS = ["Li", "Fe", "vacancy"], ["O", "F"]


def parent(lattice, *sites, **fields):
    sites = [{"frac_coords": list(coords), "species": species} for coords, species in sites]
    return {"lattice": np.array(lattice).tolist(), "sites": sites, **fields}


ROCK_SALT = parent(FCC, ((0, 0, 0), METALS), ((0.5, 0.5, 0.5), ANIONS))
HCP = parent(HEXAGONAL, *((coords, ["Ti", "Zr", "Hf"]) for coords in HCP_SITES))
CUBIC_FCC = parent(CUBE, *((coords, ["Cu", "Au"]) for coords in FACES))
SLAB = parent(
    [*HEXAGONAL[:2], (0, 0, 20)],
    ((0, 0, 0.4), "Pt"),
    ((1 / 3, 2 / 3, 0.5), ["Pt", "Ni"]),
    ((2 / 3, 1 / 3, 0.57), ["O", "vacancy"]),
    pbc=[True, True, False],
)
SIZE_3 = {"sizes": {"min": 3, "max": 3}}
CASES = {
    "two sublattices": ({"parent": ROCK_SALT, **SIZE_3}, [3.5, 2.9, 2.9]),
    "ternary hcp": ({"parent": HCP, "sizes": {"min": 2, "max": 2}}, [4.3, 3.1, 3.1]),
    "given cell": ({"parent": CUBIC_FCC, "supercells": [[2, 1, 1]]}, [4.1, 4.1]),
    "reduced cell": ({"parent": CUBIC_FCC, "sizes": {"min": 5, "max": 5}}, [5.0, 2.9]),
    "of given": ({"parent": CUBIC_FCC, "sizes": {"min": 2, "max": 2, "of": "given"}}, [4.1]),
    "surface": ({"parent": SLAB, **SIZE_3}, [3.9, 3.1]),
    "proper": ({"parent": HCP, **SIZE_3, "symmetry": {"proper_only": True}}, [3.1, 4.3]),
    "spins": (fcc(4, spins={"moments": {"Cu": 1}}), [4.0, 2.7]),
}
QUICK = ("ternary hcp", "surface", "of given")


def text(cutoffs):
    return ",".join(map(str, cutoffs))


def matrix_of(api, job, **params):
    response = api.get(path_of(job, "correlations"), params=params)
    assert response.status_code == 200, response.text
    return np.load(io.BytesIO(response.content))


def posted(api, route, body, **params):
    response = api.post(f"/v1/{route}", json=body, params=params)
    assert response.status_code == 200, response.text
    return response.json()


def cases(*names):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n not in QUICK)) for n in names]


@pytest.mark.parametrize("case", cases(*CASES))
def test_shares_are_those_of_the_definition(api, case):
    request, cutoffs = CASES[case]
    job, crystal = api.run(request), request["parent"]
    space = api.read(path_of(job, "clusters"), cutoffs=text(cutoffs))
    matrix = matrix_of(api, job, cutoffs=text(cutoffs))
    assert matrix.shape == (job["stored"], len(space["columns"]))
    counts = np.bincount(
        *zip(*((len(o["points"]), o["multiplicity"]) for o in space["orbits"]), strict=True)
    )
    for points, cutoff in enumerate(cutoffs, 2):
        assert counts[points] / counts[1] == brute.clusters_per_site(crystal, points, cutoff)

    for index in np.random.default_rng(1).integers(job["stored"], size=2).tolist():
        structure = api.read(path_of(job, "structures", index))
        answer = api.read(path_of(job, "structures", index, "shares"), cutoffs=text(cutoffs))
        expected = [brute.shares(crystal, structure, o["points"]) for o in answer["orbits"]]
        for orbit, shares in zip(answer["orbits"], expected, strict=True):
            assert {s: p for s, p in orbit["shares"].items() if p} == pytest.approx(shares)
            alone = [brute.shares(crystal, structure, [point]) for point in orbit["points"]]
            for pattern, random in orbit["random"].items():
                x = [of.get(name, 0) for of, name in zip(alone, pattern.split(), strict=True)]
                assert random == pytest.approx(np.prod(x))
        for column, share in zip(space["columns"], matrix[index], strict=True):
            for pattern in column["patterns"]:
                assert share == pytest.approx(expected[column["orbit"]].get(pattern, 0))


def test_ordered_alloys_have_their_textbook_warren_cowley_parameters(api):
    job = api.run(fcc(4, composition={"Au": "1/4"}))
    tables = [api.read(path_of(job, "structures", i, "shares")) for i in range(job["stored"])]
    alphas = [[shell["warren_cowley"]["Cu Au"] for shell in table["shells"]] for table in tables]
    assert pytest.approx([-1 / 3, 1, -1 / 3, 1]) in alphas  # L1₂
    assert pytest.approx([-1 / 3, 5 / 9, 1 / 9, 1 / 9]) in alphas  # D0₂₂
    assert [shell["distance"] for shell in tables[0]["shells"]] == pytest.approx(
        1.9 * np.sqrt([2, 4, 6, 8])
    )
    for table in tables:
        parts = [
            orbit["weight"] * (orbit["shares"][s] - r) ** 2 / r
            for orbit in table["orbits"]
            for s, r in orbit["random"].items()
        ]
        assert table["mismatch"] == pytest.approx(sum(parts))
        for shell in table["shells"]:
            alpha = shell["warren_cowley"]["Cu Au"]
            assert shell["matched"] == (alpha == 0)
            assert shell["mismatch"] == pytest.approx(alpha**2 / shell["shell"], abs=1e-9)


@pytest.mark.slow
def test_a_long_matrix_is_whole_and_filters_pick_its_rows(api):
    job = api.run(fcc(1, 12))
    cutoffs = {"cutoffs": "8,5.4,4.7"}
    whole = matrix_of(api, job, **cutoffs)
    assert whole.size > 2_000_000, "it should span several windows"
    structures = api.structures(job, geometry=False)
    gold = [one["counts"].get("Au", 0) / one["size"] for one in structures]
    assert whole[:, 1] == pytest.approx(gold)
    chosen = [one["index"] for one in structures if one["reduced_formula"] == "CuAu"]
    assert (matrix_of(api, job, formula="CuAu", offset=5, **cutoffs) == whole[chosen[5:]]).all()
    assert (matrix_of(api, job, size=3, offset=1, limit=4, **cutoffs) == whole[5:9]).all()
    assert matrix_of(api, job, size=13, **cutoffs).shape == (0, whole.shape[1])


@pytest.mark.parametrize("case", cases("two sublattices", "ternary hcp", "given cell", "surface"))
def test_a_turned_shifted_and_relaxed_structure_keeps_its_shares(api, case):
    request, cutoffs = CASES[case]
    random, job = np.random.default_rng(2), api.run(request)
    structures = random.choice(api.structures(job), 8).tolist()
    changed = []
    for structure in structures:
        basis = np.array(
            [[1, random.integers(-2, 3), 0], [0, random.choice([-1, 1]), 0], [0, 0, 1]]
        )
        lattice = np.array(structure["lattice"])
        places = structure["frac_coords"] @ lattice + random.normal(0, 1, 3)
        places += random.normal(0, 0.04, places.shape)
        strain = np.eye(3) * 1.03 + random.normal(0, 0.01, (3, 3))
        order = random.permutation(len(places))
        changed.append(
            {
                "lattice": (
                    basis @ lattice @ strain @ Rotation.random(rng=random).as_matrix()
                ).tolist(),
                "frac_coords": (places @ np.linalg.inv(basis @ lattice))[order].tolist(),
                "species": np.array(structure["species"])[order].tolist(),
            }
        )
    space = posted(api, "clusters", request, cutoffs=text(cutoffs))
    body = {"parent": request["parent"], "structures": changed}
    items = posted(api, "correlations", body, cutoffs=text(cutoffs))["items"]
    for structure, item in zip(structures, items, strict=True):
        expected = [
            brute.shares(request["parent"], structure, o["points"]) for o in space["orbits"]
        ]
        row = [expected[c["orbit"]].get(c["patterns"][0], 0) for c in space["columns"]]
        assert item["shares"] == pytest.approx(row)
        assert 0 < item["strain"] < 0.06


BCC_COPPER = {"lattice": (3 * np.eye(3)).tolist(), "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]]}
ONE_CELL = {"lattice": fcc()["parent"]["lattice"], "frac_coords": [[0, 0, 0]]}


@pytest.mark.parametrize(
    ("structure", "words"),
    [
        ({**BCC_COPPER, "species": ["Cu", "Cu"]}, "fits no supercell"),
        ({**ONE_CELL, "species": ["Ag"]}, "has Ag, and the parent has Cu"),
        ({**ONE_CELL, "species": ["Cu", "Cu"]}, "2 species for 1 positions"),
        ({**ONE_CELL, "frac_coords": [], "species": []}, "has 0 atoms"),
        ({**ONE_CELL, "lattice": [[0, 0, 0]] * 3, "species": ["Cu"]}, "flat cell"),
        ({**ONE_CELL, "lattice": np.diag([1e6, 1e-3, 1]).tolist(), "species": ["Cu"]}, "fits no"),
    ],
)
def test_a_structure_of_another_crystal_is_refused_by_number(api, structure, words):
    body = {**fcc(), "structures": [{**ONE_CELL, "species": ["Au"]}, structure]}
    answer = problem(api.post("/v1/correlations", json=body), 422)
    assert words in answer["detail"]
    assert answer["field"].startswith("structures.1")


@pytest.mark.parametrize(
    ("cutoffs", "code"),
    [
        *((bad, "invalid_request") for bad in ("", "a", "nan", "-1", "4,4,4,4")),
        *((large, "too_large") for large in ("1e6", "20,20", "12,12,12")),
        ("1", "no_clusters"),
    ],
)
def test_bad_cutoffs_are_refused(api, cutoffs, code):
    path = path_of(api.run(fcc(2)), "structures", 0, "shares")
    assert problem(api.get(path, params={"cutoffs": cutoffs}), 422, code)["field"] == "cutoffs"


def test_there_are_no_shares_of_a_missing_structure_or_without_mixed_sites(api):
    problem(api.get(path_of(api.run(fcc(2)), "structures", 2, "shares")), 404, "not_found")
    job = api.run(fcc(2, species=["Cu"], displacements={"counts": {"Cu": 1}}))
    problem(api.get(path_of(job, "correlations")), 422, "nothing_mixed")
