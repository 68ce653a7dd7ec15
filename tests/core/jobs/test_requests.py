"""How requests are understood, and what a user is told when one cannot be met."""

from bisect import bisect
from dataclasses import replace
from math import comb

import pytest

from core.count.polya import Counter
from core.crystal.problem import CountRange, Displacements, Problem, Selection, ShareRange, Site
from core.errors import RequestError
from core.jobs.planning import blocks
from core.jobs.scheduling import prepare
from core.limits import Limits
from tests.core.crystals import (
    CUBE,
    FCC,
    ORIGIN,
    cubic_fcc,
    diagonal,
    exactly,
    fcc,
    square,
    structures,
    summary,
)

CENTRE = (0.5, 0.5, 0.5)
MANY = tuple(f"X{chr(97 + i)}" for i in range(12))


def share(**shares):
    return {name: ShareRange(text, text) for name, text in shares.items()}


def cell(*sites, **fields):
    return Problem(CUBE, tuple(Site(*site) for site in sites), **({"sizes": (1, 2)} | fields))


def warnings(problem):
    return {notice.code: notice.message for notice in summary(problem).warnings}


REFUSED = [
    (replace(fcc(sizes=(1, 2)), lattice=(*FCC[:2], (2, 2, 4))), "flat_lattice", "one plane"),
    (cell((ORIGIN, ("A", "B")), ((1, 0, 0.001), ("C",))), "overlapping_sites", "Sites 0 and 1"),
    (cell((ORIGIN, {"A": 0.6, "B": 0.6})), "bad_occupancy", "sum to 1.2"),
    (fcc(sizes=(1, 2), counts=exactly(au=1)), "unknown_species", 'Did you mean "Au"'),
    (fcc(sizes=(1, 2), counts=exactly(**{"Au@B": 1})), "unknown_sublattice", '"B"'),
    (fcc(sizes=(1, 2), composition=share(Au="25")), "bad_share", "from 0 to 1"),
    (fcc(sizes=(1, 2), composition=share(Au="1/0")), "bad_share", "1/0"),
    (fcc(sizes=(1, 2), counts={"Au": CountRange(2, 1)}), "bad_range", "Swap"),
    (fcc(sizes=(1, 2), charge_neutral=True, charges={"Cu": 1}), "missing_charge", "for Au"),
    (fcc(supercells=diagonal(2, 0, 1)), "bad_supercell", "determinant 0"),
    (square(("A", "B"), supercells=diagonal(2, 2, 2)), "bad_supercell", "third vector"),
    (
        fcc(sizes=(1, 4), composition=share(Au="1/5")),
        "no_structures",
        r'max to 5, or set composition.Au to "1/4"',
    ),
    (fcc(sizes=(1, 4), counts=exactly(Au=6)), "no_structures", "set counts.Au to 4"),
    (fcc(sizes=(4, 4), counts=exactly(Au=3, Cu=3)), "no_structures", "together with counts.Au"),
    (fcc(sizes=(2, 4), counts=exactly(Au=0)), "no_structures", "keep_superperiodic"),
    (
        fcc({"Li": 0.4}, sizes=(1, 4)),
        "no_structures",
        "max to 5, or raise occupancy_tolerance to 0.067",
    ),
    (
        fcc({"A": 0.5, "B": 0.5}, sizes=(4, 4), counts=exactly(A=1)),
        "no_structures",
        "with the occupancies",
    ),
    (fcc(("Na+", "Ca2+"), sizes=(2, 2), charge_neutral=True), "no_structures", r"charge of \+2 e"),
    (
        fcc(sizes=(4, 4), counts=exactly(Au=1), merge_label_exchange=True),
        "not_interchangeable",
        "Cu3 Au1",
    ),
    (
        cell((ORIGIN, ("A", "B")), (CENTRE, ("A",)), merge_label_exchange=True),
        "not_interchangeable",
        "fixed site",
    ),
    (
        fcc({"A": 0.5}, sizes=(2, 2), displacements=Displacements({"vacancy": 1})),
        "bad_displacement",
        "vacancy",
    ),
    (fcc(sizes=(1, 101)), "too_large", "limit is 100"),
    (cubic_fcc(7), "too_large", "1,372 mixed"),
    (fcc(supercells=diagonal(10**9, 10**9, 10**9)), "too_large", "mixed"),
    (fcc(MANY, sizes=(100, 100)), "too_large", "5,000,000"),
    (fcc(sizes=(30, 30)), "too_large", "`select`"),
    (fcc(sizes=(30, 30), select=Selection("random", 10**7)), "too_large", "select.count"),
]


@pytest.mark.parametrize(("problem", "code", "message"), REFUSED)
def test_a_refusal_names_the_cause_or_the_remedy(problem, code, message):
    with pytest.raises(RequestError, match=message) as caught:
        prepare(problem, Limits())
    assert caught.value.code == code


def test_a_ruinous_count_is_stopped_by_its_step_limit():
    with pytest.raises(RequestError, match="over 10,000 steps"):
        summary(cubic_fcc(3, MANY[:4]), max_count_steps=10_000)


