// One structure: in 3D, with its figures. It stands beside the gallery, or over it on a phone.

import { call, newestOnly, report } from "../api.js";
import { Viewer } from "../crystal/viewer.js";
import { button, facts, fill, h, idOf } from "../dom.js";
import { brief, cellFacts, decimal, energy, formula, groupFact, prose, whole } from "../notation.js";
import { oneDownload } from "./downloads.js";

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
  #index = null;

  constructor(job, models, onClose, lifetime) {
    this.#job = job;
    this.#models = models;
    this.#newest = newestOnly(lifetime);
    this.#body = h("div", this.#viewer.element, this.#facts, oneDownload(job, () => this.#index));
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
      const structure = known ?? (await call("GET", path, { signal }));
      this.#present(structure);
      this.#list(structure, await symmetryFact(path, signal));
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
    const { kind } = this.#job.interpretation.space_group;
    this.#list(structure, [kind === "layer" ? "Layer group" : "Space group", h("span.quiet", "finding…")]);
  }

  #list(structure, symmetry) {
    const rows = structure.supercell.map((row) => `[${row.map((n) => decimal(n)).join(" ")}]`);
    const ranked = structure.energy !== undefined;
    fill(this.#facts, facts([
      symmetry,
      ["Degeneracy", brief(structure.degeneracy, 21)],
      ranked && ["Ewald energy", [energy(structure.energy), h("span.quiet", " for the supercell")]],
      ranked && ["", [energy(structure.energy_per_primitive_cell), h("span.quiet", " per primitive cell")]],
      ["Supercell", [rows.join(" "), h("span.quiet", ` size ${structure.size}`)]],
      ...cellFacts(structure.lattice),
    ]));
  }
}

async function symmetryFact(path, signal) {
  try {
    const { space_group: group, tolerance } = await call("GET", `${path}/symmetry`, { signal });
    if (!group) return ["Space group", h("span.quiet", "none: every site is vacant")];
    const [term, value] = groupFact(group);
    return [term, [value, h("span.quiet", ` (within ${tolerance} Å)`)]];
  } catch (error) {
    if (error.name === "AbortError") throw error;
    let reason;
    report(error, ({ message }) => (reason = message));
    return ["Space group", h("span.quiet", prose(reason))];
  }
}
