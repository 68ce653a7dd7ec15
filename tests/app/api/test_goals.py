"""`order` and `sqs` complete a request, and the request that they make gives what they promise."""

from collections import Counter

import numpy as np
import pytest

from superenum._patches import patched
from tests.cases import ABSENT, CASES
from tests.client import FCC, fcc, problem
from tests.core.crystal.models import separations
from tests.manual import follow_page

QUICK = {"select": {"search": "anneal", "steps": 20_000}}


def crystal(*sites, lattice=FCC, **fields):
    listed = [{"frac_coords": at, "species": species} for at, species in sites]
    return {"parent": {"lattice": lattice, "sites": listed}, **fields}


def rock_salt(cations, anions="O2-", **fields):
    lattice = (np.array(FCC) * 1.1).tolist()
    return crystal(([0, 0, 0], cations), ([0.5, 0.5, 0.5], anions), lattice=lattice, **fields)


def propose(api, request, goal="order", **params):
    response = api.post(f"/v1/{goal}", json=request, params=params)
    assert response.status_code == 200, response.text
    return response.json()


def made(api, proposal):
    """The atoms of the one composition that the request has."""
    (composition,) = api.count(proposal["request"])["interpretation"]["compositions"]
    return {name: n for name, n in composition["counts"].items() if name != "vacancy"}


def codes(proposal):
    return [warning["code"] for warning in proposal["warnings"]]


def test_charged_species_are_ranked_by_energy_in_a_neutral_cell(api):
    proposal = propose(api, rock_salt({"Fe2+": 0.79, "Fe3+": 0.14}), count=3)
    atoms = made(api, proposal)
    assert 2 * atoms["Fe2+"] + 3 * atoms["Fe3+"] == 2 * atoms["O2-"]
    assert 100 < sum(atoms.values()) <= 200
    assert proposal["request"]["select"] == {
        "method": "lowest_energy",
        "count": 3,
        "search": "auto",
    }
    assert not proposal["warnings"]


@pytest.mark.parametrize("cations", [{"Mg": 0.75, "Ni": 0.25}, {"Mg2+": 0.75, "Ni2+": 0.25}])
def test_without_charges_that_differ_the_most_random_are_taken(api, cations):
    proposal = propose(api, rock_salt(cations))
    assert proposal["request"]["select"]["method"] == "sqs"
    assert proposal["formula_asked"] == proposal["formula_made"] == "Mg3 Ni O4"


def test_a_net_charge_goes_to_the_element_of_several_valences(api):
    proposal = propose(api, rock_salt({"Li+": 0.1, "Ni2+": 0.9}), max_atoms=20)
    assert proposal["request"]["charges"] == {"Ni2+": pytest.approx(19 / 9)}
    assert codes(proposal) == ["charge_spread"]
    assert api.run(proposal["request"])["stored"] == 1


def test_the_cell_grows_only_to_keep_an_element(api):
    rare = rock_salt({"Mg": 0.996, "Ni": 0.004})
    grown = made(api, propose(api, rare))
    assert grown["Ni"] == 1
    assert 250 < sum(grown.values()) < 290
    limited = propose(api, rare, max_atoms=64)
    assert made(api, limited)["Ni"] == 1
    assert 56 <= sum(made(api, limited).values()) <= 64
    (warning,) = limited["warnings"]
    better = made(api, propose(api, patched(rare, warning["remedies"][0]["patch"]), max_atoms=64))
    assert better["Mg"] > 31


def test_a_relaxed_cell_is_pooled(api):
    places = np.indices((4, 4, 4)).reshape(3, -1).T / 4
    places += np.random.default_rng(0).uniform(-0.01, 0.01, places.shape)
    sites = ((at, {"Mo": 0.75, "W": 0.25}) for at in places.tolist())
    proposal = propose(api, crystal(*sites, lattice=(np.eye(3) * 11).tolist()), max_atoms=64)
    assert proposal["request"]["pool_equal_sites"]
    assert made(api, proposal) == {"Mo": 48, "W": 16}


def test_split_sites_are_rounded_together(api):
    """Alone, each would round up, and 1.2 Å apart they cannot both be filled."""
    sites = [([0, 0, 0], "S"), ([0.35, 0.5, 0.5], {"Li": 0.5}), ([0.65, 0.5, 0.4], {"Li": 0.51})]
    request = crystal(*sites, lattice=(np.eye(3) * 4).tolist(), supercells=[[3, 1, 1]])
    job = api.run(propose(api, request)["request"])
    for model in api.structures(job):
        assert model["counts"]["Li"] == 3
        lattice = np.array(model["lattice"])
        assert separations(lattice, model["frac_coords"] @ lattice).min() > 1.664


