// Step 3: a range of sizes, chosen supercells, the most compact one, or the server's choice.

import { isSurface, namesOn } from "../crystal/sites.js";
import { h, radios, select } from "../dom.js";
import { box, claim, hint, labelled, step } from "./fields.js";
import { readNumber, readRequired, readSupercells, writeSupercells } from "./syntax.js";

// A first range for a file that names none has about this many mixed sites in its largest cell.
const FIRST_SITES = 12;
const MODES = [
  ["open", "Choose for me"],
  ["sizes", "A range of sizes"],
  ["supercells", "A chosen supercell"],
  ["choose_supercell", "The most compact cell"],
];

const number = (path, placeholder) => box(path, { type: "number", min: 1, class: "short", placeholder });

export class SupercellsStep {
  #mode = radios("Which supercells", MODES);
  #limit = number("max_atoms", "usual");
  #min = number("sizes.min");
  #max = number("sizes.max");
  #unit = claim(select([["", "primitive cells"], ["given", "cells as shown above"]]), "sizes.of");
  #matrices = box("supercells", { class: "long" });
  #fewest = number("choose_supercell.min_atoms", "1");
  #most = number("choose_supercell.max_atoms");
  #shapes = number("choose_supercell.count", "1");
  #fields = {
    open: h("div", labelled("Largest cell", this.#limit, "atoms"), hint("A compact cell is chosen in which whole atoms come near the composition.")),
    sizes: h(
      "div",
      h("div.row", labelled("Smallest size", this.#min), labelled("Largest size", this.#max), labelled("Counted in", this.#unit)),
      hint("Every distinct shape of supercell is tried at each size."),
    ),
    supercells: h(
      "div",
      labelled("Multiples of the cell shown above", this.#matrices),
      hint("Three numbers, as in `2 2 2`, or a matrix by rows, as in `1 1 0, -1 1 0, 0 0 2`. Put a semicolon between supercells."),
    ),
    choose_supercell: h(
      "div",
      h("div.row", labelled("Fewest atoms", this.#fewest), labelled("Most atoms", this.#most), labelled("Cells to take", this.#shapes)),
      hint("Takes the cell in which an atom is farthest from its own periodic images."),
    ),
  };
  #goal;

  constructor() {
    this.#mode.addEventListener("input", () => this.#showMode());
    this.element = step(3, "Supercells", ["sizes", "supercells", "choose_supercell"], this.#mode, Object.values(this.#fields));
  }

  /** Whether the supercells are multiples of the cell as it is shown, and not of the primitive one. */
  get ofShownCell() {
    return this.#mode.value === "supercells" || (this.#mode.value === "sizes" && this.#unit.value === "given");
  }

  /** What the server is told besides the request, if it is to choose the cell. */
  get query() {
    return this.#mode.value === "open" ? { max_atoms: readNumber(this.#limit.value, "max_atoms") } : {};
  }

  aim(goal) {
    this.#goal = goal;
    this.#mode.firstElementChild.hidden = !goal.route;
    if (goal.route || this.#mode.value === "open") this.#mode.value = goal.route ? "open" : "sizes";
    this.#showMode();
  }

  load(request, survey) {
    const { parent, sizes, supercells, choose_supercell: compact } = request;
    const mixed = parent.sites.filter((site) => namesOn(site).length > 1).length;
    const perCell = mixed / (survey?.primitive_cell.cells_in_input ?? 1) || 3;
    this.#min.value = sizes?.min ?? 1;
    this.#max.value = sizes?.max ?? Math.max(survey?.smallest_size ?? 1, Math.min(8, Math.floor(FIRST_SITES / perCell)));
    this.#unit.value = sizes?.of === "given" ? "given" : "";
    this.#matrices.value = writeSupercells(supercells ?? [[2, 2, isSurface(parent) ? 1 : 2]]);
    this.#fewest.value = compact?.min_atoms ?? "";
    this.#most.value = compact?.max_atoms ?? Math.max(100, parent.sites.length);
    this.#shapes.value = compact?.count ?? "";
    this.#mode.value = MODES.find(([field]) => request[field])?.[0] ?? (this.#goal.route ? "open" : "sizes");
    this.#showMode();
  }

  read() {
    const [required, optional] = [readRequired, readNumber].map((read) => (input) => read(input.value, input.dataset.fields));
    const readers = {
      sizes: () => ({ min: required(this.#min), max: required(this.#max), of: this.#unit.value || undefined }),
      supercells: () => readSupercells(this.#matrices.value, "supercells"),
      choose_supercell: () => ({ min_atoms: optional(this.#fewest), max_atoms: required(this.#most), count: optional(this.#shapes) }),
    };
    const mode = this.#mode.value;
    return mode === "open" ? {} : { [mode]: readers[mode]() };
  }

  #showMode() {
    for (const [mode, fields] of Object.entries(this.#fields)) fields.hidden = mode !== this.#mode.value;
  }
}
