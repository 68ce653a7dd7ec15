"""Pages of structures and supercells."""

from collections import Counter
from math import comb

import numpy as np
import pytest

from app.models.responses import Job, Structure, Supercell
from tests.client import FCC, fcc, path_of, problem

ROCK_SALT = {
    "parent": {
        "lattice": FCC,
        "sites": [
            {"frac_coords": [0.5, 0.5, 0.5], "species": "O2-"},
            {"frac_coords": [0, 0, 0], "species": ["Fe2+", "vacancy", "Fe3+"]},
        ],
    },
    "sizes": {"min": 1, "max": 3},
}


@pytest.fixture(scope="module")
def job(api):
    return api.run(fcc(1, 8))


@pytest.fixture(scope="module")
def everything(api, job):
    return api.structures(job)


def is_as_documented(model, data):
    return model.model_validate(data).model_dump(exclude_unset=True).keys() == data.keys()


def test_indices_run_from_zero_in_order_of_size_and_supercell(everything):
    assert [structure["index"] for structure in everything] == list(range(631))
    keys = [(structure["size"], structure["supercell_id"]) for structure in everything]
    assert keys == sorted(keys)


@pytest.mark.parametrize("limit", [7, 100, 630, 631, 632])
def test_pages_of_any_length_join_into_the_same_list(api, job, everything, limit):
    assert api.structures(job, limit=limit) == everything


def test_the_last_page_has_no_cursor_even_when_it_is_full(api, job):
    path = path_of(job, "structures")
    assert api.read(path, offset=600, limit=31)["next_cursor"] is None
    assert api.read(path, size=3, limit=6)["next_cursor"] is None
    assert api.read(path, offset=10**18) == {"items": [], "next_cursor": None}


@pytest.mark.parametrize("offset", [0, 3, 50])
@pytest.mark.parametrize(
    ("params", "matches"),
    [
        ({}, lambda s: True),
        ({"size": 6}, lambda s: s["size"] == 6),
        ({"size": 9}, lambda s: False),
        ({"formula": "AuCu"}, lambda s: s["counts"].get("Au") == s["counts"].get("Cu")),
        ({"formula": "Au2Cu6", "size": 8}, lambda s: s["counts"] == {"Cu": 6, "Au": 2}),
    ],
)
def test_filters_and_offsets_pick_from_the_list(api, job, everything, params, matches, offset):
    expected = [structure for structure in everything if matches(structure)][offset:]
    assert api.structures(job, limit=29, offset=offset, **params) == expected


def test_a_filtered_offset_reaches_across_chunks(api):
    job = api.run(fcc(18, 20))
    path = path_of(job, "structures")
    page = api.read(path, size=20, offset=1_715_549, geometry=False)
    assert [item["index"] for item in page["items"]] == [job["total"] - 2, job["total"] - 1]

    halves = api.count(fcc(18, 20, composition={"Au": "1/2"}))["total"]
    page = api.read(path, formula="CuAu", offset=halves - 1)
    assert [item["formula"] for item in page["items"]] == ["Cu10Au10"]
    assert page["next_cursor"] is None


def test_one_structure_is_the_same_as_in_its_page(api, job, everything):
    assert api.read(path_of(job, "structures", 345), format="json") == everything[345]
    assert "631" in problem(api.get(path_of(job, "structures", 10**30)), 404)["detail"]


def test_geometry_and_location_are_optional(api, job):
    plain = api.read(path_of(job, "structures", 5), geometry=False)
    full = api.read(path_of(job, "structures", 5), location=True)
    assert full.keys() - plain.keys() == {"lattice", "species", "frac_coords", "location"}
    assert is_as_documented(Structure, full)
    assert is_as_documented(Job, job)


def test_a_client_can_decode_labelings_from_the_table_of_sites(api):
    job = api.run(ROCK_SALT)
    names = job["interpretation"]["species"]
    cells = {cell["id"]: cell for cell in api.items(path_of(job, "supercells"), limit=2)}
    found = api.structures(job)
    assert Counter(s["supercell_id"] for s in found) == {
        i: c["structures"] for i, c in cells.items()
    }
    for structure in found:
        cell = cells[structure["supercell_id"]]
        assert is_as_documented(Supercell, cell)
        fixed = [site["species"][0] for site in cell["sites"][cell["searched_sites"] :]]
        placed = [names[label] for label in structure["labeling"]] + fixed
        positions = [site["frac_coords"] for site in cell["sites"]]
        atoms = [atom for atom in zip(placed, positions, strict=True) if atom[0] != "vacancy"]
        given = zip(structure["species"], structure["frac_coords"], strict=True)
        assert sorted(given) == sorted(atoms)
        assert structure["counts"] == Counter(placed)
        assert np.allclose(structure["lattice"], np.array(structure["supercell"]) @ FCC)


def test_arrows_have_directions_and_displacements(api):
    arrows = {"counts": {"Au": 1}, "amplitude": 0.2}
    job = api.run(fcc(2, counts={"Au": 1}, displacements=arrows))
    directions = job["interpretation"]["directions"]
    for structure in api.structures(job):
        (arrow,) = [index for index in structure["directions"] if index is not None]
        assert structure["species"] == ["Cu", "Au"]
        expected = [[0, 0, 0], 0.2 * np.array(directions[arrow])]
        assert np.allclose(structure["displacements"], expected)


def test_lowest_energy_structures_have_rising_energies(api):
    select = {"method": "lowest_energy", "count": 5}
    job = api.run(fcc(4, species=["Na+", "Cl-"], charge_neutral=True, select=select))
    found = api.structures(job)
    energies = [structure["energy_per_primitive_cell"] for structure in found]
    assert energies == sorted(energies)
    assert [s["energy"] for s in found] == pytest.approx([4 * energy for energy in energies])


def test_integers_past_64_bits_are_exact(api):
    request = {
        "parent": fcc()["parent"],
        "supercells": [[5, 5, 4]],
        "counts": {"Au": 50},
        "select": {"method": "random", "count": 20, "seed": 1},
    }
    job = api.run(request)
    assert job["arrangements"] == comb(100, 50)
    (cell,) = api.items(path_of(job, "supercells"))
    assert cell["structures"] == job["total"] == int(job["total_text"]) > 2**64
    locations = [structure["location"][0] for structure in api.structures(job, location=True)]
    assert all(isinstance(location, int) for location in locations)
    assert max(locations) > 2**64


def test_a_page_too_long_to_hold_in_memory_is_streamed_whole(api):
    response = api.get(path_of(api.run(fcc(16)), "structures"), params={"limit": 10_000})
    assert response.headers["transfer-encoding"] == "chunked"
    assert [item["index"] for item in response.json()["items"]] == list(range(10_000))


def test_a_cursor_belongs_to_one_list(api, job):
    path = path_of(job, "structures")
    cursor = api.read(path, size=8)["next_cursor"]
    problem(api.get(path, params={"cursor": cursor}), 422, "invalid_cursor")
    problem(api.get(path, params={"cursor": "1" + cursor, "size": 8}), 422, "invalid_cursor")


@pytest.mark.parametrize(
    ("params", "field", "words"),
    [
        ({"limit": 10_001}, "limit", "10000"),
        ({"offset": -1}, "offset", "0"),
        ({"formula": "FeAu"}, "formula", "Cu and Au"),
        ({"formla": "CuAu"}, "formla", "Did you mean 'formula'?"),
    ],
)
def test_a_bad_parameter_is_named(api, job, params, field, words):
    error = problem(api.get(path_of(job, "structures"), params=params), 422)
    assert error["field"] == field
    assert words in error["detail"]
