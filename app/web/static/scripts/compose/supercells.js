// Step 3: a range of sizes, or chosen supercells.

import { sharesOf } from "../crystal/model.js";
import { h } from "../dom.js";
import { box, labelled, step } from "./fields.js";
import { readRequired, readSupercells, writeSupercells } from "./syntax.js";

// A first range for a file that names none has about this many mixed sites in its largest cell.
const FIRST_SITES = 12;
const LARGEST_GUESS = 16;

export class SupercellsStep {
  #bySize = h("input", { type: "radio", name: "supercells" });
  #byMatrix = h("input", { type: "radio", name: "supercells" });
  #min = box("sizes.min", { type: "number", min: 1, class: "short" });
  #max = box("sizes.max", { type: "number", min: 1, class: "short" });
  #matrices = box("supercells", { class: "long" });
  #sizeFields = h(
    "div",
    h("div.row", labelled("Smallest size", this.#min), labelled("Largest size", this.#max, "primitive cells")),
    h("p.hint", "Every distinct shape of supercell is tried at each size."),
  );
  #matrixFields = h(
    "div",
    labelled("Multiples of the cell shown above", this.#matrices),
    h(
      "p.hint",
      "Three numbers, as in ", h("code", "2 2 2"), ", or a matrix by rows, as in ",
      h("code", "1 1 0, -1 1 0, 0 0 2"), ". Put a semicolon between supercells.",
    ),
  );

  constructor() {
    const modes = h(
      "div.choices",
      { role: "radiogroup", "aria-label": "Which supercells", oninput: () => this.#showMode() },
      h("label", this.#bySize, "A range of sizes"),
      h("label", this.#byMatrix, "A chosen supercell"),
    );
    this.element = step(3, "Supercells", ["sizes", "supercells"], modes, this.#sizeFields, this.#matrixFields);
  }

  get bySize() {
    return this.#bySize.checked;
  }

  load({ parent, sizes, supercells }, interpretation) {
    const mixed = parent.sites.filter((site) => sharesOf(site.species).length > 1).length;
    const perCell = mixed / (interpretation?.primitive_cell.cells_in_input ?? 1) || 3;
    this.#min.value = sizes?.min ?? 1;
    this.#max.value = sizes?.max ?? Math.max(smallestFit(interpretation), Math.min(8, Math.floor(FIRST_SITES / perCell)));
    this.#matrices.value = writeSupercells(supercells ?? [[2, 2, parent.pbc?.[2] === false ? 1 : 2]]);
    (supercells ? this.#byMatrix : this.#bySize).checked = true;
    this.#showMode();
  }

  read() {
    if (!this.bySize) return { supercells: readSupercells(this.#matrices.value, "supercells") };
    return { sizes: { min: readRequired(this.#min.value, "sizes.min"), max: readRequired(this.#max.value, "sizes.max") } };
  }

  #showMode() {
    this.#sizeFields.hidden = !this.bySize;
    this.#matrixFields.hidden = this.bySize;
  }
}

/** The least size at which whole atoms give the occupancies, or 1 if no modest size does. */
function smallestFit(interpretation) {
  const fits = (size) =>
    (interpretation?.sublattices ?? []).every(({ sites, requested }) =>
      Object.values(requested ?? {}).every((share) => Math.abs(Math.round(share * sites * size) / (sites * size) - share) <= 0.01),
    );
  return Array.from({ length: LARGEST_GUESS }, (_, i) => i + 1).find(fits) ?? 1;
}
