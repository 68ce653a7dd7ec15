"""Training sets and fits, on energies that are known from geometry alone."""

import pickle

import numpy as np
import pytest
from ase.build import bulk
from ase.neighborlist import neighbor_list
from pymatgen.io.ase import AseAtomsAdaptor

import superenum
from superenum import expansion

CUTOFFS = [4.5, 2.6]
COPPER = bulk("Cu")


def bonds(atoms):
    """Pairs up to the third neighbours, which a model with CUTOFFS holds exactly."""
    first, second, lengths = neighbor_list("ijd", atoms, 4.5)
    z = atoms.numbers / 50
    return z.sum() + (np.cos(z[first] * z[second]) / lengths**3).sum()


def random_cell(seed, repeats=(3, 2, 2), names=("Cu", "Au")):
    atoms = COPPER * repeats
    atoms.symbols = np.random.default_rng(seed).choice(names, len(atoms))
    return atoms


@pytest.fixture(scope="module")
def alloy(client):
    return client.run(COPPER, mix={"Cu": "Au"}, sizes=range(1, 9))


@pytest.mark.slow
def test_a_training_set_spans_icets_cluster_space_with_no_structure_to_spare(alloy, icet):
    cutoffs = [6.0, 4.5, 3.7]
    space = icet.ClusterSpace(COPPER, cutoffs, ["Cu", "Au"])
    chosen = expansion.training_set(alloy, len(space) + 10, cutoffs=cutoffs)
    first = chosen[: len(space)]
    vectors = [space.get_cluster_vector(one.to_ase()) for one in first]
    assert np.linalg.matrix_rank(vectors) == len(space)
    assert {one.formula for one in chosen[:2]} == {"Cu", "Au"}
    assert [one.size for one in first] == sorted(one.size for one in first)
    assert len(set(chosen)) == len(chosen)

    with pytest.warns(superenum.SuperenumWarning, match=f"It takes {len(space)} structures"):
        assert expansion.training_set(alloy, 5, cutoffs=cutoffs) == chosen[:5]


def test_too_few_or_too_small_candidates_are_reported(client):
    small = client.run(COPPER, mix={"Cu": "Au"}, sizes=range(1, 3))
    with pytest.warns(superenum.SuperenumWarning, match="only 4 of the model's 6 parameters"):
        expansion.training_set(small, 4, cutoffs=CUTOFFS)
    with pytest.raises(superenum.RequestError, match="only 4 structures"):
        expansion.training_set(small, 5, cutoffs=CUTOFFS)


@pytest.mark.slow
def test_a_function_within_the_cutoffs_is_recovered_exactly(client):
    seen = []

    def energy(atoms):
        seen.append(atoms.info["index"])
        return bonds(atoms)

    mix = {"Cu": ["Au", "Ag"]}
    model = expansion.fit_function(
        COPPER, energy, cutoffs=[4.5], count=20, tests=5, mix=mix, client=client
    )
    assert len(set(seen)) == 25
    assert (model.check.method, len(model.check.expected)) == ("new structures", 5)
    assert model.check.max_error < 1e-10
    large = random_cell(0, (4, 3, 3), ("Cu", "Au", "Ag"))
    assert expansion.predict(model.parent, [large], model, client=client) == pytest.approx(
        bonds(large), abs=1e-9
    )


def test_the_check_exposes_cutoffs_that_are_too_short(alloy):
    model = expansion.fit_function(alloy, bonds, cutoffs=[2.6], count=3)
    assert model.check.rms_error > 1e-3


def test_relaxed_structures_of_any_kind_fit_as_ideal_ones_do(alloy):
    ideal = [random_cell(seed) for seed in range(12)]
    structures = [atoms.copy() for atoms in ideal]
    for seed, atoms in enumerate(structures):
        atoms.set_cell(atoms.cell @ np.diag([1.05, 1.08, 1.1]), scale_atoms=True)
        atoms.rattle(0.05, seed)
        atoms.rotate(17 * seed, (1, 2, 3), rotate_cell=True)
    structures[:4] = map(AseAtomsAdaptor.get_structure, structures[:4])
    ours = list(alloy[:4])
    energies = [*map(bonds, ideal), *(bonds(one.to_ase()) for one in ours)]
    model = expansion.fit(alloy, structures + ours, energies, cutoffs=CUTOFFS)
    assert model.check.method == "cross-validation"
    assert model.check.max_error < 1e-10


