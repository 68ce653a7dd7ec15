"""Collinear spins, against `brute_force` with every atom of a magnetic species up or down."""

import json
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise, product
from random import Random

import numpy as np
import pytest

from core.crystal.problem import (
    CellChoice,
    MinDistance,
    Problem,
    Selection,
    ShareRange,
    Site,
    Spins,
)
from core.errors import RequestError
from core.jobs.scheduling import prepare
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.geometry import SiteTable
from tests.cases import ABSENT, CASES
from tests.core.brute_force import Cell
from tests.core.crystals import FCC, ORIGIN, batches, diagonal, exactly, summary
from tests.core.search.test_against_brute_force import by_brute_force, random_problem
from tests.core.select.test_ruled_samples import finished
from tests.manual import follow_page

MOST_ORDERINGS = 2500


def rock_salt(cation, **fields):
    return Problem(FCC, (Site(ORIGIN, cation), Site((0.5, 0.5, 0.5), ("O",))), **fields)


def orderings(problem):
    """Each stored structure, read from its atoms alone: supercell, atoms, degeneracy, location."""
    work = prepare(problem, Limits())
    catalog = read_catalog(work.catalog)
    tables = {cell.id: SiteTable(catalog, cell) for cell in work.supercells}
    found = []
    for batch in batches(work):
        table = tables[batch.supercell_id]
        atoms = table.atoms(batch)
        for i, location in enumerate(batch.locations()):
            moves = np.zeros((len(atoms.species), 3))
            moves = moves if atoms.displacements is None else atoms.displacements[i]
            positions = table.slots.frac_coords[atoms.slots[i]] @ table.lattice
            held = list(
                zip(atoms.species, atoms.magmoms[i].tolist(), moves, positions, strict=True)
            )
            found.append((table, held, batch.degeneracies[i], (batch.tree.composition, location)))
    return found


def labeling_in(cell, atoms):
    labeling = [(("vacancy", 0), -1)] * len(cell.positions)
    for name, moment, move, position in atoms:
        (site,) = cell.crystal.find(position[None], cell.positions, cell.lattice)
        labeling[site] = (
            (name, moment),
            int((cell.directions @ move).argmax()) if move.any() else -1,
        )
    return tuple(labeling)


def orbit_of(cell, labeling):
    reverse = tuple(((name, -moment), arrow) for (name, moment), arrow in labeling)
    return frozenset(cell.images(labeling, cell.operations) | cell.images(reverse, cell.operations))


def magnetic_labelings(spins, classes):
    for labeling in (labeling for orbit in classes for labeling in orbit):
        sizes = [spins.moments.get(name, 0) for name, _ in labeling]
        for moments in product(*({size, -size} for size in sizes)):
            if spins.net_moment in (None, abs(sum(moments))):
                yield tuple(((n, m), a) for (n, a), m in zip(labeling, moments, strict=True))


