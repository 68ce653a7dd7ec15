"""The two kernels that every export runs through, each against the plain way."""

import random
from dataclasses import replace

import numpy as np
import pytest

from core.crystal.catalog import Catalog, CatalogSite, Colour
from core.search.location import labelings_at
from core.search.tree import Tree
from core.storage import interpreting, typesetting
from core.storage.stepping import step_through
from core.storage.typesetting import (
    Counter,
    Letters,
    Numbers,
    Picks,
    Texts,
    blocks,
    each_row,
    one_each,
)

EMPTY = Catalog(np.eye(3), False, np.zeros((0, 3)), (), 1, (), (), np.zeros((0, 3)), 0)


def random_tree(rng):
    size, sites, colours, counts = rng.randint(1, 7), [], [], []
    for pool in range(rng.randint(1, 3)):
        species, copies = rng.sample(range(5), rng.randint(2, 4)), rng.randint(1, 2)
        sites += [CatalogSite(pool, tuple(species), None)] * copies
        colours += [Colour(pool, kind, False) for kind in species]
        atoms = rng.choices(species, k=copies * size)
        counts += map(atoms.count, species)
    rng.shuffle(sites)
    catalog = replace(EMPTY, sites=tuple(sites), species=tuple("AEGJL"), colours=tuple(colours))
    return Tree(catalog, size, tuple(counts))


@pytest.fixture(params=["compiled", "interpreted"], autouse=True)
def either_way(request, monkeypatch):
    for module in (interpreting, typesetting):
        monkeypatch.setattr(module, "worth_loading", lambda *_: request.param == "compiled")


@pytest.mark.parametrize("longest_step", [1, 5, 1000, 2**60])
def test_stepping_reaches_the_labelings_that_unranking_does(longest_step):
    rng = random.Random(longest_step)
    for _ in range(40):
        tree = random_tree(rng)
        if tree.leaves >= 2**61:
            continue
        ranks, most = [rng.randrange(tree.leaves)], min(longest_step, tree.leaves // 20 + 1)
        while len(ranks) < 200 and (rank := ranks[-1] + rng.randint(1, most)) < tree.leaves:
            ranks.append(rank)
        expected = tree.species[labelings_at(tree, np.array(ranks))[0]]
        assert np.array_equal(step_through(tree, np.array(ranks), tree.species), expected)


@pytest.mark.parametrize("rows", [1, 8, 12_000])
def test_typeset_rows_are_those_of_plain_formatting(rows):
    rng = np.random.default_rng(rows)
    words = ["," + "é" * length for length in (0, 1, 31, 32, 33, 64, 200)]
    choices = rng.integers(len(words), size=(rows, 5))
    small = rng.integers(2**63, size=rows) >> rng.integers(64, size=rows)
    small[:40] = [10 ** (n // 2 % 19) - n % 2 for n in range(40)][:rows]
    huge = small.astype(object) ** 2
    fields = [
        *("[", Picks(Texts.of(words), choices, skip=1), "", "]" * 70),
        *(Numbers(small), Numbers(small, 11), Numbers(huge, 8)),
        *(Picks(Texts.of([]), choices[:, :0]), one_each(Texts.of("x" * (n % 3) for n in small))),
    ]
    expected = [
        f"[{''.join(words[c] for c in row)[1:]}{']' * 70}{n}{n:11}{n * n:8}{'x' * (n % 3)}".encode()
        for row, n in zip(choices, small.tolist(), strict=True)
    ]
    assert list(each_row(rows, fields)) == expected
    assert b"".join(blocks(rows, fields)) == b"".join(expected)


@pytest.mark.parametrize("first", [0, 95, 10**8 - 20_000, 2**62])
@pytest.mark.parametrize("width", [0, 1, 32, 33])
def test_counters_and_letters_go_on_from_block_to_block(first, width):
    rows = 160_000
    letters = np.random.default_rng(width).integers(256, size=(width, rows), dtype=np.uint8).T
    expected = [b"%d%b%11d" % (n, row.tobytes(), n) for n, row in enumerate(letters, first)]
    assert list(each_row(rows, [Counter(first), Letters(letters), Counter(first, 11)])) == expected
