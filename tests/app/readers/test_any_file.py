"""Whatever the bytes: the same result as for the clean file, or a quick and clear refusal."""

import bz2
import gzip
import json
import lzma
import re
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.readers import parse
from core.errors import RequestError
from tests.app.readers.reading import SAMPLES, cif, codes, coords, read, refusal

RESAVED = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 BE without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-16 LE without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "indented": lambda text: ("  " + text.replace("\n", "  \n  ")).encode(),
    "double-spaced": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
}
TEXT_FORMATS = [name for name in SAMPLES if name != "pymatgen"]
LISTED = cif(
    "Fe1 Fe3+ 2 .1 .2 .3 .5; O1 O 1 0 0 0 1",
    "loop_\n_symmetry_equiv_pos_as_xyz\n'x, y, z'\n-x,-y,-z\n_space_group_name_Hall '-P 1'",
    columns="label type_symbol symmetry_multiplicity x y z occupancy",
    extra="loop_\n_atom_type_symbol\n_atom_type_oxidation_number\nFe3+ 3\nO -2\n",
)
ODD_WORDS = [
    *["", "\n", "?", ".", "0", "-1", "2", "1e-300", "1e9", "-1e9", "1e999", "9" * 30, "nan", "1/0"],
    *["'", '"', "\n;", "#", ",", "/", "loop_", "data_", "save_", "_x", "x,y,z", "Å", "\x85", "²"],
    *["[]", "{}", "null", "true", '"a"', "F", "D", "vacancy", "0.001", "180", "0/1/2", "Cartesian"],
]


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("how", RESAVED)
def test_a_resaved_file_reads_like_the_clean_one(name, how):
    assert parse(RESAVED[how](SAMPLES[name])) == read(SAMPLES[name])


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_comments_exponents_and_typography_change_nothing(name):
    text = SAMPLES[name]
    assert parse(f"{text}\n# Müller, 5 Å\n".encode("latin-1")) == read(text)
    assert read(re.sub(r" (0\.[0-9]+)(?=\s)", r" \1D+00", text)) == read(text)
    assert read(text.replace(" -", " \u2212").replace(" ", "\xa0")) == read(text)


@st.composite
def mutated(draw, text):
    pieces = re.split(r'([\s,:=\[\]{}]+|")', text)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(pieces) - 1))
        pieces[at] = draw(
            st.sampled_from(ODD_WORDS) | st.sampled_from(pieces) | st.text(max_size=3)
        )
    data = "".join(pieces).encode()
    return data[: draw(st.just(len(data)) | st.integers(0, len(data)))]


def assert_read_or_refused(data):
    try:
        parsed = parse(data)
    except RequestError as error:
        assert error.code in ("bad_file", "too_large")
        assert 20 < len(error.detail.encode()) < 1000
    else:
        json.dumps([parsed.request, str(parsed.warnings)], allow_nan=False, ensure_ascii=False)
        assert parsed.request["parent"]["sites"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [*SAMPLES.values(), LISTED], ids=[*SAMPLES, "cif with operations"])
@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(data=st.data())
def test_a_mutated_file_is_read_or_refused(text, data):
    assert_read_or_refused(data.draw(mutated(text)))


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(st.binary(max_size=200))
def test_any_bytes_are_read_or_refused(data):
    assert_read_or_refused(data)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (gzip.compress(b"data_x")[:-6], "gzip, but is damaged"),
        (gzip.compress(gzip.compress(b"data_x")), "holds an archive"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"\xff\xfed\x00a", "UTF-16"),
        (b"<!DOCTYPE html>\n<html>", "web page"),
        (b"Dear colleague,\nhere is the structure.", "no format known"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_structure_file_is_named(data, cause):
    assert cause in refusal(data)


def p1_file(count):
    positions = np.random.default_rng(0).random((count, 3))
    rows = (f"Si{i} Si {x:.12f} {y:.12f} {z:.12f} 1.0" for i, (x, y, z) in enumerate(positions))
    columns = "label type_symbol x y z occupancy"
    return cif(";".join(rows), cell=(90, 90, 90, 90, 90, 90), columns=columns), positions


@pytest.mark.slow
def test_a_p1_file_of_a_megabyte_is_read():
    text, positions = p1_file(17_000)
    parsed = read(text, max_sites=20_000)
    assert len(text) > 1e6
    assert np.allclose(coords(parsed), positions)
    assert codes(parsed) == []


EXCESSIVE = {
    "sites": (lambda: p1_file(2_001)[0], "too_large"),
    "images": (lambda: p1_file(20)[0].replace("P 1", "F m -3 m"), "too_large"),
    "poscar count": (lambda: SAMPLES["poscar"].replace("1 1 3", "1 1 " + "9" * 20), "too_large"),
    "xyz count": (lambda: "9" * 20 + SAMPLES["extxyz"][1:], "too_large"),
    "enum count": (lambda: SAMPLES["struct_enum.in"].replace("1     ", "9" * 20), "too_large"),
    "request": (lambda: json.dumps({"parent": {"sites": [0] * 2_001}}), "too_large"),
    "operations": (lambda: LISTED.replace("-x,-y,-z", "x,y,z\n" * 50_000), "too_large"),
    "lines": (lambda: LISTED + "\n" * 1_000_000 + "_a 1", "too_large"),
    "endless group": (lambda: LISTED.replace("-x,-y,-z", "x+1/9973,y,z"), "bad_file"),
    "one position": (lambda: cif("Fe 0 0 0;" * 10_000), "bad_file"),
    "gzip bomb": (lambda: gzip.compress(b" " * 10**6) * 1000, "too_large"),
    "deep JSON": (lambda: "[" * 100_000, "bad_file"),
    "deep request": (lambda: '{"parent":' + "[" * 100 + "]" * 100 + "}", "bad_file"),
    "long number": (lambda: '{"parent":' + "9" * 100_000 + "}", "bad_file"),
    "long line": (lambda: "1\nLattice=" + "[a='" * 50_000, "bad_file"),
}


@pytest.mark.parametrize("name", EXCESSIVE)
def test_an_excessive_file_is_refused_at_once(name):
    make, code = EXCESSIVE[name]
    text, start = make(), time.process_time()
    assert len(refusal(text, code)) < 400
    assert time.process_time() - start < 2