def magnetic_problem(random):
    """A problem, and each of its supercells with its classes and its number of labelings."""
    while True:
        plain = random_problem(random)
        atoms = sorted({name for site in plain.sites for name in site.species} - {"vacancy"})
        if plain.merge_label_exchange:
            continue
        chosen = random.sample(atoms, random.randint(1, len(atoms)))
        moments = {name: random.choice([1.0, 2.0, 2.0, 3.0]) for name in chosen}
        spins = Spins(moments, random.choice([None, None, None, 0.0, 0.0, 2.0]))
        if not (chemical := by_brute_force(replace(plain, keep_superperiodic=True))):
            continue
        work = sum(
            2 ** sum(name in moments for name, _ in next(iter(orbit))) * len(orbit)
            for _, classes, _ in chemical[0]
            for orbit in classes
        )
        if work <= MOST_ORDERINGS:
            break
    cells = []
    for cell, classes, _ in chemical[0]:
        left, orbits = set(magnetic_labelings(spins, classes)), set()
        labelings = len(left)
        while left:
            left -= (orbit := orbit_of(cell, labeling := next(iter(left))))
            if plain.keep_superperiodic or not cell.is_superperiodic(labeling):
                orbits.add(orbit)
        cells.append((cell, orbits, labelings))
    return replace(plain, spins=spins), cells


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 90))]
)
def test_every_magnetic_ordering_is_listed_once_with_its_degeneracy(seed):
    problem, cells = magnetic_problem(Random(seed))
    if not any(classes for _, classes, _ in cells):
        with pytest.raises(RequestError, match="structure of size"):
            summary(problem)
        return
    found = orderings(problem)
    assert len(found) == sum(len(classes) for _, classes, _ in cells)
    sizes = {len(cell.positions) for cell, classes, _ in cells if classes}
    assert summary(problem).arrangements == sum(n for c, _, n in cells if len(c.positions) in sizes)
    for table, group in groupby(found, key=lambda structure: structure[0]):
        (twin,) = (c for c in cells if c[0].crystal.equivalent(c[0].lattice, table.lattice))
        cell = Cell(twin[0].crystal, table.lattice, twin[0].directions)
        _, atoms, degeneracies, places = zip(*group, strict=True)
        orbits = [orbit_of(cell, labeling_in(cell, held)) for held in atoms]
        assert len(set(orbits)) == len(orbits)
        assert list(degeneracies) == [len(orbit) for orbit in orbits]
        assert sorted(degeneracies) == sorted(map(len, twin[1]))
        assert all(a[0] != b[0] or a[1] < b[1] for a, b in pairwise(places))
        nets = {abs(sum(moment for _, moment, _, _ in held)) for held in atoms}
        assert problem.spins.net_moment is None or nets == {problem.spins.net_moment}


def keys(problem):
    return [
        (table.lattice.tobytes(), tuple(atom[:2] + tuple(atom[3]) for atom in atoms), *rest)
        for table, atoms, *rest in orderings(problem)
    ]


@pytest.mark.parametrize("weighting", ["uniform", "degeneracy"])
@pytest.mark.parametrize("count", [20, 150])
def test_a_sample_of_orderings_is_part_of_the_list(weighting, count):
    problem = rock_salt(("Ni", "Mn"), sizes=(1, 4), spins=Spins({"Ni": 2, "Mn": 5}))
    whole = keys(problem)
    sample = keys(replace(problem, select=Selection("random", count, 1, weighting)))
    assert len(sample) == count
    assert sample == [key for key in whole if key in sample]
    assert keys(replace(problem, select=Selection("first", count))) == whole[:count]


@pytest.mark.slow
def test_antiferromagnets_are_drawn_uniformly():
    spins = Spins({"Ni": 2}, net_moment=0)
    problem = rock_salt(("Ni",), supercells=diagonal(1, 2, 4), spins=spins)
    classes, draws = summary(problem).total, 150
    seen = Counter(
        str(keys(replace(problem, select=Selection("random", 1, seed)))[0][-1])
        for seed in range(draws)
    )
    assert len(seen) == classes > 4
    assert sum((n - draws / classes) ** 2 / (draws / classes) for n in seen.values()) < 3 * classes


@pytest.mark.parametrize("keep_superperiodic", [False, True])
def test_both_ways_of_breaking_ties_give_one_list(keep_superperiodic, monkeypatch):
    spins = Spins({"Ni": 2, "Mn": 5}, 0)
    problem = rock_salt(("Ni", "Mn"), sizes=(4, 6), spins=spins)
    lists = []
    for order in (1, 10**9):
        monkeypatch.setattr("core.search.least.LARGE_GROUP", order)
        lists.append(keys(replace(problem, keep_superperiodic=keep_superperiodic)))
    assert lists[0] == lists[1]


