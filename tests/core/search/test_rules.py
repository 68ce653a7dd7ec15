"""Rules of distance on cells past the brute force: totals, limits, faults and the certificate."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from math import comb

import numpy as np
import pytest

from app.models.conversion import to_problem
from app.models.request import EnumerationRequest
from core.count.legal import LegalLabelings
from core.crystal.problem import Displacements, MinDistance, Problem, Selection, Site, Spins
from core.errors import CountMismatchError, RequestError
from core.jobs.in_process import run_all
from core.jobs.planning.plan import make_plan
from core.jobs.scheduling import prepare
from core.jobs.units import exploring, searching
from core.jobs.units.census import estimate, first_legal
from core.limits import Limits
from core.search import crowds
from core.search.pairs import Space, Workbench
from tests.cases import ABSENT, CASES
from tests.core.crystals import (
    HEXAGONAL,
    ORIGIN,
    batches,
    cubic_fcc,
    diagonal,
    exactly,
    fcc,
    structures,
)

TERNARY = ("Cu", "Ag", "Au")


def apart(*pairs, distance=3.0):
    """In `fcc`, the default parts nearest neighbours."""
    return tuple(MinDistance(tuple(pair.split("-")), distance) for pair in pairs)


def sodalite(cells, aluminium, **fields):
    points = {tuple((x + s) % 1 for x in p) for p in permutations((0.25, 0.5, 0)) for s in (0, 0.5)}
    return Problem(
        ((8.9, 0, 0), (0, 8.9, 0), (0, 0, 8.9)),
        tuple(Site(point, ("Si", "Al")) for point in sorted(points)),
        supercells=diagonal(*cells),
        counts=exactly(Al=aluminium),
        min_distances=apart("Al-Al", distance=3.5),
        **fields,
    )


def adsorbed(side, atoms, distance):
    return Problem(
        HEXAGONAL,
        (Site(ORIGIN, ("Au", "vacancy")),),
        surface=True,
        supercells=diagonal(side, side, 1),
        counts=exactly(Au=atoms),
        min_distances=apart("Au-Au", distance=distance),
    )


def planned(problem):
    plan = make_plan(problem, Limits())
    parent, exchange = plan.parent, problem.merge_label_exchange
    space = Space(
        parent.catalog, parent.action, plan.keep_superperiodic, exchange, parent.exclusions
    )
    return plan, Workbench(space)


def finished(problem, **limits):
    """The number stored, the summary, and each supercell's count if the search set them."""
    work, findings = prepare(problem, Limits(**limits)), []
    stored, summary = sum(chunk.count for chunk in run_all(work, findings)), work.summary.to_json()
    for found in findings:
        summary |= found.summary
    return stored, summary, next((one.supercells for one in findings if one.supercells), None)


def keeps_rules(problem, structure):
    """Judged on the atoms as they are returned."""
    steps = np.indices((5, 5, 5)).reshape(3, -1).T - 2
    species, coords = np.array(structure.species), structure.frac_coords
    for rule in problem.min_distances:
        a, b = (coords[species == name] for name in rule.between)
        gaps = (a[:, None, None] - b[:, None] + steps) @ structure.table.lattice
        if ((lengths := np.linalg.norm(gaps, axis=-1)) < rule.distance)[lengths > 1e-6].any():
            return False
    return True


def cut_finely(monkeypatch, problem):
    """Units of a few stretches, which cost nothing to set up."""
    monkeypatch.setattr(exploring, "UNIT_STEPS", estimate(*planned(problem)).structures * 400)
    monkeypatch.setattr(searching, "PAIRS_PER_UNIT", 40)
    monkeypatch.setattr(exploring, "CELL_STEPS", 1)
    monkeypatch.setattr(exploring, "CONFLICT_STEPS", 0)
    monkeypatch.setattr("core.search.descent.WALK_STEPS", 100)


def listing(found):
    return [(s.key, s.location, s.degeneracy) for s in found]


@pytest.mark.skipif(not CASES.exists(), reason=ABSENT)
def test_the_totals_of_an_independent_brute_force():
    cases = [c for c in json.loads((CASES / "choosing.json").read_text()) if c["kind"] == "total"]
    problems = [to_problem(EnumerationRequest(**case["request"])) for case in cases]
    assert [finished(problem)[1]["total"] for problem in problems] == [c["answer"] for c in cases]
    assert len(cases) == 3


@pytest.mark.parametrize("cells", [(2, 2, 1), (2, 2, 2)])
def test_loewensteins_rule_leaves_half_filled_sodalite_one_structure(cells):
    (structure,) = structures(sodalite(cells, 6 * int(np.prod(cells))))
    assert structure.degeneracy == 2
    assert keeps_rules(sodalite(cells, 0), structure)


