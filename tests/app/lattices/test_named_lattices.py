"""Named lattices, against their space groups and measured lattice constants."""

import numpy as np
import pytest
from pymatgen.core import Structure

from app.lattices.parents import named_parent
from app.lattices.prototypes import PROTOTYPES
from tests.client import FCC_COUNTS, problem

# The species, the space group, the sites of each cell, and the measured a in Å.
KNOWN = {
    "fcc": ("Cu", 225, 1, 4, 3.615),
    "bcc": ("Fe", 229, 1, 2, 2.867),
    "hcp": ("Mg", 194, 2, 2, 3.209),
    "sc": ("Po", 221, 1, 1, 3.35),
    "diamond": ("Si", 227, 2, 8, 5.431),
    "rocksalt": ("Mg/O", 225, 2, 8, 4.212),
    "cscl": ("Cs/Cl", 221, 2, 2, 4.123),
    "zincblende": ("Ga/As", 216, 2, 8, 5.653),
    "wurtzite": ("Ga/N", 186, 4, 4, 3.189),
    "fluorite": ("Ca/F", 225, 3, 12, 5.463),
    "perovskite": ("Ba/Ti/O", 221, 5, 5, 4.0),
    "square": ("Pt", 123, 1, 1, 2.775),
    "triangular": ("Pt", 191, 1, 1, 2.775),
    "honeycomb": ("C", 191, 2, 2, 2.464),
}


@pytest.mark.parametrize("name", PROTOTYPES)
def test_a_lattice_has_its_space_group_and_about_its_measured_size(name):
    species, group, *sizes, measured = KNOWN[name]
    volumes = []
    for cell, size in zip(("primitive", "conventional"), sizes, strict=True):
        parent = named_parent(name, species, (None, None), cell, [])
        held, coords = (
            [site[key] for site in parent["sites"]] for key in ("species", "frac_coords")
        )
        structure = Structure(parent["lattice"], held, coords)
        assert (structure.get_space_group_info()[1], len(structure)) == (group, size)
        volumes.append(structure.volume / size)
    assert volumes[0] == pytest.approx(volumes[1])
    assert structure.lattice.a == pytest.approx(measured, rel=0.03)


def test_every_listed_example_can_be_counted(api):
    totals = {}
    for lattice in api.read("/v1/lattices")["lattices"]:
        answer = api.read(f"/v1/lattices/{lattice['name']}", species=lattice["example"])
        assert [warning["code"] for warning in answer["warnings"]] == ["lattice_constant_estimated"]
        totals[lattice["name"]] = api.count(answer["request"] | {"sizes": {"min": 3, "max": 3}})
    assert (totals["fcc"]["total"], totals["hcp"]["total"]) == (FCC_COUNTS[3], 50)


def test_given_constants_and_shares_are_kept(api):
    answer = api.read("/v1/lattices/wurtzite", species="Al:1/4, Ga:0.75 / N", a=3, c=5)
    parent = answer["request"]["parent"]
    assert np.linalg.norm(parent["lattice"], axis=1) == pytest.approx([3, 3, 5])
    assert [site["species"] for site in parent["sites"][1:3]] == [{"Al": 0.25, "Ga": 0.75}, "N"]
    assert not answer["warnings"]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("fc?species=Cu", "Did you mean 'fcc'?"),
        ("fcc", "as in Cu,Au"),
        ("perovskite?species=Zr,Ti", "the sites A, B and X"),
        ("fcc?species=Cu,Au&c=4", "Leave c out"),
        ("fcc?species=Cu:0.7,Au", "Give every species a share"),
        ("fcc?species=Cu-Au", "is not a species"),
        ("fcc?species=Cu&a=nan", "a: "),
    ],
)
def test_a_mistake_is_explained(api, query, words):
    assert words in problem(api.get(f"/v1/lattices/{query}"), 422)["detail"]
