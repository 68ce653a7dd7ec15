"""The page as a user handles it: by the labels that it shows."""

import re
from pathlib import Path

from playwright.sync_api import expect

LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
# This only keeps a failure from hanging.
PATIENCE_MS = 60_000
FILES = Path(__file__).parents[3] / "examples/files"
_DRAWN = """async ([id, index]) => {
  const read = async (path) => (await fetch(`v1/enumerations/${id}${path}`)).json();
  const { structureModels } = await import("/assets/scripts/crystal/model.js");
  const { placeAtoms } = await import("/assets/scripts/crystal/placement.js");
  const model = structureModels(await read(""))(await read(`/structures/${index}?defects=true`));
  return placeAtoms(model, false).map((atom) => atom.name);
}"""


def page_of(job, query=""):
    return f"/#/jobs/{job['id']}{query}"


class Tab:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.faults = []
        self.cards = page.get_by_role("list", name="Structures").get_by_role("link")
        self.remedies = page.get_by_role("group", name="Remedies").get_by_role("button")
        self.detail = page.locator("dialog.detail")
        self.field = page.get_by_label
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", self._heard)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("request", self._asked)

    def go(self, path):
        self.page.goto(self.url + path)
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose(self, name):
        self.page.get_by_role("radio", name=name).check()

    def build(self, lattice, species):
        self.field("Or name a lattice").select_option(lattice)
        self.field("Its species").fill(species)
        with self.page.expect_response("**/v1/parent"):
            self.press("Build")
        expect(self.page.locator(".tally")).to_have_attribute("aria-busy", "false")

    def add_rule(self, first, second, distance):
        self.press("Add a rule")
        self.field("First species").last.select_option(first)
        self.field("Second species").last.select_option(second)
        self.field("Least distance").last.fill(distance)

    def run(self):
        expect(self.page.locator(".tally[aria-busy=false]")).to_contain_text("distinct structure")
        self.press("Run")
        expect(self.page.locator(".state")).to_contain_text("succeeded")

    def drawn(self, index):
        """The species of every ball in the picture of one of this job's structures."""
        return self.page.evaluate(_DRAWN, [re.search(r"jobs/(\w+)", self.page.url)[1], index])

    def upload(self, name, content, field="Drop a structure file"):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.field(field).set_input_files(file)

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        return started.value.path()

    def shows_count(self, total):
        expect(self.page.locator(".tally[aria-busy=false] .total")).to_have_text(f"{total:,}")

    def shows(self, text):
        expect(self.page.locator("main")).to_contain_text(text)

    def _heard(self, message):
        # Chromium itself logs each refusal by the API, which the page then shows.
        refusal = re.match(r"Failed to load resource: .* status of (401|404|422)", message.text)
        if message.type == "error" and not (refusal and "/v1/" in message.location["url"]):
            self.faults.append(message.text)

    def _asked(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.url}/", "data:")):
            self.faults.append(f"A request to {request.url}")
