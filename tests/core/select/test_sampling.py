import hashlib
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from scipy.stats import chisquare

from core.count.fixed_labelings import FixedLabelings
from core.crystal.problem import Displacements, Problem, Selection, Site
from core.jobs import scheduling
from core.jobs.methods import relay, sampled
from core.jobs.planning.plan import make_plan
from core.jobs.scheduling import prepare
from core.jobs.units import batching
from core.jobs.units.specs import read_context
from core.limits import Limits
from core.search.canonical import make_canonical
from core.search.least import make_least
from core.search.pairs import Workbench
from core.search.tree import Tree
from core.select.sampling import sampler as sampling
from core.select.sampling.dixon_wilf import DixonWilf
from core.select.sampling.shuffles import any_labelings
from core.select.sampling.tape import Tape
from tests.core.crystals import (
    CUBE,
    ORIGIN,
    batches,
    cubic_fcc,
    diagonal,
    exactly,
    fcc,
    hcp,
    square,
    structures,
)

ARROW = Displacements({"Au": 2})
SINGLE_PAIRS = {
    "cubic": fcc(supercells=diagonal(2, 2, 3), counts=exactly(Au=6)),
    "arrows": square(
        ("Cu", "Au"), supercells=diagonal(2, 3, 1), counts=exactly(Au=3), displacements=ARROW
    ),
    "screw axes": hcp(
        ("Cu", "Au"),
        supercells=diagonal(1, 1, 3),
        counts=exactly(Au=2),
        displacements=ARROW,
        proper_only=True,
    ),
    "exchange": square(
        ("A", "B", "C"),
        supercells=diagonal(3, 3, 1),
        counts=exactly(A=3, B=3, C=3),
        merge_label_exchange=True,
    ),
    "sublattices": Problem(
        CUBE,
        (Site(ORIGIN, ("A", "B"), "x"), Site((0.5, 0.5, 0.5), ("A", "C"), "y")),
        supercells=diagonal(2, 2, 2),
        counts=exactly(B=4, C=2),
    ),
}
SPACES = {
    "several sizes": fcc(sizes=(1, 6)),
    "superperiodic left out": square(("A", "B"), sizes=(12, 12), counts=exactly(B=4)),
    "arrows": fcc(sizes=(2, 3), displacements=Displacements({"Au": 1})),
}


def p_value(drawn, classes, weights=None):
    assert set(drawn) <= set(classes)
    observed = np.array([drawn[key] for key in classes])
    weights = np.ones(len(classes)) if weights is None else np.array(weights, float)
    return chisquare(observed, weights * observed.sum() / weights.sum()).pvalue


