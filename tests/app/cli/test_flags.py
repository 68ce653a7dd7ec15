"""The request that a file and flags stand for, and the wording of what is wrong with them."""

import re
from pathlib import Path

import pytest

from app.cli.advice import advice, flag_for
from app.cli.exits import in_flags
from app.cli.flags import Edits
from app.cli.request import Question
from app.models.request import EnumerationRequest
from app.models.request_parts import CellChoice, Sizes, Spins
from app.models.select import Select
from superenum import Client, RequestError, SuperenumWarning
from tests.app.cli.commands import FCC, FILES, PEROVSKITE, saved
from tests.client import fcc

SLAB = FILES.with_name("recipes") / "Pt111.vasp"


@pytest.fixture(scope="module")
def client(service):
    with Client(service.url) as client:
        yield client


@pytest.fixture
def ask(client):
    return lambda file, edits: Question(file, edits).request(client)


@pytest.mark.parametrize(
    ("flags", "field", "value"),
    [
        ({"sizes": "1-6"}, "sizes", {"min": 1, "max": 6}),
        ({"sizes": "1..6"}, "sizes", {"min": 1, "max": 6}),
        ({"sizes": "4"}, "sizes", {"min": 4, "max": 4}),
        ({"supercell": ["2x2x1", "3 1 1"]}, "supercells", [[2, 2, 1], [3, 1, 1]]),
        (
            {"supercell": ["1,1,0,-1,1,0,0,0,1"]},
            "supercells",
            [[[1, 1, 0], [-1, 1, 0], [0, 0, 1]]],
        ),
        ({"composition": ["Au=0..1/2"]}, "composition", {"Au": {"min": "0", "max": "1/2"}}),
        ({"counts": ["Au=1-3,Cu=2"]}, "counts", {"Au": {"min": 1, "max": 3}, "Cu": 2}),
        ({"charges": ["Cu=+1", "Au=-1"]}, "charges", {"Cu": 1, "Au": -1}),
        ({"tolerance": 0.1}, "symmetry", {"tolerance": 0.1}),
        ({"proper_only": True}, "symmetry", {"proper_only": True}),
        ({"keep_superperiodic": False}, "keep_superperiodic", False),
        ({"merge_distance": 0}, "merge_distance", 0),
        (
            {"displace": ["Au=2"], "direction": ["1,1,0"], "amplitude": 0.2},
            "displacements",
            {"counts": {"Au": 2}, "directions": [[1, 1, 0]], "amplitude": 0.2},
        ),
        ({"random": 5, "seed": 0}, "select", {"method": "random", "count": 5, "seed": 0}),
        ({"sizes_of": "given"}, "sizes", {"min": 1, "max": 8, "of": "given"}),
        ({"max_atoms": 90, "cells": 2}, "choose_supercell", {"max_atoms": 90, "count": 2}),
        ({"pool_equal_sites": True}, "pool_equal_sites", True),
        ({"avoid_overlap": False}, "avoid_overlap", False),
        (
            {"min_distance": ["Li+-O2-=1.5"]},
            "min_distances",
            [{"between": ["Li+", "O2-"], "distance": 1.5}],
        ),
        ({"spins": ["Cu=2"], "net_moment": 0}, "spins", {"moments": {"Cu": 2}, "net_moment": 0}),
        (
            {"sqs": 2, "cutoffs": "5,3", "search": "anneal", "steps": 9},
            "select",
            {"method": "sqs", "count": 2, "cutoffs": [5, 3], "search": "anneal", "steps": 9},
        ),
        ({"patch": '{"sizes": {"max": 3}}'}, "sizes", {"min": 1, "max": 3}),
    ],
)
def test_a_flag_sets_its_field(ask, flags, field, value):
    assert ask(FCC, Edits(**flags))[field] == value


@pytest.mark.parametrize(
    ("flags", "sites"),
    [
        ({"mix": ["Ti=Nb,Zr"]}, {1: ["Ti", "Nb", "Zr"]}),
        ({"mix": ["Ti=Nb:1/8"]}, {1: {"Ti": 0.875, "Nb": 0.125}}),
        ({"mix": ["3..4=vacancy"]}, {3: ["O", "vacancy"], 4: ["O", "vacancy"]}),
        ({"mix": ["Ba=Ti", "Ti=Ba"]}, {0: ["Ba", "Ti"], 1: ["Ti", "Ba"]}),
        ({"replace": ["Ba=La,Sr"]}, {0: ["La", "Sr"]}),
    ],
)
def test_mixing_changes_only_the_chosen_sites(ask, flags, sites):
    found = ask(PEROVSKITE, Edits(sizes="1", **flags))["parent"]["sites"]
    expected = dict(enumerate(["Ba", "Ti", "O", "O", "O"])) | sites
    assert [site["species"] for site in found] == list(expected.values())


