"""`order`, `sqs` and `--ground-states`: what they choose, print and draw."""

import json
import re
from xml.etree import ElementTree

import pytest

import superenum
from tests.app.cli.commands import FILES, answer, failure, succeed

RECIPES = FILES.with_name("recipes")
ALLOY = "fcc", "--species", "Cu,Au", "--lattice-constant", 3.8


def test_sqs_prints_its_shells_and_records_a_request_that_repeats_it(service, api, tmp_path):
    flags = "--sizes", 8, "--cutoffs", 7.7, "-f", "ndjson", "--out", tmp_path
    shown = succeed("sqs", *ALLOY, *flags, url=service.url).stdout
    # Wei and Zunger's SQS-8 matches the first two shells.
    rows = re.findall(r"^ +\d+ +([\d.]+) +(yes|no) ", shown, re.M)
    assert rows[:3] == [("2.687", "yes"), ("3.800", "yes"), ("4.654", "no")]
    assert "α Cu-Au" in shown
    assert "It matches 2 shells" in shown
    assert "Proved" in shown
    record = json.loads((tmp_path / "job.json").read_text())
    assert api.submit(record["request"])["id"] == record["id"]


@pytest.mark.slow
def test_order_says_what_it_chose_in_python_as_on_the_command_line(service, tmp_path, capsys):
    flags = "--max-atoms", 8, "--count", 2, "--out", tmp_path
    record = answer("order", RECIPES / "AgI.cif", *flags, url=service.url)
    with superenum.Client(service.url) as client:
        job = client.order(RECIPES / "AgI.cif", count=2, max_atoms=8)
    assert (job.id, job.choices, len(job)) == (record["id"], record["choices"], 2)
    said = capsys.readouterr().out
    for words in ("overlapping", "8 atoms", "Ewald", "Formula asked for", "Formula made", "Proved"):
        assert words in said


@pytest.mark.slow
def test_the_hull_is_printed_and_drawn(service, tmp_path):
    flags = "--sizes", "1..4", "--ground-states", "--model", RECIPES / "CuAu-model.json"
    command = "run", *ALLOY, *flags, "--out", tmp_path, "--url", service.url
    (tmp_path / "hull.svg").write_text("The user's own.")
    assert failure(2, *command)["code"] == "output_exists"
    shown = succeed(*command, "--overwrite").stdout
    # Unlike neighbours attract and like second neighbours do, which gives L1₂ and L1₀.
    stable = ["Cu", "Cu3Au", "CuAu", "CuAu3", "Au"]
    assert re.findall(r"^ +\d+ +(\w+) +\d+ +-3\.\d+$", shown, re.M) == stable
    circles = ElementTree.parse(tmp_path / "hull.svg").iterfind("{*}circle")
    drawn = {
        circle[0].text: (float(circle.get("cx")), float(circle.get("cy"))) for circle in circles
    }
    on_hull = sorted((*at, tip.split()[1][:-1]) for tip, at in drawn.items() if " 0.0 meV" in tip)
    assert (len(drawn), [name for _, _, name in on_hull]) == (7, stable)
    depths = [y - on_hull[0][1] for _, y, _ in on_hull]
    assert [depth / depths[2] for depth in depths] == pytest.approx([0, 0.75, 1, 0.75, 0], abs=0.01)
