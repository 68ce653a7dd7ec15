"""`struct_enum.out`, read back by the rules that its readers follow."""

from collections import Counter
from itertools import combinations, product
from math import gcd

import numpy as np
import pytest

from app.writers.out_file import left_transform
from tests.app.writers.exported import JOBS, assert_same_atoms, export
from tests.client import fcc, path_of, problem


def read(text):
    """The header's lines, and for each structure its whole numbers and its atoms."""
    comment, *lines = text.splitlines()
    names = [entry.partition("=")[2] for entry in comment.split()[2:]]
    parent = np.array([line.split()[:3] for line in lines[2:5]], float).T
    count = int(lines[5].split()[0])
    sites = np.array([line.split()[:3] for line in lines[6 : 6 + count]], float)
    assert lines[6 + count].strip() == f"{len(names)}-nary case"
    assert lines[13 + count].split()[0] == "start"
    structures = []
    for line in lines[14 + count :]:
        *numbers, labels = line.split()
        numbers = list(map(int, numbers))
        size, snf, left = numbers[6], numbers[8:11], np.reshape(numbers[17:], (3, 3))
        hnf = np.zeros((3, 3), int)
        hnf[np.tril_indices(3)] = numbers[11:17]
        assert all(0 <= hnf[i, j] < hnf[i, i] for i in range(3) for j in range(i))
        assert len(labels) == size * count
        atoms = []
        for d, z in product(range(count), product(*map(range, hnf.diagonal()))):
            g = left @ z % snf
            name = names[int(labels[d * size + (g[0] * snf[1] + g[1]) * snf[2] + g[2]])]
            if name != "vacancy":
                atoms.append((name.rstrip("+-0123456789"), parent @ z + sites[d]))
        structures.append((numbers, ((parent @ hnf).T, *zip(*atoms, strict=True))))
    return lines[: 14 + count], structures


@pytest.mark.parametrize(
    "asked", [fcc(1, 8), JOBS["left-handed"], JOBS["ions"], JOBS["sheet"]], ids=range(4)
)
def test_the_rebuilt_structures_are_the_jobs(api, asked):
    job = api.run(asked)
    cells, seen = api.items(path_of(job, "supercells")), Counter()
    _, rebuilt = read(export(api, job, "struct_enum.out").text)
    for (numbers, atoms), structure in zip(rebuilt, api.structures(job), strict=True):
        assert_same_atoms(atoms, structure)
        cell, degeneracy = cells[structure["supercell_id"]], structure["degeneracy"]
        seen[cell["size"]] += 1
        assert numbers[:8] == [
            *(structure["index"] + 1, cell["id"] + 1, cell["multiplicity"], degeneracy),
            *(degeneracy * cell["multiplicity"], seen[cell["size"]], cell["size"]),
            cell["rotations"],
        ]


def test_a_surface_has_its_normal_first(api):
    header, rebuilt = read(export(api, api.run(JOBS["sheet"]), "struct_enum.out").text)
    assert header[1] == "surf"
    assert list(map(float, header[2].split()[:3])) == [0, 0, 15]
    assert {(numbers[11], numbers[12], numbers[14]) for numbers, _ in rebuilt} == {(1, 0, 0)}


@pytest.mark.parametrize("size", [8, 12])
def test_the_left_transform_leads_to_the_smith_form(size):
    for a, c in product(range(1, size + 1), repeat=2):
        f, remainder = divmod(size, a * c)
        for b, d, e in () if remainder else product(range(c), range(f), range(f)):
            hnf = np.array([[a, 0, 0], [b, c, 0], [d, e, f]])
            pairs = list(combinations(range(3), 2))
            minors = [round(np.linalg.det(hnf[np.ix_(i, j)])) for i in pairs for j in pairs]
            first, second = gcd(*hnf.flat), gcd(*minors)
            snf = np.array([first, second // first, size // second])
            left = left_transform(hnf)
            assert round(abs(np.linalg.det(left))) == 1
            assert not (left @ hnf % snf[:, None]).any()


def test_what_the_format_cannot_hold_is_refused(api):
    eleven = ["H", "Li", "B", "C", "N", "O", "F", "Na", "Mg", "Al", "Si"]
    for asked, params, cause in [
        (JOBS["arrows"], {}, "displacements"),
        (fcc(1, species=eleven), {}, "11 species"),
        (JOBS["alloy"], {"volumes": "Cu:12,Au:17"}, "volumes"),
    ]:
        path = path_of(api.run(asked), "export")
        response = api.get(path, params={"format": "struct_enum.out", **params})
        assert cause in problem(response, 422, "unsuitable_format")["detail"]


def test_a_filtered_file_numbers_its_rows_by_position(api):
    job, where = api.run(fcc(1, 8)), {"formula": "CuAu"}
    _, rebuilt = read(export(api, job, "struct_enum.out", **where).text)
    assert [numbers[0] for numbers, _ in rebuilt] == list(range(1, len(rebuilt) + 1))
    for (_, atoms), structure in zip(rebuilt, api.structures(job, **where), strict=True):
        assert_same_atoms(atoms, structure)
