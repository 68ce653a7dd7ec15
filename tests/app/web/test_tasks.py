"""Everyday tasks, each in one pass through the page, down to the files that it gives."""

import io
import re
import subprocess
import sys
import zipfile

import ase.io
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.web.tabs import FILES
from tests.client import FCC_COUNTS

RECIPES = FILES.with_name("recipes")


def upload(tab, name):
    tab.upload(name, (RECIPES / name).read_bytes())
    expect(tab.page.get_by_role("heading", level=3)).to_have_text(name)


def downloaded(tab, format="extxyz"):
    tab.field("Format of all structures").select_option(format)
    path = tab.download("Download all")
    if format == "extxyz":
        return ase.io.read(path, ":", format="extxyz")
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def least_distance(atoms, symbol):
    chosen = atoms[atoms.symbols == symbol].repeat(2)
    distances = chosen.get_all_distances(mic=True)
    return distances[distances > 0].min()


@pytest.mark.slow
def test_all_small_cu_au_structures_come_with_sensible_volumes(tab):
    tab.build("fcc", "Cu,Au")
    tab.shows_count(631)
    tab.run()
    tab.shows("Complete, and verified against the count")
    tab.page.get_by_text("Rename and scale downloads").click()
    tab.field("Cell volumes").select_option("tabulated")
    images = downloaded(tab)
    assert len(images) == 631
    assert [atoms.get_volume() for atoms in images[:2]] == pytest.approx([11.8, 17.0], rel=0.03)


@pytest.mark.slow
def test_a_cif_of_half_charged_lithium_cobalt_oxide_is_ordered(tab):
    tab.choose("Order a CIF")
    upload(tab, "Li05CoO2.cif")
    for name, charge in {"Li": "1", "Co": "3.5", "O": "-2"}.items():
        tab.field(f"Charge: {name}").fill(charge)
    tab.field("Largest cell").fill("30")
    tab.field("How many").fill("3")
    expect(tab.page.locator(".tally[aria-busy=false] .plan")).to_contain_text("Ewald")
    tab.run()
    tab.shows("Proved: nothing better exists")
    points = tab.page.locator(".plot a")
    expect(points).to_have_count(3)
    points.last.click()
    expect(tab.detail.get_by_role("heading")).to_contain_text("#2")
    images = downloaded(tab)
    assert {atoms.get_chemical_formula(empirical=True) for atoms in images} == {"Co2LiO4"}


@pytest.mark.slow
def test_vacancy_pairs_are_told_apart_by_their_separations(tab):
    tab.build("perovskite", "Sr/Ti/O,vacancy")
    tab.field("Lattice constant").fill("3.905")
    tab.choose("A chosen supercell")
    tab.field("Multiples of the cell").fill("3 3 3")
    tab.field("Atoms: vacancy").fill("2")
    tab.shows_count(11)
    tab.run()
    expect(tab.cards).to_contain_text([re.compile(r"□–□ \d\.\d\d Å")] * 11)
    expect(tab.detail.locator(".legend")).to_contain_text("vacancy×2")
    assert tab.drawn(0).count("vacancy") == 2

    tab.choose("Table")
    tab.press("Separations")
    nearest = tab.page.locator(".table tbody tr").first
    expect(nearest).to_contain_text(f"{3.905 / 2**0.5:.2f} Å")
    expect(nearest).to_contain_text("(38)")  # Amm2: two corners of one octahedron.


@pytest.mark.slow
def test_oxygen_goes_on_the_hollows_of_a_slab_with_frozen_layers(tab):
    upload(tab, "Pt111.vasp")
    tab.field("A surface or sheet").check()
    tab.field("Frozen layers").fill("2")
    tab.field("Adsorbate").fill("O")
    tab.press("Prepare the slab")
    tab.shows("Ptfrozen")
    tab.shows("6 (a primitive cell)")
    tab.field("Largest size").fill("4")
    tab.add_rule("O", "O", "2")
    tab.field("Share: O").fill("1/8")
    tab.run()
    tab.shows("Complete, and verified against the count")
    # One atom in an fcc or an hcp hollow, in each of the three cells of four sites.
    expect(tab.cards).to_have_count(6)
    expect(tab.cards.filter(has_text="1 O fcc")).to_have_count(3)
    in_hcp = tab.cards.filter(has_text="1 O hcp")
    expect(in_hcp).to_have_count(3)
    hcp = [int(card.get_attribute("data-index")) for card in in_hcp.all()]
    for name, text in downloaded(tab, "poscar.zip").items():
        if name.endswith(".vasp"):
            slab = ase.io.read(io.StringIO(text), format="vasp")
            heights = slab.positions[:, 2]
            assert sorted(slab.constraints[0].index) == sorted(np.argsort(heights)[:8])
            oxygen = slab.symbols.index("O")
            around = np.sort(slab.repeat((3, 3, 1)).get_distances(oxygen, range(153), mic=True))
            assert around[1:4] == pytest.approx([2.02] * 3, abs=0.01)
            beneath = slab.get_distances(oxygen, np.argsort(heights)[8:12], mic=True, vector=True)
            is_hcp = np.linalg.norm(beneath[:, :2], axis=1).min() < 0.01
            assert is_hcp == (int(re.search(r"(\d+)\.vasp", name)[1]) in hcp)