def test_an_ordered_crystal_is_its_own_model(api):
    (model,) = api.structures(api.run(propose(api, rock_salt("Mg2+"))["request"]))
    assert model["species"] == ["Mg2+", "O2-"]


def test_charges_decide_the_shares_that_no_rule_does(api):
    request = rock_salt(["Mg2+", "Li+"], ["O2-", "vacancy"], composition={"Li": "1/4"})
    assert propose(api, request, max_atoms=40)["formula_made"] == "Mg6 Li2 O7"


def test_the_counts_can_have_the_net_moment(api):
    spins = {"moments": {"Ni": 2}, "net_moment": 0}
    proposal = propose(api, rock_salt({"Ni": 0.5, "Mg": 0.5}, spins=spins), max_atoms=12)
    assert made(api, proposal)["Ni"] == 2


def test_what_the_request_states_is_kept(api):
    stated = {"avoid_overlap": False, "supercells": [[2, 2, 2]], "name": "mine"}
    select = {"method": "random", "count": 2, "seed": 3}
    request = propose(api, rock_salt({"Mg": 0.5, "Ni": 0.5}, select=select, **stated))["request"]
    assert request.items() >= (stated | {"select": select}).items()
    assert "choose_supercell" not in request


@pytest.mark.parametrize(
    ("request_", "params"),
    [
        (rock_salt({"Mg": 0.5, "Ni": 0.5}), {"max_atoms": 3}),
        (rock_salt({"Mg": 0.9, "Ni": 0.1}, occupancy_tolerance=0.01), {"max_atoms": 8}),
        (crystal(([0, 0, 0], "Cu"), ([0.1, 0.1, 0.1], {"O": 0.5})), {}),
    ],
    ids=["too few atoms", "too strict", "always overlaps"],
)
def test_a_refusal_has_a_remedy_that_works(api, request_, params):
    error = problem(api.post("/v1/order", json=request_, params=params), 422, "no_structures")
    assert error["remedies"]
    for remedy in error["remedies"]:
        assert len(made(api, propose(api, patched(request_, remedy["patch"]), **params))) > 1


def test_sqs_searches_every_small_cell_and_finds_that_of_wei_and_zunger(api):
    proposal = propose(api, {"parent": fcc()["parent"]}, "sqs", max_atoms=8)
    job = api.run(proposal["request"])
    (best,) = api.structures(job)
    assert job["interpretation"]["supercell_count"] == 10 + 20
    assert (best["counts"], best["matched_shells"], job["proved"]) == ({"Cu": 4, "Au": 4}, 2, True)


def test_sqs_shares_out_what_the_rules_leave(api):
    request = {"parent": fcc(species=["Cu", "Au", "Ag"])["parent"], "composition": {"Au": "1/2"}}
    assert propose(api, request, "sqs", max_atoms=32)["formula_made"] == "Cu Au2 Ag"


def test_a_parent_is_described_without_supercells(api):
    answer = api.post("/v1/parent", json=rock_salt({"Ti": 1}, {"C": 0.8})).json()
    assert (answer["space_group"]["symbol"], answer["smallest_size"]) == ("Fm-3m", 5)
    assert answer["input_orbits"] == [0, 1]


@pytest.mark.slow
@pytest.mark.skipif(not CASES.exists(), reason=ABSENT)
@pytest.mark.parametrize(
    ("file", "formula", "least"),
    [
        ("faults/garnet-lithium.cif", {"Li": 7, "La": 3, "Hf": 2, "O": 12}, 1.664),
        ("disordered/H2O-Ice-VII.cif", {"H": 2, "O": 1}, 0.63),
        ("disordered/Na0.8CoO2_P63mmc.cif", {"Na": 4, "Co": 5, "O": 10}, 1.8),
        ("disordered/7227613.cif", {"Ag": 1, "B": 1, "F": 4, "C": 16, "H": 14}, 0.8),
    ],
)
def test_real_files_give_models_without_overlap(api, file, formula, least):
    parsed = api.post("/v1/parse", content=(CASES / file).read_bytes()).json()
    found = api.structures(api.run(patched(propose(api, parsed["request"])["request"], QUICK)))
    assert found
    for model in found:
        atoms, lattice = Counter(model["species"]), np.array(model["lattice"])
        assert len({atoms[name] / share for name, share in formula.items()}) == 1
        assert separations(lattice, model["frac_coords"] @ lattice, reach=1).min() > least


@pytest.mark.slow
def test_the_page_on_ordering_writes_its_models(service, tmp_path):
    follow_page("ordering", tmp_path, service)
    assert len(list(tmp_path.glob("models/poscar/*.vasp"))) == 5
    assert len(list(tmp_path.glob("CuAu/poscar/*.vasp"))) == 1
