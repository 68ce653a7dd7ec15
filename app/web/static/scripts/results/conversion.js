// What downloads change on the way out: the names of species, and the volume of each cell.

import { VACANCY } from "../crystal/palette.js";
import { isSurface, speciesOf } from "../crystal/sites.js";
import { h, select } from "../dom.js";
import { species } from "../notation.js";

const SCALES = [
  ["", "as in the parent"],
  ["tabulated", "from tabulated atomic volumes"],
  ["own", "from my atomic volumes"],
];

export class Conversion {
  #scale = select(SCALES);
  #summary = h("span.quiet");
  #rows;

  constructor({ request, interpretation }) {
    const box = (label, placeholder) => h("input.short", { type: "text", "aria-label": label, placeholder, autocomplete: "off", spellcheck: "false" });
    this.#rows = speciesOf(interpretation.primitive_cell.sites).map((name) => {
      const [rename, volume] = [box(`Write ${name} as`, name), box(`Volume of ${name}`, name === VACANCY ? "0" : "")];
      return { name, rename, volume, volumeField: h("span.entry", { hidden: true }, volume, "Å³") };
    });
    this.element = h(
      "details.conversion",
      { oninput: () => this.#arrange() },
      h("summary", "Rename and scale downloads", this.#summary),
      h("label.inline", { hidden: isSurface(request.parent) }, "Cell volumes", this.#scale),
      h("div.row", this.#rows.map(({ name, rename, volumeField }) => h("div.entry", species(name), "as", rename, volumeField))),
    );
  }

  /** As the keywords of the Python package. What is not changed is undefined. */
  get keywords() {
    const table = (box, read) => {
      const typed = this.#rows.map((row) => [row.name, row[box].value.trim()]).filter(([, text]) => text);
      return typed.length ? Object.fromEntries(typed.map(([name, text]) => [name, read(text)])) : undefined;
    };
    const number = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
    return { rename: table("rename", String), volumes: this.#scale.value === "own" ? table("volume", number) : this.#scale.value || undefined };
  }

  /** As the API's query parameters. */
  get query() {
    const text = (value) => (typeof value === "object" ? Object.entries(value).map((pair) => pair.join(":")).join(",") : value);
    const { rename, volumes } = this.keywords;
    return { rename: text(rename), volumes: text(volumes) };
  }

  #arrange() {
    for (const { volumeField } of this.#rows) volumeField.hidden = this.#scale.value !== "own";
    const { rename, volumes } = this.query;
    const changes = [rename && "renamed", volumes && "scaled"].filter(Boolean);
    this.#summary.textContent = changes.length ? ` (${changes.join(" and ")})` : "";
  }
}
