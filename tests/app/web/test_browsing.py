"""Jobs and their structures, by pointer and keyboard, on a laptop and a phone."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from tests.app.web.tabs import PHONE, page_of
from tests.client import LONG, fcc, path_of
from tests.processes import superenum


@pytest.mark.slow
def test_the_keyboard_alone_runs_a_job_and_turns_a_structure(tab):
    keys = tab.page.keyboard

    def tab_to(element):
        for _ in range(60):
            if element.evaluate("element => element === document.activeElement"):
                return
            keys.press("Tab")
        pytest.fail(f"Tab never reaches {element}")

    tab_to(tab.field("Largest size"))
    keys.type("2")
    tab_to(tab.field("Name", exact=True))
    keys.press("Enter")
    expect(tab.cards).to_have_count(4)
    tab_to(tab.cards.first)
    keys.press("ArrowRight")
    keys.press("Enter")
    expect(tab.detail.get_by_role("heading")).to_have_text("Au #1")
    expect(tab.detail).to_contain_text("No. 225")
    keys.press("Enter")
    stage = tab.detail.locator("canvas.stage")
    expect(stage).to_be_focused()
    before = stage.evaluate("canvas => canvas.toDataURL()")
    keys.press("ArrowLeft")
    tab.page.wait_for_function(
        "before => document.activeElement.toDataURL() !== before", arg=before
    )


@pytest.mark.slow
def test_no_view_scrolls_sideways_on_a_phone(new_tab, service, api):
    arrows = {"counts": {"Au": 1}}
    request = fcc(2, species=("Au", "vacancy"), counts={"Au": 1}, displacements=arrows)
    job = api.run(request | {"name": "W" * 200})
    tab = new_tab(service, viewport=PHONE)
    views = {
        "/#/": "631",
        "/#/jobs": "WWW",
        page_of(job): "degeneracy",
        page_of(job, "?structure=0"): "displacement, not to scale",
    }
    for path, text in views.items():
        tab.go(path).shows(text)
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
    expect(tab.detail.locator(".legend")).to_contain_text("vacancy")
    tab.page.keyboard.press("Escape")
    expect(tab.detail).to_be_hidden()


@pytest.mark.slow
def test_a_missing_key_is_asked_for_and_a_wrong_one_refused(new_tab, new_service):
    service = new_service(workers=1).start()
    key = superenum("keys", "create", "ada", "--data-dir", service.data_dir).stdout.strip()
    tab = new_tab(service)
    tab.field("API key", exact=True).fill("wrong")
    tab.press("Use this key")
    expect(tab.page.get_by_role("dialog")).to_contain_text("unknown or revoked")
    tab.field("API key", exact=True).fill(key)
    tab.press("Use this key")
    tab.shows_count(631)
    tab.shows("SUPERENUM_KEY")
    assert key not in tab.page.content()
    tab.field("Largest size").fill("1")
    tab.press("Run")
    expect(tab.cards).to_have_count(2)
    assert tab.download("Download all").read_bytes().startswith(b"PK")


@pytest.mark.slow
def test_the_reference_calls_the_api_with_nothing_from_elsewhere(new_tab, service):
    tab = new_tab(service, "/docs")
    tab.page.get_by_text("Count Structures").click()
    tab.press("Try it out")
    tab.press("Execute")
    expect(tab.page.locator(".live-responses-table")).to_contain_text('"total": 631')


@pytest.mark.slow
def test_filters_live_in_the_address_and_limit_the_download(new_tab, service, api):
    tab = new_tab(service, page_of(api.run(fcc(1, 4))))
    tab.page.get_by_role("combobox", name="Size").select_option("4")
    expect(tab.cards).to_have_count(19)
    tab.field("Formula").fill("AuCu")
    tab.field("Formula").press("Enter")
    expect(tab.cards).to_have_count(5)
    tab.page.reload()
    expect(tab.cards).to_have_text([re.compile("Cu2Au2")] * 5)
    with zipfile.ZipFile(tab.download("Download all")) as archive:
        files = [archive.read(name).decode() for name in archive.namelist()]
    assert sum(bool(re.search(r"Cu +Au\n *2 +2\n", text)) for text in files) == 5


@pytest.mark.slow
def test_the_last_page_of_38_million_structures_opens(new_tab, service, api):
    job = api.run(fcc(24))
    tab = new_tab(service, page_of(job))
    tab.shows("of 1,604,893")
    tab.field("Page", exact=True).fill("9999999")
    tab.field("Page", exact=True).press("Enter")
    expect(tab.cards.last).to_contain_text("#38,517,428")


@pytest.mark.slow
def test_the_lowest_energies_are_shown(tab, api):
    tab.press("rock salt")
    tab.shows_count(121)
    tab.page.get_by_role("combobox", name="Store").select_option("lowest_energy")
    tab.field("How many").fill("2")
    tab.press("Run")
    expect(tab.cards).to_have_count(2)
    lowest = api.structures({"id": tab.page.url.rpartition("/")[2]})[0]
    expect(tab.detail).to_contain_text(f"−{-lowest['energy']:.4f} eV")


@pytest.mark.slow
def test_a_running_job_is_cancelled_and_deleted_from_the_list(new_tab, service, api):
    job = api.submit(LONG | {"name": "Dopants"}, reuse=False)
    tab = new_tab(service, "/#/jobs")
    row = tab.page.get_by_role("listitem").filter(has_text="Dopants")
    expect(row.get_by_role("progressbar")).to_be_visible()
    tab.press("Cancel Dopants")
    expect(row).to_contain_text("cancelled")
    tab.press("Delete Dopants")
    tab.press("Delete")
    expect(row).to_have_count(0)
    assert api.get(path_of(job)).status_code == 404
    tab.go(page_of(job)).shows("See your jobs")
