"""Small sets of ordered structures, judged by counting their neighbours."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from ase.build import bulk
from ase.neighborlist import neighbor_list

import superenum
from superenum import expansion

COPPER = bulk("Cu", a=3.6)
SHELLS = 3.6 * np.sqrt([0.5, 1, 1.5, 2])


def pair_shares(structure, distance):
    atoms = structure.to_ase()
    first, second, lengths = neighbor_list("ijd", atoms, distance + 0.01)
    names, shell = np.array(structure.species), lengths > distance - 0.01
    pairs = Counter(zip(names[first[shell]], names[second[shell]], strict=True))
    return Counter({pair: count / shell.sum() for pair, count in pairs.items()})


def is_random(found, distance, shares):
    tables = [pair_shares(structure, distance) for structure in found.structures]
    return all(
        np.dot(found.weights, [table[a, b] for table in tables]) == pytest.approx(x * y, abs=1e-9)
        for a, x in shares.items()
        for b, y in shares.items()
    )


def test_three_cells_of_five_atoms_stand_for_a_quinary_alloy(client):
    """Jiang and Uberuaga's first small set."""
    shares = dict.fromkeys(["Co", "Cr", "Fe", "Mn", "Ni"], 0.2)
    found = expansion.ssos(COPPER, 3, cutoffs=[2.6], replace={"Cu": shares}, client=client)
    assert [structure.size for structure in found.structures] == [5] * len(found)
    assert len(found) <= 3
    assert sum(found.weights) == pytest.approx(1)
    assert (found.matched_shells, found.mismatch) == (1, 0)
    assert is_random(found, SHELLS[0], shares)


@pytest.mark.slow
def test_the_matched_shells_are_those_that_are_random(client):
    found = expansion.ssos(COPPER, 3, mix={"Cu": {"Au": 0.25}}, sizes=range(1, 9), client=client)
    matches = [is_random(found, distance, {"Cu": 0.75, "Au": 0.25}) for distance in SHELLS]
    assert found.matched_shells == [*matches, False].index(False) >= 2
    assert min(found.weights) > 0


@pytest.mark.slow
def test_no_pair_of_structures_does_better(client):
    job = client.run(COPPER, mix={"Cu": {"Au": 0.5}}, sizes=range(1, 7))
    found = expansion.ssos(job, 2, cutoffs=[5.1])
    spins = np.array([[1 - 4 * pair_shares(one, d)["Cu", "Au"] for d in SHELLS] for one in job])
    scores = []
    for one, other in combinations(spins, 2):
        for x, y in zip(one, other, strict=True):
            weight = y / (y - x) if x * y < 0 else 1
            mean = weight * one + (1 - weight) * other
            scores.append((-[*(abs(mean) < 1e-9), False].index(False), mean**2 @ (1 / np.r_[1:5])))
    shells, mismatch = min(scores)
    assert (found.matched_shells, found.mismatch) == (-shells, pytest.approx(mismatch))


def test_one_structure_is_the_sqs(client):
    alloy = client.request(COPPER, mix={"Cu": {"Au": 0.5}}, sizes=8)
    found = expansion.ssos(alloy, 1, client=client)
    (best,) = client.run(alloy, select={"method": "sqs"})
    assert (found.matched_shells, found.mismatch) == (
        best.matched_shells,
        pytest.approx(best.mismatch),
    )


def test_the_composition_must_be_fixed(client):
    with pytest.raises(superenum.RequestError, match="differ in composition"):
        expansion.ssos(COPPER, mix={"Cu": "Au"}, sizes=3, client=client)
