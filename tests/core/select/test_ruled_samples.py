"""`random` under rules of distance, by each of its three ways."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from core.crystal.problem import MinDistance, Selection
from core.errors import RequestError
from core.jobs import scheduling
from core.jobs.execute import run_unit
from core.jobs.ledger import settle
from core.jobs.methods import relay, ruled_sample
from core.jobs.planning.plan import make_plan
from core.jobs.scheduling import prepare
from core.jobs.units.census import Estimate
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk
from core.storage.geometry import SiteTable
from tests.core.crystals import cubic_fcc, diagonal, exactly, square
from tests.core.select.test_sampling import p_value

APART = (MinDistance(("Au", "Au"), 4.1),)
SMALL = square(("Cu", "Au"), sizes=(8, 9), min_distances=APART)
ONE_CELL = square(("Cu", "Au"), supercells=diagonal(4, 4, 1), min_distances=APART)


def finished(problem):
    """The work, its batches, and the summary as the search leaves it."""
    work = prepare(problem, Limits())
    catalog, summary, expected = read_catalog(work.catalog), work.summary.to_json(), work.to_store
    ledger, units, batches = work.ledger, list(work.units), []
    for unit in units:
        outcome = run_unit(work.context, unit.spec, lambda: False)
        settlement = settle(ledger, outcome.receipt)
        ledger = settlement.ledger
        units += settlement.more_units
        batches += [batch for chunk in outcome.chunks for batch in read_chunk(catalog, chunk.data)]
        for found in settlement.findings:
            summary |= found.summary
            summary["warnings"] += [warning.to_json() for warning in found.warnings]
            expected = found.to_store or expected
    assert sum(map(len, batches)) == expected
    return work, batches, summary


def degeneracies(problem):
    return {
        (batch.supercell_id, row.tobytes()): degeneracy
        for batch in finished(problem)[1]
        for row, degeneracy in zip(batch.labelings, batch.degeneracies, strict=True)
    }


def take_way(way, problem, monkeypatch):
    plan = make_plan(problem, Limits())
    monkeypatch.setattr(scheduling, "make_plan", lambda *_: plan)
    structures, seconds = {"search": (50, 0), "sift": (plan.summary.total, 1e9), "mend": (0, 1e9)}[
        way
    ]
    monkeypatch.setattr(ruled_sample, "estimate", lambda *_: Estimate(structures, seconds, False))


@pytest.mark.parametrize("weighting", ["uniform", "degeneracy"])
@pytest.mark.parametrize("way", ["search", "sift", "mend"])
def test_a_sample_is_part_of_the_list_and_says_whether_it_is_exact(way, weighting, monkeypatch):
    listed = degeneracies(SMALL)
    take_way(way, SMALL, monkeypatch)
    problem = replace(SMALL, select=Selection("random", 12, 3, weighting))
    sample, summary = degeneracies(problem), finished(problem)[2]
    assert len(sample) == 12
    assert list(sample.items()) == [item for item in listed.items() if item[0] in sample]
    assert summary["proved"] == (way != "mend")
    assert [warning["code"] for warning in summary["warnings"]] == ["not_proved"] * (way == "mend")
    assert summary["total"] == (len(listed) if way == "search" else None)
    monkeypatch.setattr(relay, "LEG_SECONDS", 1e-9)
    assert degeneracies(problem) == sample


@pytest.mark.slow
@pytest.mark.parametrize(
    ("way", "weighting", "problem"),
    [
        *((way, "uniform", SMALL) for way in ("search", "sift")),
        *((way, "degeneracy", ONE_CELL) for way in ("search", "sift")),
        ("mend", "degeneracy", replace(ONE_CELL, counts=exactly(Au=3))),
    ],
)
def test_draws_follow_their_weighting(way, weighting, problem, monkeypatch):
    listed = degeneracies(problem)
    take_way(way, problem, monkeypatch)
    count, seeds = (12, 50) if weighting == "uniform" else (1, 120)
    drawn = Counter()
    for seed in range(seeds):
        selected = replace(problem, select=Selection("random", count, seed, weighting))
        drawn.update(listed[key] for key in degeneracies(selected))
    classes = Counter(listed.values())
    uniform = p_value(drawn, classes, list(classes.values()))
    weighted = p_value(drawn, classes, [degeneracy * n for degeneracy, n in classes.items()])
    right, wrong = (uniform, weighted) if weighting == "uniform" else (weighted, uniform)
    assert wrong < 0.001 < right


def test_asking_for_more_than_there_are_gives_all():
    everything = replace(SMALL, select=Selection("random", 10_000))
    assert list(degeneracies(everything)) == list(degeneracies(SMALL))


def test_draws_that_run_dry_say_so(monkeypatch):
    full = replace(ONE_CELL, counts=exactly(Au=8), select=Selection("random", 5))
    take_way("mend", full, monkeypatch)
    _, (batch,), summary = finished(full)
    assert (len(batch), summary["proved"]) == (1, False)
    assert summary["warnings"][-1]["code"] == "sample_short"


def test_a_sample_of_nothing_names_the_rule():
    with pytest.raises(RequestError, match="Au–Au"):
        finished(replace(ONE_CELL, counts=exactly(Au=9), select=Selection("random", 5)))


@pytest.mark.parametrize(("gold", "proved"), [(10, True), (40, False)])
def test_a_large_cell_is_sampled_within_its_rule(gold, proved):
    rule = (MinDistance(("Au", "Au"), 3.0),)
    problem = cubic_fcc(4, counts=exactly(Au=gold), min_distances=rule)
    work, (batch,), summary = finished(replace(problem, select=Selection("random", 20)))
    assert (len(batch), summary["proved"]) == (20, proved)
    table = SiteTable(read_catalog(work.catalog), work.supercells[0])
    for row in batch.labelings:
        steps = table.frac_coords[row == 1][:, None] - table.frac_coords[row == 1]
        distances = np.linalg.norm((steps - np.rint(steps)) @ table.lattice, axis=2)
        assert np.count_nonzero(distances < 3) == gold
