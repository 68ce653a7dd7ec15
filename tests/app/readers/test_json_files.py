import json

import pytest
from pymatgen.core import DummySpecies, Lattice, Molecule, Structure

from app.readers import parse
from tests.app.readers.reading import SAMPLES, codes, coords, lattice, read, refusal, species

YSZ = SAMPLES["pymatgen"]
REQUEST = {
    "name": "Cu–Au, “fcc”",
    "parent": {
        "lattice": [[0, 1.9, 1.9], [1.9, 0, 1.9], [1.9, 1.9, 0]],
        "sites": [{"frac_coords": [0, 0, 0], "species": ["Cu", "Au"]}],
    },
    "sizes": {"min": 1, "max": 8},
}


def test_the_example_is_a_neutral_structure_to_pymatgen():
    theirs, parsed = Structure.from_str(YSZ, "json"), read(YSZ)
    assert theirs.charge == pytest.approx(0)
    assert species(parsed) == [{"Zr": 0.75, "Y": 0.25}, {"O": 0.9375}, {"O": 0.9375}]
    assert parsed.request["charges"] == {"Zr": 4, "Y": 3, "O": -2}
    assert (parsed.format, parsed.warnings) == ("pymatgen", [])


def test_a_structure_keeps_its_frame_occupancies_and_ions():
    cell = Lattice([[3, 0.1, 0.2], [-0.5, 4, 0.3], [0.4, 0.6, 5]], pbc=(True, True, False))
    kinds = [{"Fe2+": 0.5, "Fe3+": 0.4}, "O2-", DummySpecies("X")]
    structure = Structure(cell, kinds, [[0.1, 0.2, 0.3], [1.5, -0.5, 0.5], [0.7, 0.1, 0.9]])
    parsed = read(structure.to_json())
    assert lattice(parsed) == pytest.approx(cell.matrix)
    assert coords(parsed) == pytest.approx(structure.frac_coords)
    assert species(parsed) == [{"Fe2+": 0.5, "Fe3+": 0.4}, "O", "X"]
    assert parsed.request["charges"] == {"Fe2+": 2, "Fe3+": 3, "O": -2}
    assert parsed.request["parent"]["pbc"] == [True, True, False]


def test_a_wrapped_structure_is_found():
    assert read(f'{{"energy": -1, "structure": {YSZ}}}') == read(YSZ)
    assert codes(read(f"[{YSZ}, {YSZ}]")) == ["several_structures"]


@pytest.mark.parametrize(("encoding", "warnings"), [("utf-8", 0), ("utf-16", 0), ("cp1251", 1)])
def test_a_requests_name_is_right_or_else_there_is_a_warning(encoding, warnings):
    parsed = parse(json.dumps(REQUEST | {"name": "сплав"}, ensure_ascii=False).encode(encoding))
    assert (parsed.request["name"] != "сплав") == len(parsed.warnings) == warnings


@pytest.mark.parametrize("document", [REQUEST, {"request": REQUEST, "format": "cif"}])
def test_a_request_passes_through_untouched(document):
    parsed = read(json.dumps(document, ensure_ascii=False))
    assert (parsed.request, parsed.format, parsed.warnings) == (REQUEST, "request", [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (YSZ.replace("0.75},", "NaN},"), 'Line 8: "NaN" is not a finite number'),
        (YSZ.replace("0.75},", "1e999},"), "Line 8: "),
        (YSZ.replace("0.75},", "0.75,},"), "Line 8: The JSON breaks"),
        (YSZ.replace("0.75},", "-0.75},"), "sites[0].species[0].occu"),
        (YSZ.replace("0.75},", "0.95},"), "total occupancy of 1.2"),
        (YSZ.replace("0.75},", '0.75, "occu": 1},'), '"occu" twice'),
        (YSZ.replace("[0.0, 0.0, 0.0]", "[0.0, 0.0]"), "sites[0].abc"),
        (YSZ.replace('"Zr"', '"\\ud800"'), "surrogate"),
        (Molecule(["H"], [[0, 0, 0]]).to_json(), "a Molecule has no cell"),
        (json.dumps(REQUEST["parent"]), 'under "parent"'),
        ("// exported\n" + YSZ, "no comments"),
        ('{"sizes": 1}', "neither a request"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_refused_with_its_place(text, cause):
    assert cause in refusal(text)
