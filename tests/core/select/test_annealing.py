from dataclasses import replace

import numpy as np
import pytest

from core.crystal.problem import MinDistance, Problem, Site
from core.errors import RequestError
from core.jobs.execute import run_unit
from core.jobs.ledger import settle
from core.jobs.methods import annealed
from core.jobs.scheduling import prepare
from core.limits import Limits
from tests.core.crystals import CUBE, FACES, cubic_fcc, diagonal, exactly, fcc, square, structures
from tests.core.select.alloys import ALLOYS, quasirandom, random_model, selecting
from tests.core.select.test_ranking import PROBLEMS


def annealing(problem, method, count=1, steps=20_000, **fields):
    return selecting(problem, method, count, search="anneal", steps=steps, **fields)


def follow(problem):
    """The units that ran, and the summary that their findings left."""
    work = prepare(problem, Limits())
    ledger, units, summary = work.ledger, list(work.units), {}
    for unit in units:
        settlement = settle(ledger, run_unit(work.context, unit.spec, lambda: False).receipt)
        ledger = settlement.ledger
        units += settlement.more_units
        for findings in settlement.findings:
            summary |= findings.summary
    return units, summary


def rock_salt(cells):
    cations = [Site(xyz, {"Li": 0.5, "Fe": 0.5}) for xyz in FACES]
    anions = [Site(tuple(np.add(xyz, 0.5)), ("O",)) for xyz in FACES]
    lattice = tuple(map(tuple, np.multiply(CUBE, 4.16 / 4)))
    charges = {"Li": 1, "Fe": 3, "O": -2}
    return Problem(lattice, (*cations, *anions), supercells=diagonal(*cells), charges=charges)


def assert_as_good_as_ranking(problem, method, count, **fields):
    """The scores are the best, and each structure is the one that the full list has."""
    everything = structures(selecting(problem, method, **fields))
    listed = {one.key: (one.degeneracy, one.scores) for one in everything}
    found = structures(annealing(problem, method, count, **fields))
    assert len({one.key for one in found}) == len(found)
    assert [(one.degeneracy, one.scores) for one in found] == [listed[one.key] for one in found]
    assert [one.scores for one in found] == [one.scores for one in everything[:count]]


@pytest.mark.parametrize("name", ALLOYS)
def test_annealing_finds_the_best_of_a_small_list(name):
    problem, cutoffs = ALLOYS[name]
    assert_as_good_as_ranking(problem, "sqs", 3, cutoffs=cutoffs)
    assert_as_good_as_ranking(problem, "lowest_energy", 3, model=random_model(problem, cutoffs))


@pytest.mark.parametrize("name", ["a cell that is not primitive", "long tails", "over 64 sites"])
def test_annealing_finds_the_lowest_ewald_energies(name):
    assert_as_good_as_ranking(PROBLEMS[name], "lowest_energy", 4)


def test_annealing_keeps_exchanged_species_as_one():
    problem = fcc(sizes=(10, 10), counts=exactly(Au=5), merge_label_exchange=True)
    assert_as_good_as_ranking(problem, "sqs", 5)


def test_annealing_finds_the_hull():
    problem = fcc(sizes=(1, 6))
    model = random_model(problem, (4.1, 2.9))
    ranked = structures(selecting(problem, "ground_states", 0, model=model))
    found = structures(annealing(problem, "ground_states", 0, model=model))
    assert [one.scores for one in found] == [one.scores for one in ranked]


def test_annealing_keeps_rules_of_distance():
    rule = (MinDistance(("O", "O"), 4.1),)
    problem = square(("O", "vacancy"), sizes=(16, 16), counts=exactly(O=6), min_distances=rule)
    assert_as_good_as_ranking(problem, "sqs", 3)
    model = random_model(problem, (8.1,))
    assert_as_good_as_ranking(problem, "lowest_energy", 3, model=model)


def test_annealing_names_the_rule_that_nothing_kept():
    rule = (MinDistance(("Au", "Au"), 3.0),)
    problem = cubic_fcc(2, counts=exactly(Au=9), min_distances=rule)
    with pytest.raises(RequestError, match=r"Au.Au") as caught:
        structures(annealing(problem, "sqs"))
    assert caught.value.remedies


@pytest.mark.slow
def test_a_large_cell_gets_the_ordering_of_a_small_one_that_tiles_it():
    (found,) = structures(annealing(rock_salt((4, 4, 4)), "lowest_energy", steps=10_000_000))
    assert found.energy_per_cell == pytest.approx(-52.39877, abs=1e-5)


@pytest.mark.slow
def test_a_composition_near_an_ordered_one_keeps_the_order():
    salt = rock_salt((4, 4, 4))
    problem = replace(
        salt,
        sites=tuple(replace(site, species=tuple(site.species)) for site in salt.sites),
        counts=exactly(Li=127),
        charges={"Li": 1, "Fe": (512 - 127) / 129, "O": -2},
    )
    (found,) = structures(annealing(problem, "lowest_energy", steps=10_000_000))
    # One antisite in the ordered phase keeps its site's symmetry, and a glass has none.
    assert found.degeneracy < 256 * 48


def test_a_perfect_structure_ends_the_search_and_is_proved():
    problem = fcc(sizes=(16, 16), counts=exactly(Au=8))
    perfect = annealing(problem, "sqs", steps=10**7, cutoffs=(7.6, 3.0))
    units, summary = follow(perfect)
    assert summary["proved"]
    assert sum(unit.weight for unit in units) == pytest.approx(annealed.ROUNDS[0][0])
    assert quasirandom(structures(perfect)[0]) == (7, 0)


def test_anything_less_is_not_proved_and_its_progress_reaches_one():
    units, summary = follow(annealing(cubic_fcc(2, counts=exactly(Au=9)), "sqs"))
    assert not summary["proved"]
    assert sum(unit.weight for unit in units) == pytest.approx(1)


def test_the_seed_decides_the_list():
    def keys(seed):
        problem = cubic_fcc(3, counts=exactly(Au=31))
        return [one.key for one in structures(annealing(problem, "sqs", 4, seed=seed))]

    assert keys(1) == keys(1) != keys(2)


def test_a_bar_from_annealing_changes_no_ranking(monkeypatch):
    problem = selecting(fcc(sizes=(14, 14), counts=exactly(Au=7)), "sqs", 9)
    plain = prepare(problem, Limits()).context, [one.key for one in structures(problem)]
    monkeypatch.setattr(annealed, "LONG_SEARCH", 0)
    assert prepare(problem, Limits()).context != plain[0]
    assert [one.key for one in structures(problem)] == plain[1]