def test_a_ruinous_count_is_refused_before_its_compositions_are_sorted(monkeypatch):
    sorted_at_once = []

    def counter(catalog, size, compositions, *rest):
        sorted_at_once.append(len(compositions))
        return Counter(catalog, size, compositions, *rest)

    monkeypatch.setattr(blocks, "Counter", counter)
    with pytest.raises(RequestError, match="over 4,000,000 steps"):
        summary(cubic_fcc(4, MANY[:4]))
    assert max(sorted_at_once) < comb(256 + 3, 3) / 20


def test_the_trial_of_a_count_neither_changes_it_nor_uses_up_its_steps(monkeypatch):
    problem = fcc(MANY[:4], sizes=(8, 8))

    def refused(steps):
        try:
            return not summary(problem, max_count_steps=steps)
        except RequestError:
            return True

    total, needed = summary(problem).total, bisect(range(10**5), 0, key=lambda n: not refused(n))
    monkeypatch.setattr(blocks, "MANY_COMPOSITIONS", 0)
    assert summary(problem, max_count_steps=needed).total == total


@pytest.mark.parametrize(
    ("text", "sizes", "warned"),
    [
        ("0.333", [3, 6, 9, 12], True),
        ("0.666", [3, 6, 9, 12], True),
        ("0.125", [8], False),
        ("0.250", [4, 8, 12], False),
        ("1/3", [3, 6, 9, 12], False),
        ("0.143", [7], True),
    ],
)
def test_a_decimal_share_is_exact_unless_it_is_a_rounded_fraction(text, sizes, warned):
    found = summary(fcc(sizes=(1, 12), composition=share(Au=text)))
    assert list(found.by_size) == sizes
    assert [notice.code for notice in found.warnings] == ["decimal_read_as_fraction"] * warned
    assert len(found.interpretation["skipped_sizes"]) == 12 - len(sizes)


def test_rounding_is_reported_with_requested_and_actual_shares():
    problem = fcc({"Li": 0.4, "Co": 0.6}, sizes=(2, 2), occupancy_tolerance=0.1)
    (sublattice,) = summary(problem).interpretation["sublattices"]
    assert sublattice["requested"] == {"Li": 0.4, "Co": 0.6}
    assert sublattice["actual"][0]["shares"] == {"Li": 0.5, "Co": 0.5}
    assert "Li 0.4 to 0.5" in warnings(problem)["occupancies_rounded"]


def test_a_species_that_rounds_to_nothing_is_a_warning():
    problem = fcc({"Ti": 0.995, "Nb": 0.005}, supercells=diagonal(2, 2, 2))
    assert "Nb" in warnings(problem)["species_rounded_away"]


def test_a_tie_goes_to_the_species_listed_first():
    problem = fcc({"B": 0.5, "A": 0.5}, sizes=(3, 3), occupancy_tolerance=0.2)
    assert structures(problem)[0].counts == {"B": 2, "A": 1}


def test_a_split_site_is_merged_at_its_weighted_centroid():
    problem = cell(((0, 0, 0.98), {"A": 0.75}), ((0, 0, 0.06), {"B": 0.25}), sizes=(4, 4))
    (site,) = summary(problem).interpretation["primitive_cell"]["sites"]
    assert site["frac_coords"][2] % 1 == pytest.approx(0, abs=1e-9) or site["frac_coords"][
        2
    ] == pytest.approx(1)
    assert site["species"] == ["A", "B"]
    assert "split_sites_merged" in warnings(problem)


def test_a_relaxed_cell_is_told_of_its_lost_symmetry():
    problem = cell((ORIGIN, ("A", "B")), ((0.5, 0.5, 0.508), ("O",)))
    assert "Pm-3m" in warnings(problem)["more_symmetry_at_looser_tolerance"]
    assert not warnings(replace(problem, tolerance=0.1))


def test_equivalent_supercells_count_once():
    both = fcc(supercells=diagonal(2, 1, 1) + diagonal(1, 2, 1))
    assert summary(both).total == summary(fcc(supercells=diagonal(2, 1, 1))).total
    assert "equivalent_supercells" in warnings(both)


def test_an_element_covers_its_ions_and_fixed_atoms_count():
    problem = cell((ORIGIN, ("Fe2+", "Fe3+", "Al")), (CENTRE, ("Fe2+",)), counts=exactly(Fe=3))
    assert {tuple(s.counts.items()) for s in structures(problem)} == {
        (("Fe2+", 3), ("Al", 1)),
        (("Fe2+", 2), ("Fe3+", 1), ("Al", 1)),
    }


def test_a_few_dopants_among_many_species_and_sites_are_planned_without_the_rest():
    names = tuple(f"X{i}x" for i in range(32))
    counts = exactly(**dict.fromkeys(names[3:], 0), X1x=1, X2x=1)
    problem = fcc(names, supercells=diagonal(8, 8, 16), counts=counts)
    found = structures(problem)
    assert sum(structure.degeneracy for structure in found) == 1024 * 1023