@pytest.mark.slow
def test_a_five_element_alloy_gets_an_sqs_that_says_it_is_not_proved(tab):
    tab.choose("Make an SQS")
    tab.build("fcc", "Cr,Mn,Fe,Co,Ni")
    tab.field("Largest cell").fill("100")
    tab.field("Annealing steps").fill("20000")
    tab.run()
    tab.shows("Not proved")
    expect(tab.page.locator(".plot")).to_contain_text("against the random alloy")
    expect(tab.page.locator(".plot .point")).to_have_count(4 * 10)
    (alloy,) = downloaded(tab)
    assert 80 <= len(alloy) <= 100
    assert set(alloy.symbols.formula.count().values()) == {len(alloy) // 5}

    first = tab.page.url
    tab.page.get_by_text("1 warning").click()
    tab.remedies.first.click()
    expect(tab.field("Annealing steps")).to_have_value("200000")
    tab.shows("Cr : Mn : Fe : Co : Ni =")
    tab.field("Annealing steps").fill("20000")
    tab.run()
    assert tab.page.url == first  # Nothing else of the request was lost on the way.


@pytest.mark.slow
def test_antiferromagnetic_nickel_oxide_comes_with_magmom(tab):
    tab.build("rocksalt", "Ni/O")
    tab.field("Largest size").fill("2")
    tab.field("Moment: Ni").fill("2")
    tab.field("Net moment").fill("0")
    tab.shows_count(2)  # Types I and II.
    tab.run()
    expect(tab.detail.locator(".legend")).to_contain_text(re.compile(r"Ni\+2 μB×1.*Ni−2 μB×1"))
    files = downloaded(tab, "poscar.zip")
    assert sum("MAGMOM" in text for name, text in files.items() if name.endswith(".incar")) == 2
    tab.field("Format of this structure").select_option("incar")
    assert "MAGMOM" in tab.download("Download").read_text()


@pytest.mark.slow
def test_aluminium_in_a_zeolite_shares_no_oxygen(tab):
    upload(tab, "sodalite.cif")
    tab.field("Species at 1/4, 1/2, 0").fill("Si, Al")
    tab.choose("A chosen supercell")
    tab.field("Multiples of the cell").fill("1 1 1")
    tab.field("Atoms: Al").fill("3")
    tab.add_rule("Al", "Al", "3.5")
    tab.run()
    tab.shows("Complete, and verified against the count")
    expect(tab.detail.get_by_label("Bonds")).to_be_checked()
    images = downloaded(tab)
    expect(tab.cards).to_have_count(len(images))
    assert min(least_distance(atoms, "Al") for atoms in images) > 3.5


@pytest.mark.slow
def test_a_training_set_is_sampled_renamed_and_read_by_ase(tab):
    tab.field("Largest size").fill("12")
    tab.shows_count(sum(FCC_COUNTS.values()))
    tab.page.get_by_role("combobox", name="Store").select_option("random")
    tab.field("How many").fill("20")
    tab.run()
    tab.shows("not the whole list")
    expect(tab.page.locator("main")).not_to_contain_text("verified against the count")
    tab.page.get_by_text("Rename and scale downloads").click()
    tab.field("Write Cu as").fill("Ag")
    images = downloaded(tab)
    assert len(images) == 20
    assert {symbol for atoms in images for symbol in atoms.symbols} == {"Ag", "Au"}

    tab.press("In Python")
    code = tab.page.locator("dialog.question pre").text_content()
    code += "for atoms in images: print(atoms.get_chemical_formula())"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == [atoms.get_chemical_formula() for atoms in images]


@pytest.mark.slow
def test_the_most_compact_cell_of_about_100_atoms_is_chosen(tab):
    tab.choose("The most compact cell")
    tab.field("Most atoms").fill("108")
    tab.field("Atoms: Au").fill("1")
    tab.shows_count(1)
    tab.run()
    (atoms,) = downloaded(tab)
    assert len(atoms) <= 108
    assert least_distance(atoms, "Au") >= 3 * 3.8  # No worse than the cube of 108 atoms.
    expect(tab.detail).to_contain_text(f"Own image{round(least_distance(atoms, 'Au'), 2):g} Å")


@pytest.mark.slow
def test_a_point_of_a_models_hull_opens_its_structure(tab):
    tab.choose("Find ground states")
    tab.field("Largest size").fill("6")
    tab.upload("model.json", (RECIPES / "CuAu-model.json").read_bytes(), "Upload a model")
    tab.shows("are 2.69, 3.8 Å wide")  # First and second neighbours, as on the command line.
    tab.run()
    # The shares 0, 1/6, 1/5, 1/4, 1/3, 2/5 and their complements, and 1/2.
    expect(tab.page.locator(".plot a")).to_have_count(13)
    tab.page.get_by_role("link", name=re.compile(r"^CuAu #\d+: on the hull")).click()
    # L1₀, in which two thirds of the first neighbours are unlike, and none of the second.
    expect(tab.detail).to_contain_text("No. 123")
    expect(tab.detail).to_contain_text("−3.7000 eV")