def test_cross_validation_measures_the_noise_that_a_fit_would_hide(alloy, client, capsys):
    structures, noise = list(alloy[:24]), np.random.default_rng(0).normal(0, 0.01, 24)
    energies = [
        bonds(one.to_ase()) + one.size * e for one, e in zip(structures, noise, strict=True)
    ]
    with superenum.Client(client.url) as talking:
        model = expansion.fit(alloy, structures, energies, cutoffs=CUTOFFS, client=talking)
    assert f"the error is {model.check.rms_error:.2g} eV" in capsys.readouterr().out
    own = (expansion.predict(alloy, structures, model) - energies) / [s.size for s in structures]
    assert np.sqrt(np.mean(own**2)) < model.check.rms_error < 2 * noise.std()


@pytest.mark.slow
def test_a_heavy_structure_is_fitted_closely(alloy):
    structures = list(alloy[:10])
    energies = [bonds(one.to_ase()) for one in structures]
    errors = []
    for weight in (1, 1e5):
        weights = [weight] + [1] * 9
        model = expansion.fit(alloy, structures, energies, cutoffs=[2.6], weights=weights)
        errors.append(abs(expansion.predict(alloy, structures[:1], model)[0] - energies[0]))
    assert errors[1] < errors[0] / 100


@pytest.mark.slow
def test_a_saved_model_is_the_one_that_a_search_takes(alloy, client, tmp_path):
    model = expansion.fit_function(alloy, bonds, cutoffs=CUTOFFS, tests=1)
    model.save(tmp_path / "model.json")
    loaded = expansion.Model.load(tmp_path / "model.json")
    assert loaded == model
    select = {"method": "ground_states", "model": loaded}
    for one in client.run(model.parent, sizes=range(1, 5), select=select):
        assert one.energy == pytest.approx(bonds(one.to_ase()), abs=1e-7)

    (tmp_path / "model.ce").write_bytes(pickle.dumps(dict(model)))
    with pytest.raises(superenum.RequestError, match="not a model in JSON"):
        expansion.Model.load(tmp_path / "model.ce")


def test_given_structures_have_the_correlations_of_the_job(alloy):
    ours = expansion.correlations(alloy, alloy[:120], cutoffs=np.array(CUTOFFS))
    jobs = alloy.correlations(CUTOFFS)
    assert ours.columns == jobs.columns
    assert np.array_equal(ours, jobs.matrix[:120])
    assert [(c.patterns, c.shell, c.multiplicity) for c in jobs.columns[2:4]] == [
        (("Cu Cu",), 1, 6),
        (("Cu Au", "Au Cu"), 1, 6),
    ]


@pytest.mark.parametrize(
    ("structures", "energies", "words"),
    [
        ([COPPER] * 110 + [bulk("Cu", "bcc", 2.9)], [0] * 111, "Structure 110 fits no supercell"),
        ([COPPER] * 3, [0, 1], "3 structures and 2 energies"),
        ([COPPER] * 3, [0, None, 1], "energy of structure 1 is None"),
        ([COPPER, COPPER, "POSCAR"], [0] * 3, "Structure 2 is no ordered crystal"),
        (COPPER, [0], "one structure"),
    ],
)
def test_bad_data_is_refused(alloy, structures, energies, words):
    with pytest.raises(superenum.RequestError, match=words):
        expansion.fit(alloy, structures, energies)


def test_data_that_leaves_parameters_open_gives_a_warning(alloy):
    with pytest.warns(superenum.SuperenumWarning, match="only 3 of the model's 6 parameters"):
        expansion.fit(alloy, alloy[:3], [0, 1, 2], cutoffs=CUTOFFS)
