"""From a parent to a job."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pymatgen.core import Structure

from tests.app.web.tabs import FILES
from tests.client import FCC_COUNTS, path_of

HOSTILE = "<img src=x onerror=alert(1)>'\"$(false)`false`\\"


def test_an_uploaded_cif_becomes_a_downloaded_poscar(tab):
    tab.upload("layered.cif", (FILES / "LiNiMnO2-layered.cif").read_bytes())
    tab.shows("No. 166")
    tab.field("Largest size").fill("2")
    tab.shows_count(3)
    expect(tab.page.locator(".tally .warning")).to_contain_text("primitive")
    tab.press("Run")
    expect(tab.cards).to_have_count(3)
    tab.cards.last.click()
    expect(tab.detail.get_by_role("heading")).to_have_text("Li2NiMnO4 #2")

    structure = Structure.from_str(tab.download("Download").read_text(), "poscar")
    assert structure.composition.as_dict() == {"Li": 2, "Ni": 1, "Mn": 1, "O": 4}
    expect(tab.detail).to_contain_text(f"No. {structure.get_space_group_info()[1]} ")
    tab.page.wait_for_function(
        """() => [...document.querySelectorAll(".gallery canvas, .stage")].every((canvas) =>
          canvas.width && canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
            .data.some((value, i, all) => i % 4 === 0 && value > 200 && all[i + 1] < 60))"""
    )  # Every picture has red oxygen in it.


@pytest.mark.slow
def test_a_bad_file_or_field_is_explained_in_place_and_as_text(tab):
    tab.upload(HOSTILE, b"no crystal here")
    expect(tab.page.locator(".source .fault")).to_contain_text(f"{HOSTILE} was not loaded.")

    species, largest = tab.field("Species at 0, 0, 0"), tab.field("Largest size")
    species.fill("Cu, <img>")
    expect(species).to_have_accessible_description(re.compile("'<img>' is not a species"))
    expect(tab.page.locator("main img")).to_have_count(0)

    largest.fill("4")
    species.fill("Cu 0.4, Au 0.6")
    tab.shows("No count")
    tab.remedies.first.click()
    expect(largest).to_have_value("5")
    tab.shows_count(9)
    expect(tab.page.locator("[aria-invalid]")).to_have_count(0)


@pytest.mark.slow
def test_a_warnings_remedy_changes_the_form_and_so_does_a_jobs(tab):
    cube = "Cu\n3.8\n1 0 0\n0 1 0\n0 0 1\nCu\n4\nDirect\n0 0 0\n0 .5 .5\n.5 0 .5\n.5 .5 0\n"
    tab.upload("POSCAR", cube.encode())
    expect(tab.page.get_by_role("heading", level=3)).to_have_text("POSCAR")
    tab.field("Species at 0, 0, 0").fill("Cu 0.5, Au 0.5")
    tab.field("Largest size").fill("2")
    tab.shows_count(2)
    tab.remedies.first.click()
    tab.shows_count(14)  # As enumlib, which does not reduce a cell.
    tab.field("Counted in").select_option("primitive cells")
    tab.shows_count(2)

    tab.run()
    tab.page.get_by_text("1 warning").click()
    tab.remedies.first.click()
    expect(tab.field("Counted in")).to_have_value("given")
    tab.shows_count(14)
    expect(tab.field("Symmetry tolerance")).to_have_attribute("placeholder", "0.01")
    expect(tab.field("Symmetry tolerance")).to_be_hidden()


@pytest.mark.slow
def test_too_many_structures_bring_the_offer_of_a_sample(tab):
    tab.field("Smallest size").fill("24")
    tab.field("Largest size").fill("24")
    tab.shows_count(38_517_429)
    tab.press("Take a random sample")
    tab.field("How many").fill("2")
    tab.press("Run")
    tab.shows("2 structures, a random sample of 38,517,429")
    expect(tab.cards).to_have_count(2)


@pytest.mark.slow
def test_the_snippets_run_and_a_hostile_name_stays_text(tab, api, tmp_path):
    tab.field("Species at 0, 0, 0").fill("Pd, Ir")
    tab.field("Name", exact=True).fill(HOSTILE)
    tab.field("Largest size").fill("2")
    tab.shows_count(4)
    expect(tab.page.locator(".chart td:last-child")).to_have_text(
        [str(FCC_COUNTS[size]) for size in (1, 2)]
    )

    def output(language, *command):
        tab.choose(language)
        code = tab.field("The request as code").text_content()
        env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        return subprocess.check_output([*command, code], text=True, cwd=tmp_path, env=env)

    job = json.loads(output("curl", "bash", "-c"))
    assert (job["name"], job["total"]) == (HOSTILE, 4)
    assert output("Python", sys.executable, "-c").startswith("4 structures\n0 Pd 1\n")
    output("Command", "bash", "-c")
    assert json.loads((tmp_path / "structures/job.json").read_text())["id"] == job["id"]

    tab.press("Run")
    tab.shows("You already have a job for this request")
    expect(tab.page.get_by_role("heading", level=1)).to_have_text(HOSTILE)
    tab.go("/#/jobs")
    expect(tab.page.get_by_role("link", name=HOSTILE)).to_be_visible()
    expect(tab.page.locator("main img")).to_have_count(0)
    api.delete(path_of(job))


@pytest.mark.slow
def test_every_preset_and_example_file_has_a_count(tab):
    totals = {"hcp": 333, "bcc": 631, "rock salt": 121, "perovskite": 6, "the paper’s example": 24}
    for preset, total in totals.items():
        tab.press(preset)
        tab.shows_count(total)
    for file in sorted(FILES.iterdir()):
        tab.upload(file.name, file.read_bytes())
        expect(tab.page.get_by_role("heading", level=3)).to_have_text(file.name)
        expect(tab.page.locator(".tally[aria-busy=false]")).to_contain_text("distinct structure")
