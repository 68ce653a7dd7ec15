"""The manual's examples are run as they are printed, and its links lead somewhere.

The pages about the command line have their own test, beside that of the commands.
"""

import json
import re
import zipfile

import pytest

import superenum
from tests.manual import ROOT, blocks, follow_page, page_text
from worker.settings import Settings

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
ABOUT_REQUESTS = "".join(map(page_text, ("requests", "compositions", "distances")))
REQUESTS = re.findall(
    r"^```json\n(.*?)^```\n\n[^*\n]*\*\*([\d,]+)\*\*",
    ABOUT_REQUESTS,
    re.DOTALL | re.MULTILINE,
)


@pytest.fixture
def run(service, tmp_path):
    return lambda page, language: follow_page(page, tmp_path, service, language)


def test_every_request_in_the_manual_states_its_total():
    assert len(REQUESTS) == len(blocks(ABOUT_REQUESTS, "json"))


@pytest.mark.parametrize(("text", "total"), REQUESTS, ids=[total for _, total in REQUESTS])
def test_a_request_in_the_manual_has_the_stated_total(api, text, total):
    assert f"{api.run(json.loads(text))['total']:,}" == total


def test_the_example_requests_run(api):
    files = sorted(ROOT.glob("examples/requests/*.json"))
    assert [api.run(json.loads(file.read_text()))["stored"] for file in files] == [631, 24]


@pytest.mark.slow
def test_the_readme_writes_structures(run, tmp_path):
    run("README", "sh")
    run("README", "python")
    written = [len(list(tmp_path.glob(f"{name}/**/*.vasp"))) for name in ("CuAu", "sqs", "models")]
    assert written == [631, 1, 5]


@pytest.mark.slow
def test_getting_started_ends_with_files(run, tmp_path):
    output = run("getting-started", "sh")
    assert '"verified":true' in output
    assert len(zipfile.ZipFile(tmp_path / "structures.zip").namelist()) > 631
    assert len(list(tmp_path.glob("fcc/**/*.vasp"))) == 631


@pytest.mark.slow
def test_the_python_pages_print_what_their_comments_say(run):
    printed = run("python", "python").splitlines()
    stated = re.findall(r"print\(.*  # (\d+)$", page_text("python"), re.M)
    assert [line for line in printed if line in stated] == stated != []
    # A cube's 12 edges, 12 face diagonals and 4 body diagonals.
    assert sorted(re.findall(r"^\d+", run("getting-started", "python"), re.M)) == ["12", "12", "4"]


def test_the_python_page_names_all_that_is_public():
    text = page_text("python")
    assert [name for name in superenum.__all__ if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_api_page_reads_every_structure(run):
    assert len(run("api", "python").splitlines()) == 631


def test_the_page_on_input_files_parses_a_cif(run):
    assert json.loads(run("input-files", "sh"))["format"] == "cif"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("name", Settings.model_fields)
def test_every_setting_is_in_the_manual_with_its_default(name):
    text = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("deployment", "limits"))
    (row,) = (row for row in text.splitlines() if re.match(rf"\| [^|]*_{name.upper()}`", row))
    if isinstance(default := Settings.model_fields[name].default, int):
        assert str(default) in re.findall(r"\d+", row.split("|")[2].replace(",", ""))
