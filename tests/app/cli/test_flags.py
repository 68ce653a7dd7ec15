"""The request that a file and flags stand for, and the wording of what is wrong with them."""

import pytest

from app.cli.exits import CommandError
from app.cli.flags import Edits
from app.cli.request import ask
from app.cli.wording import with_flags
from core.errors import RequestError
from tests.app.cli.commands import FCC, FILES, PEROVSKITE, saved
from tests.client import fcc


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
    ],
)
def test_a_flag_sets_its_field(flags, field, value):
    assert ask(FCC, Edits(**flags)).request[field] == value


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
def test_mixing_changes_only_the_chosen_sites(flags, sites):
    found = ask(PEROVSKITE, Edits(sizes="1", **flags)).request["parent"]["sites"]
    expected = dict(enumerate(["Ba", "Ti", "O", "O", "O"])) | sites
    assert [site["species"] for site in found] == list(expected.values())


def test_a_mistyped_element_is_pointed_out(capsys):
    ask(PEROVSKITE, Edits(sizes="1", mix=["Ti=NB,Va,A,Fe3+,vacancy"]))
    first, second = capsys.readouterr().err.splitlines()
    assert first.endswith("write Nb.")
    assert second.endswith("write vacancy.")


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        (PEROVSKITE, {}, "Add --sizes"),
        (PEROVSKITE, {"sizes": "2"}, "as in --mix"),
        (PEROVSKITE, {"sizes": "2", "mix": ["Zr=Nb"]}, "The file has Ba, Ti and O"),
        (PEROVSKITE, {"sizes": "2", "mix": ["5=Nb"]}, "numbered 0 to 4"),
        (PEROVSKITE, {"sizes": "2", "mix": ["Ti=5x"]}, "^--mix: '5x' is not a species"),
        (FCC, {"sizes": "0"}, "^--sizes: '0' is not a range"),
        (FCC, {"sizes": "2.."}, "^--sizes: '2..' is not a range"),
        (FCC, {"sizes": "2", "supercell": ["2x2x2"]}, "not both"),
        (FCC, {"supercell": ["2x2"]}, "three or nine"),
        (FCC, {"composition": ["Au=25"]}, "use --counts"),
        (FCC, {"counts": ["Au=-1"]}, "^--counts Au: "),
        (FCC, {"tolerance": -1}, "^--tolerance: "),
        (FCC, {"amplitude": 0.1}, "as in --displace"),
        (FCC, {"seed": 1}, "Add --random"),
        (FCC, {"first": 1, "random": 1}, "only one of"),
        (FILES / "absent", {}, "No such file"),
    ],
)
def test_a_mistake_is_explained(file, flags, message):
    with pytest.raises((CommandError, RequestError), match=message):
        ask(file, Edits(**flags))


def test_a_mistake_in_a_request_file_keeps_its_fields_name(tmp_path):
    with pytest.raises(RequestError, match=r"^occupancy_tolerance: "):
        ask(saved(tmp_path, fcc(occupancy_tolerance=2)), Edits(sizes="2"))


@pytest.mark.parametrize(
    ("asked", "advice"),
    [
        (fcc(8, composition={"Au": "1/13"}), "end of --sizes to 13, or set --composition Au=1/8."),
        (fcc(2, counts={"Au": 2}), "Add --keep-superperiodic,"),
        (fcc(2, counts={"Nb": 1}), "allow it on some sites with --mix."),
        (fcc(2, charge_neutral=True), "--charges Cu=2"),
        (fcc(40), "with --first, --random or --lowest-energy,"),
    ],
)
def test_the_services_advice_names_flags(api, asked, advice):
    assert advice in with_flags(api.post("/v1/enumerations", json=asked).json()["detail"])