MIXED = {
    "sizes": fcc(sizes=(1, 6), min_distances=apart("Au-Au")),
    "the rest is ruled": fcc(TERNARY, supercells=diagonal(1, 1, 6), min_distances=apart("Cu-Ag")),
    "many sites": cubic_fcc(3, counts=exactly(Au=3), min_distances=apart("Au-Au", distance=4.1)),
    "arrows": cubic_fcc(
        2,
        counts=exactly(Au=3),
        min_distances=apart("Au-Au"),
        displacements=Displacements({"Au": 2}),
    ),
    "spins": cubic_fcc(
        2, counts=exactly(Au=4), min_distances=apart("Au-Au"), spins=Spins({"Au": 1})
    ),
}
SLOWER = "the rest is ruled", "many sites", "spins"


@pytest.mark.parametrize(
    "name",
    ["sizes", "arrows", *(pytest.param(n, marks=pytest.mark.slow) for n in SLOWER)],
)
def test_the_list_is_the_plain_one_without_those_that_break_a_rule(name, monkeypatch):
    problem = MIXED[name]
    plain = structures(replace(problem, min_distances=()))
    expected = listing(s for s in plain if keeps_rules(problem, s))
    assert 3 < len(expected) < len(plain)
    assert listing(structures(problem)) == expected
    cut_finely(monkeypatch, problem)
    assert listing(structures(problem)) == expected
    for count in (1, len(expected) // 2, len(expected) + 1):
        first = replace(problem, select=Selection("first", count))
        assert listing(structures(first)) == expected[:count]


def test_a_search_that_ends_sets_the_totals():
    problem = MIXED["sizes"]
    found, (stored, summary, supercells) = structures(problem), finished(problem)
    assert prepare(problem, Limits()).summary.to_json()["total"] is None
    assert stored == summary["total"] == summary["total_at_most"] == len(found)
    sizes, cells = ([s.size for s in found], [s.key[0] for s in found])
    assert summary["by_size"] == {str(size): sizes.count(size) for size in sizes}
    assert supercells == {cell: cells.count(cell) for cell in cells}
    stored, summary, supercells = finished(replace(problem, select=Selection("first", 3)))
    assert (stored, summary["total"], supercells) == (3, None, None)


def test_ranks_past_64_bits_are_listed_in_rows_whatever_the_cuts(monkeypatch):
    problem = sodalite((2, 2, 2), 45)
    found = structures(problem)
    # An alternating pattern less three atoms, or with one atom in place of its four neighbours.
    assert sum(s.degeneracy for s in found) == 2 * (comb(48, 3) + 48)
    monkeypatch.setattr(exploring, "UNIT_STEPS", 10_000_000)
    assert listing(structures(problem)) == listing(found)


@pytest.mark.parametrize("budget", [10**9, 1])
def test_the_count_of_legal_labelings_on_a_ring_is_kaplanskys(budget):
    ring = Problem(
        ((2.5, 0, 0), (0, 9, 0), (0, 0, 9)),
        (Site(ORIGIN, ("Cu", "Au")),),
        supercells=diagonal(*((90, 1, 1) if budget > 1 else (20, 1, 1))),
        counts=exactly(Au=12 if budget > 1 else 5),
        min_distances=apart("Au-Au"),
    )
    plan, bench = planned(ring)
    (pair,) = plan.pairs()
    legal = LegalLabelings(
        bench.space.catalog, pair.size, bench.group(pair), bench.conflicts(pair), True
    )
    terms, total = list(legal.terms(bench.tree(pair))), 0
    while terms:
        total += legal.count(terms, budget)[0]
    n, k = pair.size, pair.composition[1]
    assert total == Fraction(n, n - k) * comb(n - k, k)


@pytest.mark.parametrize("steps", [exploring.UNIT_STEPS, 3_000])
@pytest.mark.parametrize("distance", [1.0, 4.1])
def test_pruning_too_little_or_too_much_fails_the_job(distance, steps, monkeypatch):
    problem = cubic_fcc(2, counts=exactly(Au=4), min_distances=apart("Au-Au"))
    plan, other = planned(replace(problem, min_distances=apart("Au-Au", distance=4.1)))
    wrong = other.conflicts(next(plan.pairs()))
    wrong = wrong if distance > 3 else wrong._replace(pairs=wrong.pairs[:0])
    monkeypatch.setattr(exploring, "Crowds", lambda *given: crowds.Crowds(*given[:2], wrong))
    monkeypatch.setattr(exploring, "UNIT_STEPS", steps)
    with pytest.raises(CountMismatchError, match=r"Cu:28 Au:4 stand for"):
        batches(prepare(problem, Limits()))


def test_the_limit_on_storing_goes_by_what_is_found():
    assert finished(sodalite((2, 2, 1), 22), max_stored=18)[0] == 18
    with pytest.raises(RequestError, match="18 structures keep the rules, and the limit is 17"):
        prepare(sodalite((2, 2, 1), 22), Limits(max_stored=17))
    with pytest.raises(RequestError, match="More than 90 structures keep") as caught:
        finished(fcc(sizes=(1, 12), min_distances=apart("Au-Au")), max_stored=90)
    assert caught.value.remedies[0].patch["select"]["count"] == 90


@pytest.mark.parametrize("atoms", [20, 50])
def test_an_estimate_refuses_a_hopeless_list_before_it_starts(atoms):
    with pytest.raises(RequestError, match="By an estimate"):
        prepare(cubic_fcc(4, counts=exactly(Au=atoms), min_distances=apart("Au-Au")), Limits())


@pytest.mark.slow
def test_the_estimate_is_near_the_total():
    problem = cubic_fcc(3, counts=exactly(Au=8), min_distances=apart("Au-Au"))
    plan, bench = planned(problem)
    (pair,) = plan.pairs()
    legal = exploring.RuledCell(bench, pair).legal
    labelings, _ = legal.count(list(legal.terms(bench.tree(pair))), 10**12)
    found = estimate(plan, bench)
    assert not found.exact
    assert found.structures == pytest.approx(labelings / bench.group(pair).order, rel=0.2)


@pytest.mark.parametrize("steps", [None, 0])
def test_a_rule_that_nothing_keeps_is_named_with_a_distance_that_works(steps, monkeypatch):
    rules = (*apart("Ag-Ag"), *apart("Au-Au", distance=6.0))
    problem = cubic_fcc(2, TERNARY, counts=exactly(Ag=2, Au=8), min_distances=rules)
    if steps is not None:
        monkeypatch.setattr("core.jobs.units.census._tried", lambda *_: None)
    with pytest.raises(RequestError, match="has Au–Au at least 6 Å apart, as well as Ag") as caught:
        finished(problem)
    assert (caught.value.code, caught.value.field) == ("no_structures", "min_distances.1")
    loosened, dropped = (remedy.patch["min_distances"] for remedy in caught.value.remedies)
    assert [rule["distance"] for rule in loosened] == [3.0, 4.0]
    assert len(dropped) == 1
    assert finished(replace(problem, min_distances=(rules[0], *apart("Au-Au", distance=4.0))))[0]


def test_rules_that_only_a_smaller_cell_keeps_say_so():
    problem = replace(sodalite((2, 2, 1), 24), keep_superperiodic=False)
    with pytest.raises(RequestError, match="except those that repeat a smaller cell") as caught:
        finished(problem)
    assert caught.value.remedies[0].patch == {"keep_superperiodic": True}


@pytest.mark.parametrize(
    ("problem", "exists"),
    [
        (sodalite((3, 3, 3), 162), True),
        (cubic_fcc(5, counts=exactly(Au=125), min_distances=apart("Au-Au")), True),
        (cubic_fcc(5, counts=exactly(Au=126), min_distances=apart("Au-Au")), False),
        (adsorbed(18, 108, 3.1), True),
        (adsorbed(21, 60, 6.1), True),
        (
            cubic_fcc(
                4, TERNARY, counts=exactly(Ag=64, Au=64), min_distances=apart("Ag-Ag", "Au-Au")
            ),
            True,
        ),
    ],
)
def test_a_legal_labeling_is_found_in_cells_that_are_full(problem, exists):
    plan, bench = planned(problem)
    (pair,) = plan.pairs()
    levels, tree = first_legal(bench, pair), bench.tree(pair)
    assert (levels is not None) == exists
    if exists:
        species, (a, s, b, t) = tree.species[levels], bench.conflicts(pair).pairs.T
        assert not ((species[a] == s) & (species[b] == t)).any()
        assert np.bincount(levels).tolist() == [count for count, _ in tree.placed]


def test_label_exchange_applies_where_ranks_pass_64_bits():
    rules = apart("Al-Al", "Si-Si", distance=3.5)
    problem = replace(sodalite((2, 2, 2), 48), counts=exactly(Al=48, Si=48), min_distances=rules)
    (structure,) = structures(replace(problem, merge_label_exchange=True))
    assert structure.degeneracy == 2
