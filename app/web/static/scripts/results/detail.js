// One structure: in 3D, with its figures. It stands beside the gallery, or over it on a phone.

import { call, newestOnly, report } from "../api.js";
import { shortestRepeat } from "../crystal/lattice.js";
import { isSurface } from "../crystal/sites.js";
import { Viewer } from "../crystal/viewer.js";
import { button, facts, fill, h, idOf } from "../dom.js";
import { sizeUnit } from "../jobs/claims.js";
import { brief, cellFacts, counted, decimal, energy, formula, groupName, prose, whole } from "../notation.js";
import { oneDownload } from "./downloads.js";
import { figuresOf } from "./figures.js";

export const WIDE = matchMedia("(min-width: 900px)");

export class Detail {
  #viewer = new Viewer();
  #title = h("h2");
  #facts = h("dl.facts");
  #notes = h("div.notes");
  #body;
  #newest;
  #job;
  #models;
  #symmetries;
  #index = null;

  constructor(job, { models, symmetries, conversion }, onClose, lifetime) {
    this.#job = job;
    this.#models = models;
    this.#symmetries = symmetries;
    this.#newest = newestOnly(lifetime);
    this.#body = h("div", this.#viewer.element, this.#facts, oneDownload(job, conversion, () => this.#index));
    const top = h("div.title-row", this.#title, button("Close", onClose, { class: "close" }));
    const oncancel = (event) => {
      event.preventDefault();
      onClose();
    };
    this.element = h("dialog.detail", { "aria-labelledby": idOf(this.#title), oncancel }, top, this.#notes, this.#body);
  }

  /** `known` is the structure, if the gallery has it already. A null index closes the panel. */
  async show(index, known) {
    this.#reveal(index !== null);
    if (index === this.#index) return;
    this.#index = index;
    const signal = this.#newest();
    if (index === null) return;
    const path = `enumerations/${this.#job.id}/structures/${index}`;
    try {
      const structure = known ?? (await call("GET", path, { query: { defects: true }, signal }));
      this.#present(structure);
      const { group, tolerance, reason } = await this.#symmetries.of(index);
      signal.throwIfAborted();
      this.#list(structure, group ? [groupName(group), h("span.quiet", ` (within ${tolerance} Å)`)] : h("span.quiet", prose(reason)));
    } catch (error) {
      report(error, ({ message }) => {
        this.#index = null;
        this.#body.hidden = true;
        fill(this.#title, `Structure #${whole(index)}`);
        fill(this.#notes, h("p.fault", { role: "alert" }, prose(message)));
      });
    }
  }

  focus() {
    this.#viewer.focus();
  }

  #reveal(open) {
    const dialog = this.element;
    if (dialog.open && (!open || dialog.matches(":modal") === WIDE.matches)) dialog.close();
    if (!open || dialog.open) return;
    // Beside the gallery it is only a panel, and must not take the focus as show() would.
    if (WIDE.matches) dialog.setAttribute("open", "");
    else dialog.showModal();
  }

  #present(structure) {
    this.#body.hidden = false;
    fill(this.#notes);
    fill(this.#title, formula(structure.formula), " ", h("span.quiet", `#${whole(structure.index)}`));
    this.#viewer.show(this.#models(structure), structure.formula);
    this.#list(structure, h("span.quiet", "finding…"));
  }

  #list(structure, symmetry) {
    const { request } = this.#job;
    const rows = structure.supercell.map((row) => `[${row.map((n) => decimal(n)).join(" ")}]`);
    const source = request.select?.model ? "model" : "Ewald";
    fill(this.#facts, facts([
      [this.#symmetries.term, symmetry],
      ...figuresOf(structure).map(({ title, text, unit }) => [title, [text(structure), unit && h("span.quiet", ` ${unit}`)]]),
      structure.energy !== undefined && ["Whole cell", [energy(structure.energy), h("span.quiet", ` ${source} energy`)]],
      ["Degeneracy", brief(structure.degeneracy, 21)],
      ["Size", [counted(structure.size, sizeUnit(request)), ", ", counted(structure.species.length, "atom")]],
      request.choose_supercell && ["Own image", [`${decimal(shortestRepeat(structure.lattice, isSurface(request.parent)), 2)} Å`, h("span.quiet", " from each atom")]],
      ["Supercell", rows.join(" ")],
      ...cellFacts(structure.lattice),
    ]));
  }
}