def test_a_mistyped_element_is_pointed_out(ask):
    with pytest.warns(SuperenumWarning) as heard:
        ask(PEROVSKITE, Edits(sizes="1", mix=["Ti=NB,Va,A,Fe3+,vacancy"]))
    first, second = (str(warning.message) for warning in heard)
    assert first.endswith("write Nb.")
    assert second.endswith("write vacancy.")


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        (PEROVSKITE, {}, "Add --sizes"),
        (PEROVSKITE, {"sizes": "2"}, "as in --mix"),
        (PEROVSKITE, {"sizes": "2", "mix": ["Zr=Nb"]}, "The sites hold Ba, Ti, O"),
        (PEROVSKITE, {"sizes": "2", "mix": ["5=Nb"]}, "numbered 0 to 4"),
        (PEROVSKITE, {"sizes": "2", "mix": ["Ti=5x"]}, "^--mix: '5x' is not a species"),
        (FCC, {"sizes": "0"}, "^--sizes: '0' is not a range"),
        (FCC, {"sizes": "2.."}, "^--sizes: '2..' is not a range"),
        (FCC, {"sizes": "2", "supercell": ["2x2x2"]}, "not both"),
        (FCC, {"supercell": ["2x2"]}, "three or nine"),
        (FCC, {"composition": ["Au=25"]}, "use --counts"),
        (FCC, {"counts": ["Au=-1"]}, "^counts.Au.* is --counts"),
        (FCC, {"tolerance": -1}, "^symmetry.tolerance: .* is --tolerance"),
        (FCC, {"amplitude": 0.1}, "as in --displace"),
        (FCC, {"seed": 1}, "Add --random"),
        (FCC, {"first": 1, "random": 1}, "only one of"),
        (FILES / "absent", {}, "No such file"),
        (FCC, {"model": PEROVSKITE, "ground_states": True}, "^--model: .* icet"),
        (FCC, {"cutoffs": "5"}, "Add --sqs"),
        (FCC, {"adsorb": ["O"]}, "O=hollow"),
        (SLAB, {"adsorb": ["O=hole"]}, "The places are top.* is --adsorb"),
        (SLAB, {"freeze": 5}, "has 4 layers.* is --freeze"),
        (Path("fcc"), {"sizes": "2"}, "is --species"),
        (Path("fc"), {"species": "Cu,Au"}, "fcc"),
    ],
)
def test_a_mistake_is_explained(client, ask, file, flags, message):
    with pytest.raises(RequestError) as caught:
        client.count(ask(file, Edits(**flags)))
    error = in_flags(caught.value)
    assert re.search(message, " ".join([error.detail, *advice(error)]))


def test_a_mistake_in_a_request_file_keeps_its_fields_name(client, ask, tmp_path):
    with pytest.raises(RequestError, match=r"^occupancy_tolerance: "):
        client.count(ask(saved(tmp_path, fcc(occupancy_tolerance=2)), Edits(sizes="2")))


def test_named_sublattices_take_rules_of_their_own(client, ask):
    edits = {"mix": ["Ba,Ti=Sr"], "sublattice": ["A=Ba", "B=1"], "counts": ["Sr@A=1,Sr@B=0"]}
    counted = client.count(ask(PEROVSKITE, Edits(supercell=["2x2x2"], **edits)))
    assert (counted.total, counted.arrangements) == (1, 8)


def test_every_field_of_a_request_has_a_flag():
    parts = {"sizes": Sizes, "choose_supercell": CellChoice, "spins": Spins, "select": Select}
    paths = [name for name in EnumerationRequest.model_fields if name not in parts]
    paths += [f"{name}.{field}" for name, part in parts.items() for field in part.model_fields]
    in_several = ["parent", "displacements", "symmetry", "select.method", "select.count"]
    assert [path for path in paths if not flag_for(path)] == in_several
