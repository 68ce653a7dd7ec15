"""Every recipe runs as it is printed, in both languages, and gives what its text promises."""

import csv
import pickle
import re
from collections import Counter

import ase.io
import numpy as np
import pytest
from ase.neighborlist import neighbor_list
from pymatgen.io.ase import AseAtomsAdaptor

from tests.manual import blocks, follow, page_text

pytestmark = pytest.mark.slow

RECIPES = re.split(r"^## ", page_text("recipes"), flags=re.M)[1:]


def nearest(atoms, symbol):
    return neighbor_list("d", atoms[atoms.symbols == symbol], 20.0).min(initial=20)


def small_structures(images):
    assert len(images) == 631
    for atoms in images:
        volumes = np.where(atoms.symbols == "Cu", 11.8, 17.0)
        assert atoms.get_volume() == pytest.approx(volumes.sum(), rel=0.02)


def lithium_orderings(images):
    assert {atoms.get_chemical_formula(empirical=True) for atoms in images} == {"Co2LiO4"}


def vacancy_pairs(images):
    assert [atoms.get_chemical_formula() for atoms in images] == ["O79Sr27Ti27"] * 11


def oxygen_on_platinum(images):
    assert {"Pt4", "OPt4", "OPt16", "O3Pt16"} < {atoms.get_chemical_formula() for atoms in images}
    for slab in images:
        lowest = np.argsort(slab.positions[:, 2])[: slab.symbols.count("Pt") // 2]
        assert sorted(slab.constraints[0].index) == sorted(lowest)
        assert nearest(slab, "O") > 2
        bonded = neighbor_list("i", slab, {("O", "Pt"): 2.1})
        assert sum(slab.symbols[bonded] == "O") == 3 * slab.symbols.count("O")


def five_elements(images):
    (alloy,) = images
    assert 80 <= len(alloy) <= 100
    assert list(Counter(alloy.symbols).values()) == [len(alloy) // 5] * 5


def antiferromagnets(images):
    assert len(images) == 2 + 5  # The 50:50 orderings of fcc, at sizes 2 and 4.
    for atoms in images:
        moments = atoms.get_initial_magnetic_moments()
        assert (abs(moments) == 2 * (atoms.symbols == "Ni")).all()
        assert moments.sum() == 0


def loewenstein(images):
    assert {atoms.get_chemical_formula() for atoms in images} == {"Al4O24Si8"}
    for atoms in images:
        bonded = neighbor_list("i", atoms, {("O", "Al"): 2.0})
        assert set(np.bincount(bonded)[bonded[atoms.symbols[bonded] == "O"]]) == {1}


def training_set(images):
    assert len(images) >= 60
    assert {"Cu", "Au", "AuCu"} < {atoms.get_chemical_formula() for atoms in images}


def compact_cell(images):
    (atoms,) = images
    assert len(atoms) <= 100
    assert nearest(atoms, "Nb") > 11  # A cube of the same volume gives 10.9 Å.


def ordered_models(images):
    assert [atoms.get_chemical_formula(empirical=True) for atoms in images] == ["AgI"] * 5
    assert min(nearest(atoms, "Ag") for atoms in images) > 2


CHECKS = [
    *(small_structures, lithium_orderings, vacancy_pairs, oxygen_on_platinum, five_elements),
    *(antiferromagnets, loewenstein, training_set, compact_cell, ordered_models),
]
each_recipe = pytest.mark.parametrize(
    ("recipe", "check"), list(zip(RECIPES, CHECKS, strict=True)), ids=[c.__name__ for c in CHECKS]
)


def written(folder):
    if (folder / "structures.extxyz").exists():
        return ase.io.read(folder / "structures.extxyz", ":")
    rows = list(csv.DictReader((folder / "poscar/index.csv").read_text().splitlines()))
    images = [ase.io.read(folder / "poscar" / row["file"]) for row in rows]
    for atoms, incar in zip(images, sorted(folder.glob("poscar/*.incar")), strict=False):
        words = re.search(r"MAGMOM *=(.*)", incar.read_text())[1].split()
        runs = [word.rpartition("*") for word in words]
        atoms.set_initial_magnetic_moments(
            [float(m) for n, _, m in runs for _ in range(int(n or 1))]
        )
    return images


@each_recipe
def test_a_task_takes_one_command(service, tmp_path, recipe, check):
    (command,) = blocks(recipe, "sh")
    assert command.replace("\\\n", "").count("\n") == 1
    follow(recipe, tmp_path, service)
    check(written(tmp_path / command.split()[-1]))


@pytest.fixture(scope="module")
def results(service, tmp_path_factory):
    """What each block's last line assigns. They share a process, and so its private service."""
    folder, lines = tmp_path_factory.mktemp("recipes"), ["import pickle, superenum", "results = []"]
    for (block,) in (blocks(recipe, "python") for recipe in RECIPES):
        lines += [block, f"results.append({block.splitlines()[-1].split()[0]})"]
    lines.append("pickle.dump(results, open('results', 'wb'))")
    follow("\n".join(["```python", *lines, "```"]), folder, service, "python")
    return dict(zip(RECIPES, pickle.loads((folder / "results").read_bytes()), strict=True))


@each_recipe
def test_a_task_takes_a_few_lines_of_python(results, recipe, check):
    found = results[recipe] if isinstance(results[recipe], list) else [results[recipe]]
    check([as_atoms(one) for one in found])


def as_atoms(found):
    if isinstance(found, ase.Atoms):
        return found
    if hasattr(found, "to_ase"):
        return found.to_ase()
    atoms = AseAtomsAdaptor.get_atoms(found)
    atoms.set_initial_magnetic_moments(found.site_properties.get("magmom"))
    return atoms
