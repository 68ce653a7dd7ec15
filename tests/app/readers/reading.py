"""What the readers' tests share: sample files, and ways to look at a parsed one."""

import io
from collections import Counter
from pathlib import Path

import ase.io
import numpy as np
import pytest

from app.readers import parse
from core.errors import RequestError

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples" / "files"
SAMPLES = {
    "cif": (EXAMPLES / "LiNiMnO2-layered.cif").read_text(),
    "poscar": (EXAMPLES / "POSCAR-BaTiO3").read_text(),
    "extxyz": (EXAMPLES / "MoWS2-sheet.xyz").read_text(),
    "pymatgen": (EXAMPLES / "YSZ-pymatgen.json").read_text(),
    "struct_enum.in": (EXAMPLES / "struct_enum.in").read_text(),
}
CELL_TAGS = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")


def cif(atoms, symmetry="'P 1'", cell=(5, 5, 5, 90, 90, 90), columns="label x y z", extra=""):
    """A CIF whose symmetry, a symbol or whole items, starts at line 8. `;` separates atoms."""
    if symmetry.startswith("'"):
        symmetry = f"_symmetry_space_group_name_H-M {symmetry}"
    tags = [f"fract_{name}" if name in "xyz" else name for name in columns.split()]
    return "\n".join(
        [
            "data_test",
            *(f"_cell_{tag} {value}" for tag, value in zip(CELL_TAGS, cell, strict=True)),
            symmetry,
            "loop_",
            *(f"_atom_site_{tag}" for tag in tags),
            *(row.strip() for row in atoms.split(";")),
            extra,
        ]
    )


def written(atoms):
    file = io.StringIO()
    ase.io.write(file, atoms, format="extxyz")
    return file.getvalue()


def read(text, **options):
    return parse(text.encode(), **options)


def refusal(text, code="bad_file"):
    with pytest.raises(RequestError) as caught:
        parse(text if isinstance(text, bytes) else text.encode())
    assert caught.value.code == code
    return caught.value.detail


def codes(parsed):
    return [warning.code for warning in parsed.warnings]


def species(parsed):
    return [site["species"] for site in parsed.request["parent"]["sites"]]


def coords(parsed):
    return np.array([site["frac_coords"] for site in parsed.request["parent"]["sites"]])


def lattice(parsed):
    return np.array(parsed.request["parent"]["lattice"])


def shares(held):
    return held if isinstance(held, dict) else {held: 1}


def content(parsed):
    """Atoms in the cell, by species."""
    total = Counter()
    for held in species(parsed):
        total.update(shares(held))
    return pytest.approx(dict(total))


def assert_same_sites(parsed, other_coords, other_species, tolerance=1e-6):
    """The same species at the same positions, in any order and in any cell."""
    gaps = coords(parsed)[:, None] - np.asarray(other_coords)
    gaps = np.abs(gaps - np.rint(gaps)).max(axis=2)
    match = gaps.argmin(axis=1)
    assert sorted(match) == list(range(len(other_species)))
    assert gaps.min(axis=1).max() < tolerance
    for held, index in zip(species(parsed), match, strict=True):
        assert shares(held) == pytest.approx(shares(other_species[index]))
