// Where a parent comes from: a file that is dropped or chosen, a named lattice, or an example.

import { call, newestOnly, report } from "../api.js";
import { button, fill, h, select } from "../dom.js";
import { prose } from "../notation.js";
import { warningList } from "../remedies.js";
import { box, filePicker, labelled } from "./fields.js";
import { PRESETS } from "./presets.js";

export class Source {
  #notes = h("div.notes");
  #lattice = select([], { onchange: () => this.#suggest() });
  #species = box("", { onkeydown: ({ key }) => key === "Enter" && this.#build() });
  #legend = h("p.hint");
  #newest = newestOnly();
  #lattices = [];
  #buttons;
  #onChosen;
  #apply;

  /**
   * `onChosen` is given {request, title, preset}, where a preset has the `constants` that can be set:
   * for each, the lattice vectors that it is the length of. A named lattice is in its conventional
   * cell, and its preset also has the `primitive` one. `apply` takes a remedy's patch.
   */
  constructor(onChosen, apply) {
    this.#onChosen = onChosen;
    this.#apply = apply;
    const zone = h(
      "label.drop",
      filePicker((file) => this.#read(file)),
      h("span", h("b", "Drop a structure file"), " or ", h("u", "choose one")),
      h("small", "CIF, POSCAR, extended XYZ, pymatgen JSON or struct_enum.in"),
    );
    const named = h(
      "div.named",
      { oninput: (event) => event.stopPropagation() },
      h("div.row", labelled("Or name a lattice", this.#lattice), labelled("Its species", this.#species), button("Build", () => this.#build())),
      this.#legend,
    );
    this.#buttons = PRESETS.map((preset) => button(preset.label, () => this.choose(preset)));
    const presets = h("div.presets", { role: "group", "aria-label": "Examples" }, h("span.quiet", "Examples"), this.#buttons);
    this.element = h("div.source", zone, named, presets, this.#notes);
    this.#acceptDrops(zone);
  }

  choose(preset) {
    const title = preset.title ?? preset.label;
    return this.#attempt(title, async (signal) => {
      await this.#listLattices(signal);
      if (!preset.lattice) return this.offer({ request: preset.request, title, preset });
      const { name, ...query } = preset.lattice;
      const inCell = (cell) => call("GET", `lattices/${name}`, { query: { ...query, cell }, signal });
      const [{ request, warnings }, { request: { parent: primitive } }] = await Promise.all(["conventional", "primitive"].map(inCell));
      const hexagonal = this.#lattices.find((lattice) => lattice.name === name).constants.includes("c");
      const constants = hexagonal ? { a: [0, 1], c: [2] } : { a: [0, 1, 2] };
      this.offer({ request: { ...request, ...preset.request }, title, preset: { ...preset, constants, primitive } }, warnings);
    });
  }

  /** Loads an earlier job's request, as `change` returns it. */
  reopen(id, change) {
    return this.#attempt("That job’s request", async (signal) => {
      await this.#listLattices(signal);
      const job = await call("GET", `enumerations/${encodeURIComponent(id)}`, { signal });
      this.offer({ request: change(job.request), title: job.name || "An earlier job’s parent" });
    });
  }

  offer(choice, warnings = []) {
    PRESETS.forEach(({ label }, i) => this.#buttons[i].setAttribute("aria-pressed", label === choice.preset?.label));
    fill(this.#notes, warningList(warnings, this.#apply));
    this.#onChosen(choice);
  }

  clearNotes() {
    fill(this.#notes);
  }

  #read(file) {
    fill(this.#notes, h("p.quiet", { role: "status" }, `Reading ${file.name}…`));
    return this.#attempt(file.name, async (signal) => {
      const { request, warnings } = await call("POST", "parse", { body: file, signal });
      this.offer({ request, title: file.name }, warnings);
    });
  }

  #build() {
    const name = this.#lattice.value;
    if (name) this.choose({ title: name, lattice: { name, species: this.#species.value.trim() || this.#species.placeholder } });
  }

  async #attempt(what, load) {
    try {
      await load(this.#newest());
    } catch (error) {
      report(error, ({ message }) => fill(this.#notes, h("p.fault", { role: "alert" }, h("b", what), " was not loaded. ", prose(message))));
    }
  }

  async #listLattices(signal) {
    if (this.#lattices.length) return;
    ({ lattices: this.#lattices } = await call("GET", "lattices", { signal }));
    fill(this.#lattice, this.#lattices.map(({ name, description }) => h("option", { value: name, title: description }, name)));
    this.#suggest();
  }

  #suggest() {
    const { example, sites } = this.#lattices[this.#lattice.selectedIndex];
    this.#species.placeholder = example;
    this.#legend.textContent = `Commas part the species that mix${sites.length > 1 ? `, and slashes the sites ${sites.join("/")}` : ""}.`;
  }

  /** Anywhere in the window will do: a near miss would make the browser leave the page. */
  #acceptDrops(zone) {
    const listen = (name, act) =>
      addEventListener(name, (event) => {
        if (!zone.isConnected || !event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        zone.classList.toggle("ready", name === "dragover");
        act?.(event.dataTransfer.files[0]);
      });
    listen("dragover");
    listen("dragleave");
    listen("drop", (file) => file && this.#read(file));
  }
}
