"""The compiled search on trees too large for the geometric brute force."""

import hashlib
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from core.crystal.problem import Displacements, Selection
from core.errors import CountMismatchError, StoppedError
from core.jobs.execute import run_unit
from core.jobs.in_process import run_all
from core.jobs.ledger import settle
from core.jobs.methods import listed
from core.jobs.planning.plan import make_plan
from core.jobs.protocol import ORDER_VERSION
from core.jobs.scheduling import prepare
from core.jobs.units import batching, exploring
from core.limits import Limits
from core.search import descent
from core.search.branches import allocate
from core.search.descent import Search
from core.search.tree import CAP, Tree
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import read_chunk
from core.storage.envelope import seal, unseal
from tests.core.crystals import (
    batches,
    cubic_fcc,
    diagonal,
    exactly,
    fcc,
    hcp,
    square,
    structures,
)

TERNARY = ("Cu", "Ag", "Au")
PAPER = square(TERNARY, supercells=diagonal(3, 3, 1), counts=exactly(Cu=2, Ag=3))
LARGER = {
    "long tails": fcc(sizes=(18, 18), counts=exactly(Au=9)),
    "32-bit masks": cubic_fcc(2, TERNARY, counts=exactly(Ag=3, Au=3)),
    "64-bit masks": fcc(TERNARY, supercells=diagonal(4, 4, 4), counts=exactly(Ag=1, Au=4)),
    "site lists": cubic_fcc(3, TERNARY, counts=exactly(Ag=2, Au=2)),
    "two pools": hcp(sizes=(7, 7), displacements=Displacements({"Ti": 1})),
    "arrows": fcc(sizes=(8, 8), counts=exactly(Au=4), displacements=Displacements({"Au": 4})),
    "exchange": fcc((*TERNARY, "Pt"), sizes=(9, 9), merge_label_exchange=True),
}


def digest(work):
    checksum = hashlib.sha256()
    merged = {"ids": [], "labelings": [], "directions": [], "degeneracies": []}
    for batch in batches(work):
        merged["ids"].append(np.full(len(batch), batch.supercell_id, "<i8"))
        merged["labelings"].append(batch.labelings)
        merged["degeneracies"].append(np.array(batch.degeneracies, "<i8"))
        if batch.directions is not None:
            merged["directions"].append(batch.directions.astype("<i2"))
    for arrays in merged.values():
        checksum.update(b"".join(array.tobytes() for array in arrays))
    return checksum.hexdigest()[:16]


def test_the_papers_example_has_the_papers_locations():
    expected = [[0, y, 0] for y in (0, 1, 2, 3, 4, 11, 15, 16, 18, 19, 20, 21)]
    expected += [[3, y, 0] for y in (0, 1, 2, 3, 4, 8, 9, 11, 19, 21, 23, 24)]
    found = structures(PAPER)
    assert [structure.location for structure in found] == expected
    assert sum(structure.degeneracy for structure in found) == 1260


@pytest.mark.parametrize(("proper_only", "expected"), [(True, 663), (False, 494)])
def test_the_papers_arrows(proper_only, expected):
    problem = square(
        ("Cu", "Ag"),
        supercells=diagonal(3, 3, 1),
        counts=exactly(Ag=5),
        displacements=Displacements({"Ag": 2}),
        proper_only=proper_only,
    )
    assert len(structures(problem)) == expected


