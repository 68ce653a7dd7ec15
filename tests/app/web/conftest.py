"""Real headless Chromium. Every tab is watched for console errors and for calls to other hosts."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.app.web.tabs import LAPTOP, PATIENCE_MS, Tab


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright holds an event loop that other tests would meet."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Chromium is not on the path. On Debian: apt-get install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        # WebGL in software, for a machine without a graphics card.
        yield playwright.chromium.launch(
            executable_path=program, args=["--enable-unsafe-swiftshader"]
        )


@pytest.fixture
def new_tab(browser):
    tabs = []

    def make(service, path="/", viewport=LAPTOP):
        tabs.append(Tab(browser.new_context(viewport=viewport).new_page(), service.url))
        return tabs[-1].go(path)

    yield make
    for tab in tabs:
        tab.page.context.close()
    for tab in tabs:
        assert tab.faults == []


@pytest.fixture
def tab(new_tab, service):
    """The start page, with its first count shown."""
    tab = new_tab(service)
    tab.shows_count(631)
    return tab