def test_the_narrowest_key_gives_the_moment():
    sites = Site(ORIGIN, ("Fe3+",), "A"), Site((0.5, 0.5, 0.5), ("Fe3+", "Fe2+"), "B")
    spins = Spins({"Fe": 4, "Fe3+": 5, "Fe@A": 3})
    problem = Problem(FCC, sites, sizes=(2, 2), counts=exactly(**{"Fe2+": 1}), spins=spins)
    for _, atoms, _, _ in orderings(problem):
        held = sorted((name, abs(moment)) for name, moment, _, _ in atoms)
        assert held == [("Fe2+", 4), ("Fe3+", 3), ("Fe3+", 3), ("Fe3+", 5)]


def test_rules_of_distance_keep_the_orderings_whose_atoms_keep_them():
    free = rock_salt(("Ni", "Mn"), sizes=(1, 4), spins=Spins({"Ni": 2, "Mn": 5}))
    steps = np.array(list(product(range(-2, 3), repeat=3)))

    def is_legal(table, atoms):
        places = np.array([position for name, _, _, position in atoms if name == "Mn"])
        images = (places.reshape(-1, 1, 3) + steps @ table.lattice).reshape(-1, 1, 3)
        distances = np.linalg.norm(images - places.reshape(-1, 3), axis=2)
        return not ((distances > 0.1) & (distances < 3)).any()

    legal = [k for k, one in zip(keys(free), orderings(free), strict=True) if is_legal(*one[:2])]
    ruled = replace(free, min_distances=(MinDistance(("Mn", "Mn"), 3),))
    assert keys(ruled) == legal
    assert 17 < finished(ruled)[2]["total"] == len(legal) < 193
    sample = keys(replace(ruled, select=Selection("random", 9)))
    assert sample == [key for key in legal if key in sample]
    assert len(sample) == 9


@pytest.mark.parametrize("search", ["exhaustive", pytest.param("anneal", marks=pytest.mark.slow)])
@pytest.mark.parametrize("method", ["lowest_energy", "sqs", "ground_states"])
def test_a_score_sees_only_the_species(method, search):
    half = {"Li": ShareRange("1/2", "1/2")}
    select = Selection(method, int(method != "ground_states"), search=search)
    select = replace(select, steps=20_000) if search == "anneal" else select
    sites = Site(ORIGIN, ("Li+", "Fe3+")), Site((0.5, 0.5, 0.5), ("O2-",))
    plain = Problem(FCC, sites, choose_supercell=CellChoice(16), composition=half, select=select)
    magnetic = replace(plain, spins=Spins({"Fe": 5}, 0))
    (expected,), (found,) = finished(plain)[1], finished(magnetic)[1]
    assert found.scores == expected.scores
    assert sorted(found.moments[0]) == [-5, -5, 0, 0, 0, 0, 5, 5]
    assert ((found.labelings == 1) == (found.moments != 0)).all()


def test_orderings_that_tie_come_in_the_order_of_the_list():
    problem = rock_salt(("Ni2+", "Mn2+"), sizes=(3, 3), spins=Spins({"Ni": 2, "Mn": 5}))
    problem = replace(problem, charges={"O": -2})
    assert keys(replace(problem, select=Selection("lowest_energy", 1000))) == keys(problem)


@pytest.mark.skipif(not CASES.exists(), reason=ABSENT)
def test_the_known_answers_are_counted_listed_and_given_moments(api):
    cases = [c for c in json.loads((CASES / "choosing.json").read_text()) if c["kind"] == "spins"]
    assert cases
    for case in cases:
        job, moments = api.run(case["request"]), case["request"]["spins"]["moments"]
        assert (job["total"], job["stored"], job["verified"]) == (case["answer"],) * 2 + (True,)
        for found in api.structures(job):
            sizes = [moments.get(name, 0) for name in found["species"]]
            assert list(map(abs, found["magmoms"])) == sizes


@pytest.mark.slow
def test_the_page_on_spins_does_what_it_says(tmp_path, service):
    assert "193" in follow_page("spins", tmp_path, service)
    assert len(list((tmp_path / "NiO").rglob("*.vasp"))) == 7
    assert len(list((tmp_path / "NiO-sample").rglob("*.vasp"))) == 20
