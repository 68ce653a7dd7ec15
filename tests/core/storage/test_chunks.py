from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.crystal.formula import formula_key, formula_tag, parse_formula
from core.crystal.problem import Selection
from core.errors import DamagedDataError, RequestError
from core.jobs.in_process import run_all
from core.jobs.scheduling import prepare
from core.limits import Limits
from core.storage.catalogs import read_catalog
from core.storage.chunk_reader import count_in_chunk, read_chunk
from core.storage.run_lengths import decode, encode
from tests.core.crystals import fcc

quick = settings(derandomize=True, deadline=None, max_examples=150, database=None)
AMOUNTS = st.one_of(st.integers(1, 20), st.integers(1, 300))


@cache
def stored(sampled):
    work = prepare(fcc(sizes=(1, 6), select=Selection("random", 50) if sampled else None), Limits())
    (chunk,) = run_all(work)
    return read_catalog(work.catalog), chunk


def rows(batches):
    return [
        (batch.start + i, batch.size, formula_key(batch.counts), labeling, batch.degeneracies[i])
        for batch in batches
        for i, labeling in enumerate(batch.labelings.tolist())
    ]


@quick
@given(
    st.lists(
        st.tuples(st.integers(0, 20) | st.integers(0, 2**54), AMOUNTS, st.booleans()), min_size=1
    ),
    st.data(),
)
def test_runs_decode_to_the_ranks_that_were_encoded(runs, data):
    branches, expected, end = [], [], 0
    for gap, amount, symmetric in runs:
        branches.append((end + gap, -amount - 1 if symmetric else amount))
        expected += (
            [(end + gap, amount + 1)] if symmetric else [(end + gap + i, 1) for i in range(amount)]
        )
        end = expected[-1][0] + 1
    (piece,) = encode(np.array(branches))
    skip = data.draw(st.integers(0, len(expected)))
    ranks, orders = decode(piece.data, skip, 50)
    assert piece.structures == len(expected)
    assert list(zip(ranks.tolist(), orders.tolist(), strict=True)) == expected[skip : skip + 50]


@quick
@given(
    st.booleans(),
    st.integers(0, 140),
    st.none() | st.integers(0, 100),
    st.none() | st.integers(1, 9),
    st.sampled_from([None, "CuAu", "Au6 Cu2", "Cu"]),
    st.integers(0, 40),
)
def test_any_slice_of_a_chunk_is_that_slice_of_the_whole(
    sampled, start, limit, size, formula, skip
):
    catalog, chunk = stored(sampled)
    key = formula and parse_formula(formula, catalog.species)
    everything = rows(read_chunk(catalog, chunk.data))
    matching = [row for row in everything if size in (None, row[1]) and key in (None, row[2])]
    assert [row[0] for row in everything] == list(range(chunk.count))
    assert count_in_chunk(catalog, chunk.data, size, key) == len(matching)
    assert not (key and matching) or formula_tag(key) in chunk.formulas.split()
    expected = [row for row in matching if row[0] >= start][skip:][:limit]
    assert rows(read_chunk(catalog, chunk.data, start, limit, size, key, skip)) == expected


def test_a_change_to_any_byte_or_a_cut_is_an_error():
    catalog, chunk = stored(False)
    for at in range(len(chunk.data)):
        flipped = chunk.data[:at] + bytes([chunk.data[at] ^ 4]) + chunk.data[at + 1 :]
        for damaged in (flipped, chunk.data[:at]):
            with pytest.raises(DamagedDataError):
                next(read_chunk(catalog, damaged))


def test_a_formula_is_read_by_its_longest_names_without_charges():
    species = ("C", "Co2+", "Co3+", "O", "vacancy")
    assert parse_formula("Co2CO4", species) == (("C", 1), ("Co", 2), ("O", 4))
    for text in ("", "Co0", "Xe", "(CoO)2", "Co0.5O", "vacancy"):
        with pytest.raises(RequestError, match="cannot be read"):
            parse_formula(text, species)