@pytest.mark.parametrize("name", SINGLE_PAIRS)
def test_dixon_wilf_is_uniform_and_random_labelings_are_not(name):
    plan, listed = make_plan(SINGLE_PAIRS[name], Limits()), structures(SINGLE_PAIRS[name])
    (pair,) = plan.pairs()
    tree = Tree(plan.parent.catalog, pair.size, pair.composition, name == "exchange")
    group, tape = plan.parent.action.group(np.reshape(pair.hnf, (3, 3))), Tape("1")
    degeneracies = {structure.key[1:]: structure.degeneracy for structure in listed}

    def tally(rows):
        labelings, arrows = (part.copy() for part in rows)
        orders, periodic = make_canonical(tree, group, labelings, arrows)
        assert np.array_equal(make_least(tree, group, *rows), (orders, periodic))
        assert np.array_equal(rows, (labelings, arrows))
        keys = [
            (tuple(a), tuple(b))
            for a, b in zip(tree.species[labelings].tolist(), arrows.tolist(), strict=True)
        ]
        assert (group.order * tree.renamings // orders).tolist() == [degeneracies[k] for k in keys]
        return Counter(keys)

    source = DixonWilf(tree, group, FixedLabelings(10**9))
    assert p_value(tally(source.draws(tape, 60 * len(listed))), degeneracies) > 0.001
    naive = tally(any_labelings(tree, tape, 60 * len(listed)))
    assert p_value(naive, degeneracies) < 1e-9
    assert p_value(naive, degeneracies, list(degeneracies.values())) > 0.001


def samples(problem, count, weighting, seeds, monkeypatch):
    """One sample for each seed. The plan does not depend on the seed, and is made once."""
    plan = make_plan(problem, Limits())
    monkeypatch.setattr(scheduling, "make_plan", lambda *_: plan)
    return [
        structures(replace(problem, select=Selection("random", count, seed, weighting)))
        for seed in seeds
    ]


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("share", [0.1, 0.5])
@pytest.mark.slow
def test_samples_of_a_whole_request_are_uniform_unless_weighted(name, share, monkeypatch):
    listed = {structure.key: structure.degeneracy for structure in structures(SPACES[name])}
    place, count = {key: i for i, key in enumerate(listed)}, int(len(listed) * share)
    verdicts = {}
    for weighting in ("uniform", "degeneracy"):
        drawn = Counter()
        for sample in samples(SPACES[name], count, weighting, range(int(20 / share)), monkeypatch):
            assert len(sample) == count
            assert all(place[a.key] < place[b.key] for a, b in pairwise(sample))
            assert all(listed[structure.key] == structure.degeneracy for structure in sample)
            drawn.update(structure.key for structure in sample)
        by_degeneracy, sizes = Counter(), Counter(listed.values())
        for key, times in drawn.items():
            by_degeneracy[listed[key]] += times
        verdicts[weighting] = min(
            p_value(drawn, listed), p_value(by_degeneracy, sizes, list(sizes.values()))
        )
    assert verdicts["uniform"] > 0.001
    assert verdicts["degeneracy"] < 1e-6


@pytest.mark.slow
def test_one_weighted_draw_follows_the_degeneracies(monkeypatch):
    problem = fcc(sizes=(2, 4))
    listed = {structure.key: structure.degeneracy for structure in structures(problem)}
    drawn = Counter(s[0].key for s in samples(problem, 1, "degeneracy", range(600), monkeypatch))
    assert p_value(drawn, listed, list(listed.values())) > 0.001


def test_a_seed_gives_one_sample_however_the_work_is_cut(monkeypatch):
    problem = fcc(sizes=(10, 14), select=Selection("random", 300, seed=5))
    expected = [structure.key for structure in structures(problem)]
    other = structures(replace(problem, select=Selection("random", 300, seed=6)))
    assert [structure.key for structure in other] != expected
    monkeypatch.setattr(batching, "UNIT", 1)
    assert len(prepare(problem, Limits()).units) > 100
    assert [structure.key for structure in structures(problem)] == expected


RELEASED = [
    (fcc(sizes=(1, 10)), 0, "uniform", "5c63df0a"),
    (fcc(sizes=(1, 10)), 0, "degeneracy", "8291030e"),
    (cubic_fcc(2, counts=exactly(Au=16), merge_label_exchange=True), 3, "uniform", "5d8c27fa"),
    (cubic_fcc(3, tuple("ABCD"), counts=exactly(A=27, B=27, C=27)), 4, "uniform", "c5a0e86d"),
    (cubic_fcc(3, counts=exactly(Au=4)), 5, "uniform", "769e2ea7"),
    (fcc(sizes=(4, 8), displacements=ARROW), 6, "uniform", "f66bd51c"),
    (fcc(sizes=(4, 8), displacements=ARROW), 6, "degeneracy", "a8e55dc6"),
]


@pytest.mark.parametrize("in_legs", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("problem", "seed", "weighting", "digest"), RELEASED)
def test_a_seed_gives_the_first_release_s_sample(
    problem, seed, weighting, digest, in_legs, monkeypatch
):
    if in_legs:
        monkeypatch.setattr(sampled, "LONG", 0)
        monkeypatch.setattr(relay, "LEG_SECONDS", 1e-9)
        monkeypatch.setattr(sampling, "STEP", 1e6)
        monkeypatch.setattr("core.select.sampling.haul._SITES_AT_ONCE", 2000)
    found = structures(replace(problem, select=Selection("random", 700, seed, weighting)))
    text = repr([(structure.key, structure.degeneracy) for structure in found])
    assert hashlib.md5(text.encode()).hexdigest()[:8] == digest


def test_a_tape_is_read_as_python_reads_its_generator():
    tape, random = Tape("7"), Random("7")
    for limit in (1, 2, 5, 2**31, 2**32 - 1, 2**32, 2**64, 3**200):
        assert [tape.below(limit) for _ in range(99)] == [
            random.randrange(limit) for _ in range(99)
        ]
        tape = Tape("", tape.save())
    assert tape.waits(5).tolist() == pytest.approx([random.expovariate(1) for _ in range(5)])


@pytest.mark.parametrize("method", ["first", "random"])
@pytest.mark.parametrize("count", [29, 1000])
def test_asking_for_all_or_more_gives_everything(method, count):
    found = structures(fcc(sizes=(1, 4), select=Selection(method, count)))
    assert [s.key for s in found] == [s.key for s in structures(fcc(sizes=(1, 4)))]


def test_a_sample_of_a_vast_space_is_canonical_and_in_order():
    counts = exactly(A=27, B=27, C=27)
    problem = cubic_fcc(3, tuple("ABCD"), counts=counts, select=Selection("random", 20))
    work = prepare(problem, Limits())
    (batch,), (pair,) = batches(work), make_plan(problem, Limits()).pairs()
    assert work.summary.total > 10**58
    assert all(a < b for a, b in pairwise(batch.locations()))
    table = Workbench(read_context(work.context)).group(pair).table
    for labeling in batch.labelings:
        assert bytes(labeling != 0) == min(map(bytes, labeling[table] != 0))
