from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from core.crystal.problem import Model, ModelCluster, ShareRange
from core.errors import RequestError
from core.jobs.scheduling import prepare
from core.jobs.units import batching
from core.limits import Limits
from core.select.scores import hull
from core.select.scores.hull import heights_above_hull
from tests.core.crystals import cubic_fcc, exactly, fcc, structures
from tests.core.select.alloys import ALLOYS, quasirandom, random_model, selecting
from tests.core.select.geometry import Crystal

PAIR = ((0.0, 0.0, 0.0), (1.0, 0.0, 0.0))


def some(found, count=6):
    return found[:: max(1, len(found) // count)]


@pytest.mark.parametrize("name", ALLOYS)
def test_quasirandom_scores_are_those_of_the_geometry(name):
    problem, cutoffs = ALLOYS[name]
    crystal = Crystal(problem)
    orbits = crystal.orbits(cutoffs)
    for one in some(structures(selecting(problem, "sqs", cutoffs=cutoffs))):
        assert quasirandom(one) == pytest.approx(crystal.quasirandom(one, orbits), abs=1e-9)


@pytest.mark.parametrize("name", ALLOYS)
def test_a_models_energies_are_those_of_the_geometry(name):
    problem, cutoffs = ALLOYS[name]
    model, crystal = random_model(problem, cutoffs), Crystal(problem)
    for one in some(structures(selecting(problem, "lowest_energy", model=model))):
        assert one.energy_per_cell == pytest.approx(crystal.energy(one, model), abs=1e-8)


def test_a_cell_that_is_not_primitive_has_the_same_scores():
    problem = replace(cubic_fcc(1), supercells=(((2, 1, 0), (0, 1, 0), (0, 0, 1)),))
    crystal = Crystal(fcc())
    orbits = crystal.orbits((5.0, 2.9))
    chosen = selecting(replace(problem, counts=exactly(Au=3)), "sqs", cutoffs=(5.0, 2.9))
    for one in structures(chosen):
        assert quasirandom(one) == pytest.approx(crystal.quasirandom(one, orbits), abs=1e-9)


@pytest.mark.parametrize("name", ALLOYS)
@pytest.mark.parametrize("method", ["sqs", "lowest_energy"])
def test_the_best_are_the_start_of_the_sorted_list(name, method, monkeypatch):
    problem, cutoffs = ALLOYS[name]
    fields = {"cutoffs": cutoffs} if method == "sqs" else {"model": random_model(problem, cutoffs)}
    keys = {
        one.key: one.energy_per_cell or (-one.scores["matched_shells"], one.scores["mismatch"])
        for one in structures(selecting(problem, method, **fields))
    }
    expected = sorted(structures(problem), key=lambda one: keys[one.key])
    monkeypatch.setattr(batching, "PART", 50)
    for count in (1, 7):
        found = structures(selecting(problem, method, count, **fields))
        assert [(s.key, s.degeneracy) for s in found] == [
            (s.key, s.degeneracy) for s in expected[:count]
        ]


@pytest.mark.parametrize("counts", [exactly(Au=7), exactly(Au=5)])
def test_the_sieve_loses_no_quasirandom_structure_of_a_long_list(counts):
    problem = fcc(sizes=(14, 14), counts=counts)
    everything = structures(selecting(problem, "sqs"))
    assert [s.key for s in structures(selecting(problem, "sqs", 30))] == [
        s.key for s in everything[:30]
    ]


def test_renaming_the_species_changes_no_score():
    def scores(species, **counts):
        problem = fcc(species, sizes=(7, 7), counts=exactly(**counts))
        return [quasirandom(one) for one in structures(selecting(problem, "sqs"))]

    assert scores(("Cr", "Co", "Ni"), Cr=1, Co=2) == scores(("Zn", "Al", "Ag"), Ag=1, Zn=2)


def height(compositions, energies, i):
    """Above the best mixture, by a linear programme."""
    rows = np.vstack([np.transpose(compositions), np.ones(len(energies))])
    return energies[i] - linprog(energies, A_eq=rows, b_eq=rows[:, i]).fun


@pytest.mark.parametrize("name", ["fcc", "ternary bcc", "two sublattices", "spins"])
def test_ground_states_are_the_lowest_of_each_composition(name):
    problem, cutoffs = ALLOYS[name]
    problem = replace(problem, sizes=(1, 4), counts={})
    model, lowest = random_model(problem, cutoffs), {}

    def composition(one):
        return tuple(Fraction(one.counts.get(name, 0), one.size) for name in one.catalog.species)

    for one in structures(selecting(problem, "lowest_energy", model=model)):
        lowest.setdefault(composition(one), one.key)
    found = structures(selecting(problem, "ground_states", 0, model=model))
    assert {composition(one): one.key for one in found} == lowest
    points = np.array([composition(one) for one in found], float)
    energies = [one.energy_per_cell for one in found]
    for i, one in enumerate(found):
        expected = height(points, energies, i)
        assert one.scores["energy_above_hull"] == pytest.approx(expected, abs=1e-7)


def test_a_hull_of_six_species_is_the_same_when_several_units_share_it(monkeypatch):
    problem = fcc(("Cr", "Mn", "Fe", "Co", "Ni", "Cu"), sizes=(1, 3))
    problem = selecting(problem, "ground_states", 0, model=random_model(problem, (2.9,)))
    whole = structures(problem)
    monkeypatch.setattr(hull, "_ROWS", 10)
    found = structures(problem)
    assert [one.key for one in found] == [one.key for one in whole]
    points = [[one.counts.get(name, 0) / one.size for name in one.catalog.species] for one in found]
    energies = [one.energy_per_cell for one in found]
    expected = [height(points, energies, i) for i in range(len(found))]
    assert [one.scores["energy_above_hull"] for one in found] == pytest.approx(expected, abs=1e-7)


def test_a_hull_of_many_species():
    pure, random = np.eye(7), np.random.default_rng(0)
    ends, excess = random.normal(size=7), random.normal(size=6)
    # Each of these mixes a pair of its own, so it competes only with the pure species.
    mixed = (pure[:-1] + pure[1:]) / 2
    found = heights_above_hull(np.vstack([pure, mixed]), np.append(ends, mixed @ ends + excess))
    assert found == pytest.approx([0] * 7 + excess.clip(0).tolist(), abs=1e-9)


@pytest.mark.parametrize(
    ("compositions", "energies", "heights"),
    [
        ([[0.5, 0.5]], [-2.0], [0]),
        ([[0.25, 0.75], [0.5, 0.5]], [-2.0, 7.0], [0, 0]),
        ([[0, 0.5, 0.5], [0.5, 0.25, 0.25], [1, 0, 0]], [0.0, 3.0, 2.0], [0, 2, 0]),
        ([[0, 1], [0.5, 0.5], [1, 0]], [1.0, 2.0, 3.0], [0, 0, 0]),
        ([[0, 0], [0, 1], [1, 0], [1, 1], [0.5, 0]], [0.0, 0.0, 0.0, 0.0, 1.0], [0, 0, 0, 0, 1]),
    ],
)
def test_flat_hulls(compositions, energies, heights):
    found = heights_above_hull(np.array(compositions), np.array(energies))
    assert found == pytest.approx(heights, abs=1e-9)


@pytest.mark.parametrize(
    ("points", "energies", "message"),
    [
        (((0.0, 0.0, 0.0), (0.5, 0.0, 0.0)), {}, "no mixed site"),
        (((0.0, 0.0, 0.0), (0.0, 0.0, 0.0)), {}, "one site twice"),
        (PAIR, {"Cu": 1.0}, "2 points"),
        (PAIR, {"Cu Ag": 1.0}, "not Ag"),
    ],
)
def test_a_model_that_does_not_fit_names_the_cluster(points, energies, message):
    model = Model(0.0, (ModelCluster(PAIR, {}), ModelCluster(points, energies)))
    with pytest.raises(RequestError, match=f"Cluster 1 .*{message}"):
        prepare(selecting(fcc(sizes=(2, 2)), "lowest_energy", model=model), Limits())


@pytest.mark.parametrize(
    ("fields", "cutoffs", "code"),
    [
        ({"composition": {}}, None, "composition_not_fixed"),
        ({}, (1.0,), "no_clusters"),
        ({}, (1e6,), "too_large"),
        ({}, (20.0, 20.0, 20.0), "too_large"),
        ({"sizes": (48, 48)}, None, "too_large"),
    ],
)
def test_what_has_no_quasirandom_structure_is_refused_with_a_remedy(fields, cutoffs, code):
    problem = fcc(sizes=(4, 4), composition={"Au": ShareRange("1/2", "1/2")})
    with pytest.raises(RequestError) as caught:
        prepare(selecting(replace(problem, **fields), "sqs", 1, cutoffs=cutoffs), Limits())
    assert caught.value.code == code
    assert caught.value.remedies