@pytest.mark.parametrize(
    ("sides", "atoms"),
    [((2, 2, 4), 8), ((2, 4, 4), 4), ((3, 3, 5), 3), ((3, 4, 6), 3), ((5, 5, 5), 3)],
)
def test_each_kernel_keeps_exactly_the_first_placement_of_each_orbit(sides, atoms):
    plan = make_plan(fcc(supercells=diagonal(*sides), counts=exactly(Au=atoms)), Limits())
    (pair,) = plan.pairs()
    group = plan.parent.action.group(np.reshape(pair.hnf, (3, 3)))
    expected, seen = [], set()
    for rank, sites in enumerate(combinations(range(pair.size), atoms)):
        if sites not in seen:
            orbit = set(map(tuple, np.sort(group.table[:, sites]).tolist()))
            seen |= orbit
            expected.append((rank, group.order // len(orbit)))
    tree = Tree(plan.parent.catalog, pair.size, pair.composition)
    branches = Search(keep_superperiodic=True).run(tree, group, 0, CAP).tolist()
    found = [(first + i, max(-n, 1)) for first, n in branches for i in range(max(n, 1))]
    assert found == expected


@pytest.mark.parametrize(
    "problem",
    [
        LARGER["64-bit masks"],
        fcc(supercells=diagonal(4, 4, 4), counts=exactly(Au=6)),
        fcc(TERNARY, supercells=diagonal(2, 4, 5), counts=exactly(Ag=3, Au=3)),
        hcp(supercells=diagonal(3, 3, 3), counts=exactly(Zr=5)),
        replace(hcp(sizes=(16, 16), counts=exactly(Zr=4)), keep_superperiodic=True),
    ],
)
def test_the_walk_and_the_bit_masks_find_the_same_dopants(problem, monkeypatch):
    expected = digest(prepare(problem, Limits()))
    monkeypatch.setattr(descent, "MASK_SITES", 0)
    assert digest(prepare(problem, Limits())) == expected


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("problem", [hcp(sizes=(6, 6)), cubic_fcc(2, counts=exactly(Au=2))])
def test_a_group_knows_the_inverse_of_each_part(problem, given):
    plan = make_plan(replace(problem, sizes_of_given=given), Limits())
    for pair in plan.pairs():
        group = plan.parent.action.group(np.reshape(pair.hnf, (3, 3)))
        sites, moves = np.arange(group.rotations.shape[1]), group.translations
        assert (np.take_along_axis(group.unrotations, group.rotations, 1) == sites).all()
        assert (np.take_along_axis(moves[group.opposites], moves, 1) == sites).all()


@pytest.mark.parametrize("name", LARGER)
def test_degeneracies_sum_to_the_arrangements(name):
    work = prepare(replace(LARGER[name], keep_superperiodic=True), Limits())
    assert sum(sum(batch.degeneracies) for batch in batches(work)) == work.summary.arrangements


@pytest.mark.parametrize("name", LARGER)
def test_the_list_does_not_depend_on_how_the_work_is_cut(name, monkeypatch):
    whole = prepare(LARGER[name], Limits())
    monkeypatch.setattr(batching, "PART", max(p.structures for p in whole.supercells) // 7)
    monkeypatch.setattr(batching, "UNIT", 50_000)
    monkeypatch.setattr(
        descent,
        "allocate",
        lambda *sizes: (
            allocate(*(n >> 14 for n in sizes)) if min(sizes) >= 1 << 21 else allocate(*sizes)
        ),
    )
    cut = prepare(LARGER[name], Limits())
    found = digest(cut)
    monkeypatch.undo()
    assert len(cut.units) > len(whole.units)
    assert found == digest(whole)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (fcc(sizes=(1, 10)), "fca2c12ef0945c1a"),
        (hcp(TERNARY, sizes=(1, 3)), "e368deffa1d8f346"),
        (LARGER["site lists"], "9dff2564f0239480"),
        (LARGER["arrows"], "de9dbe93fb64d11b"),
        (LARGER["exchange"], "a70f1df99557d908"),
        (cubic_fcc(2, TERNARY, select=Selection("random", 50, seed=7)), "f69391e4de1f20ef"),
    ],
)
def test_the_order_changes_only_with_its_version(problem, expected):
    assert (ORDER_VERSION, digest(prepare(problem, Limits()))) == (1, expected)


def test_structures_come_by_size_supercell_composition_and_location():
    found = structures(fcc(TERNARY, sizes=(1, 6)))
    keys = [(s.size, s.key[0], [-n for n in s.composition], s.location) for s in found]
    assert all(before < after for before, after in pairwise(keys))


@pytest.mark.parametrize("part", [batching.PART, 1000])
def test_a_wrong_count_fails_the_job_and_says_where(part, monkeypatch):
    monkeypatch.setattr(batching, "PART", part)
    work = prepare(fcc(supercells=diagonal(1, 1, 19), counts=exactly(Au=9)), Limits())
    for i, unit in enumerate(work.units):
        head, _ = unseal(unit.spec)
        for task in head[3]:
            task[2] += 1
        work.units[i] = replace(unit, spec=seal(head))
    with pytest.raises(CountMismatchError, match=r"supercell 0 \(size 19\).*Cu:10 Au:9"):
        list(run_all(work))


def test_a_unit_stops_when_asked():
    work = prepare(PAPER, Limits())
    with pytest.raises(StoppedError):
        run_unit(work.context, work.units[0].spec, lambda: True)


@pytest.mark.parametrize("name", LARGER)
@pytest.mark.parametrize("count", [1, 777])
def test_first_is_the_start_of_the_list(name, count, monkeypatch):
    monkeypatch.setattr(listed, "FIRST_PER_UNIT", 100)
    whole = prepare(LARGER[name], Limits())
    catalog, expected = read_catalog(whole.catalog), []
    for chunk in run_all(whole):
        for batch in read_chunk(catalog, chunk.data, limit=count - len(expected)):
            expected += [(batch.supercell_id, location) for location in batch.locations()]
    found = structures(replace(LARGER[name], select=Selection("first", count)))
    assert [(structure.key[0], structure.location) for structure in found] == expected


@pytest.mark.parametrize("arrows", [None, Displacements({"Ag": 30})])
def test_first_works_where_ranks_pass_64_bits(arrows):
    counts, select = exactly(Cu=36, Ag=36), Selection("first", 40)
    found = structures(cubic_fcc(3, TERNARY, counts=counts, select=select, displacements=arrows))
    assert not any(found[0].location)
    assert all(before.location < after.location for before, after in pairwise(found))


def test_a_slow_start_of_a_list_is_cut_into_units_that_show_progress(monkeypatch):
    problem = cubic_fcc(3, counts=exactly(Au=54), select=Selection("first", 20_000))
    expected = digest(prepare(problem, Limits()))
    monkeypatch.setattr(exploring, "UNIT_STEPS", 8_000_000)
    work = prepare(problem, Limits())
    ledger, units, weights = work.ledger, list(work.units), []
    while units:
        unit = units.pop()
        settlement = settle(ledger, run_unit(work.context, unit.spec, lambda: False).receipt)
        ledger, units, weights = settlement.ledger, settlement.more_units, [*weights, unit.weight]
    assert len(weights) > 4
    assert 0.2 < sum(weights[: len(weights) // 2]) < 0.8
    assert digest(work) == expected
