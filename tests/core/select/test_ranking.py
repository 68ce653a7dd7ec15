from dataclasses import replace

import numpy as np
import pytest
from pymatgen.analysis.ewald import EwaldSummation
from pymatgen.core import Structure

from core.crystal.problem import Displacements, Problem, Selection, Site
from core.errors import RequestError
from core.jobs.scheduling import prepare
from core.jobs.units import batching
from core.limits import Limits
from tests.core.crystals import (
    CUBE,
    FACES,
    FCC,
    HCP_SITES,
    HEXAGONAL,
    ORIGIN,
    cubic_fcc,
    diagonal,
    exactly,
    structures,
)

CHARGES = {"Li": 1, "Mg": 2, "Co": 3, "O": -2, "F": -1}
TRICLINIC = ((3.0, 0.0, 0.0), (2.4, 3.3, 0.0), (0.3, 4.7, 3.9))


def ions(lattice, sites, **fields):
    present = {name for site in sites for name in site.species}
    charges = {name: charge for name, charge in CHARGES.items() if name in present}
    return Problem(lattice, tuple(sites), charges=charges, charge_neutral=True, **fields)


def lowest(problem, count=10**6):
    return replace(problem, select=Selection("lowest_energy", count))


ROCK_SALT = ions(FCC, [Site(ORIGIN, ("Li", "Co")), Site((0.5, 0.5, 0.5), ("O",))], sizes=(2, 12))
PROBLEMS = {
    "several sizes": ROCK_SALT,
    "two pools and vacancies": ions(
        TRICLINIC,
        [Site(ORIGIN, ("Li", "Mg", "vacancy")), Site((0.4, 0.5, 0.55), ("O", "F"))],
        sizes=(1, 5),
    ),
    "a cell that is not primitive": ions(
        CUBE,
        [Site(xyz, ("Li", "Co")) for xyz in FACES]
        + [Site(tuple(np.add(xyz, 0.5)), ("O",)) for xyz in FACES],
        supercells=diagonal(1, 2, 2),
    ),
    "long tails": ions(
        HEXAGONAL, [Site(xyz, ("Li", "F")) for xyz in HCP_SITES], supercells=diagonal(1, 3, 3)
    ),
    "over 64 sites": ions(
        FCC,
        [Site(ORIGIN, ("Li", "Co", "Mg")), Site((0.5, 0.5, 0.5), ("O",))],
        supercells=diagonal(3, 4, 6),
        counts=exactly(Li=1, Co=1),
    ),
}


def test_rock_salt_has_its_madelung_constant():
    sites = [Site(ORIGIN, ("Li",)), Site((0.5, 0.5, 0.5), ("F",))]
    (found,) = structures(lowest(ions(FCC, sites, sizes=(1, 1))))
    assert -found.energy * 2.0 / 14.3996454784 == pytest.approx(1.747564594633, abs=1e-8)


@pytest.mark.parametrize("name", PROBLEMS)
def test_energies_match_pymatgen(name):
    found = structures(lowest(PROBLEMS[name]))
    for one in found[:: max(1, len(found) // (3 if name == "over 64 sites" else 12))]:
        structure = Structure(one.table.lattice, one.species, one.frac_coords)
        structure.add_oxidation_state_by_element(CHARGES)
        assert one.energy == pytest.approx(EwaldSummation(structure).total_energy, rel=1e-6)
        cells = one.size * one.catalog.primitive_cells
        assert one.energy_per_cell * cells == pytest.approx(one.energy, abs=1e-7)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.slow
@pytest.mark.parametrize("part", [batching.PART, 300])
def test_the_best_are_the_start_of_the_sorted_list(name, part, monkeypatch):
    energies = {one.key: one.energy_per_cell for one in structures(lowest(PROBLEMS[name]))}
    expected = sorted(structures(PROBLEMS[name]), key=lambda one: energies[one.key])
    monkeypatch.setattr(batching, "PART", part)
    for count in (1, 37):
        found = structures(lowest(PROBLEMS[name], count))
        assert [(s.key, s.degeneracy) for s in found] == [
            (s.key, s.degeneracy) for s in expected[:count]
        ]


def test_equal_energies_keep_the_usual_order():
    problem = cubic_fcc(2, charges={"Cu": 0, "Au": 0}, counts=exactly(Au=5))
    assert [s.key for s in structures(lowest(problem, 50))] == [
        s.key for s in structures(problem)[:50]
    ]


def test_unlike_compositions_are_a_warning():
    def codes(name):
        return [
            notice.code for notice in prepare(lowest(PROBLEMS[name]), Limits()).summary.warnings
        ]

    assert "compositions_differ" in codes("two pools and vacancies")
    assert "compositions_differ" not in codes("several sizes")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"charges": {"Li": 1, "O": -2}}, "none is known for Co"),
        (
            {"charge_neutral": False, "sizes": (2, 2), "keep_superperiodic": True},
            r"net charge of -2 e",
        ),
        ({"displacements": Displacements({"Li": 1})}, "cannot be used with displacements"),
        ({"surface": True}, "cannot be used with a surface"),
    ],
)
def test_what_has_no_ewald_energy_is_refused(change, message):
    with pytest.raises(RequestError, match=message):
        prepare(lowest(replace(ROCK_SALT, **change)), Limits())


def test_the_search_limit_is_not_the_storage_limit():
    assert prepare(lowest(ROCK_SALT, 5), Limits(max_stored=5)).to_store == 5
    with pytest.raises(RequestError, match="would rank"):
        prepare(lowest(ROCK_SALT, 5), Limits(max_searched=100))
