"""Converted models against icet's own `predict`."""

import numpy as np
import pytest
from ase.build import bulk, fcc111

import superenum
from superenum import expansion

pytestmark = pytest.mark.slow

ROCK_SALT = bulk("NaCl", "rocksalt", 5.6)
SPACES = {
    "binary": (bulk("Cu"), [6.0, 4.5, 3.7], ["Cu", "Au"]),
    "ternary hcp": (bulk("Ti"), [4.8, 4.2, 3.0], ["Ti", "Zr", "Hf"]),
    "two sublattices": (ROCK_SALT, [5.7, 4.0, 4.0], [["Na", "K", "Li"], ["Cl", "Br"]]),
}


def random_expansion(icet, space):
    return icet.ClusterExpansion(space, np.random.default_rng(0).normal(0, 0.1, len(space)))


def predicted(theirs, atoms):
    return theirs.predict(atoms) * len(theirs.primitive_structure)


@pytest.mark.parametrize("case", SPACES)
def test_a_job_ranks_by_icets_energies(client, icet, case):
    theirs = random_expansion(icet, icet.ClusterSpace(*SPACES[case]))
    model = expansion.from_icet(theirs, client=client)
    assert model.check.max_error < 1e-11
    sizes = range(1, 5 if case == "binary" else 3)
    everything = client.run(model.parent, sizes=sizes)
    expected = sorted(predicted(theirs, one.to_ase()) for one in everything)
    select = {"method": "lowest_energy", "count": 20, "model": model}
    job = client.run(model.parent, sizes=sizes, select=select)
    assert [one.energy_per_primitive_cell for one in job] == pytest.approx(expected[:20], abs=1e-8)


def test_a_model_is_made_for_the_users_own_cell(client, icet):
    theirs = random_expansion(icet, icet.ClusterSpace(*SPACES["two sublattices"]))
    ours = bulk("NaCl", "rocksalt", 5.9, cubic=True)
    ours.rotate(40, (1, 2, 3), rotate_cell=True)
    ours.translate((0.3, 0.1, 0.7))
    mix = {"Na": ["Li", "K"], "Cl": "Br"}
    model = expansion.from_icet(theirs, ours, mix=mix, client=client)
    atoms = ROCK_SALT * (3, 1, 1)
    atoms.symbols = ["K", "Cl", "Li", "Br", "Na", "Br"]
    (energy,) = expansion.predict(ours, [atoms], model, mix=mix, client=client)
    assert energy == pytest.approx(theirs.predict(atoms) * 6, abs=1e-10)

    with pytest.raises(superenum.RequestError, match="where the parent has Rb"):
        expansion.from_icet(theirs, ours, mix={**mix, "Na": ["Li", "K", "Rb"]}, client=client)
    with pytest.raises(superenum.RequestError, match="another crystal"):
        expansion.from_icet(theirs, bulk("Fe"), mix={"Fe": "Cr"}, client=client)


def test_vacancies_fixed_sites_and_a_scale_are_converted(client, icet):
    theirs = random_expansion(icet, icet.ClusterSpace(ROCK_SALT, [5.7, 4.0], [["Na"], ["Cl", "X"]]))
    model = expansion.from_icet(theirs, scale=1, client=client)
    atoms = ROCK_SALT * (3, 1, 1)
    atoms.symbols[1] = "X"
    energies = expansion.predict(
        model.parent, [atoms, atoms[atoms.numbers > 0]], model, client=client
    )
    assert energies == pytest.approx(theirs.predict(atoms) * 3, abs=1e-10)


def test_merged_and_pruned_orbits_are_converted(client, icet):
    slab = fcc111("Au", (1, 1, 6), a=4.1, vacuum=10, periodic=True)
    space = icet.ClusterSpace(slab, [3.0], ["Au", "Ag", "Pd"])
    space.merge_orbits({0: [1], 3: [4, 5, 6]}, ignore_permutations=True)
    theirs = random_expansion(icet, space)
    theirs.parameters[-3:] = 0
    theirs.prune()
    model = expansion.from_icet(theirs, client=client)
    atoms = slab * (2, 2, 1)
    atoms.symbols = np.random.default_rng(1).choice(["Au", "Ag", "Pd"], len(atoms))
    (energy,) = expansion.predict(model.parent, [atoms], model, client=client)
    assert energy == pytest.approx(theirs.predict(atoms) * len(atoms), abs=1e-10)


def test_what_cannot_be_converted_is_refused(client, icet):
    with pytest.raises(superenum.RequestError, match=r"ClusterExpansion\.read"):
        expansion.from_icet("model.ce", client=client)
    theirs = random_expansion(icet, icet.ClusterSpace(bulk("Cu"), [3.7] * 4, ["Cu", "Au"]))
    with pytest.raises(superenum.RequestError, match="more than four sites"):
        expansion.from_icet(theirs, client=client)
