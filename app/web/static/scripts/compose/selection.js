// Which of the structures to store, and the offer of a part when there are very many.

import { Problem } from "../api.js";
import { button, h, select } from "../dom.js";
import { box, claim, labelled } from "./fields.js";
import { readNumber, readRequired } from "./syntax.js";

const MANY = 1_000_000n;
const METHODS = [
  ["", "All structures"],
  ["random", "A random sample"],
  ["lowest_energy", "The lowest Ewald energies"],
  ["first", "The first in order"],
];

export class Selection {
  #method = claim(select(METHODS), "select", "select.method");
  #count = box("select.count", { type: "number", min: 1, class: "short" });
  #seed = box("select.seed", { placeholder: "any", inputmode: "numeric", class: "short" });
  #weighted = h("input", { type: "checkbox" });
  #countField = labelled("How many", this.#count);
  #sampling = h("div.row", labelled("Seed", this.#seed), h("label.check", this.#weighted, "Weight by degeneracy"));
  #lowest;
  #offer;

  constructor(onChange) {
    const take = (method) => () => {
      this.#method.value = method;
      this.#arrange();
      this.#count.focus();
      onChange();
    };
    this.#lowest = button("Keep the lowest energies", take("lowest_energy"));
    this.#offer = h(
      "div.notice",
      { hidden: true },
      h("p", "That is more than most studies can use. Store only a part?"),
      h("div.row", button("Take a random sample", take("random")), this.#lowest),
    );
    const method = labelled("Store", this.#method);
    this.#method.addEventListener("input", () => this.#arrange());
    this.element = h("div.selection.slot", this.#offer, h("div.row", method, this.#countField), this.#sampling);
  }

  load({ select: chosen }) {
    this.#method.value = chosen?.method ?? "";
    this.#count.value = chosen?.count ?? 100;
    this.#seed.value = chosen?.seed ?? "";
    this.#weighted.checked = chosen?.weighting === "degeneracy";
    this.#arrange();
  }

  read() {
    const method = this.#method.value;
    if (!method) return {};
    const count = readRequired(this.#count.value, "select.count");
    if (method !== "random") return { select: { method, count } };
    const seed = readNumber(this.#seed.value, "select.seed");
    if (seed > Number.MAX_SAFE_INTEGER) {
      throw new Problem({ field: "select.seed", detail: "This page takes a seed of up to 15 digits. Shorten it." });
    }
    return { select: { method, count, seed, weighting: this.#weighted.checked ? "degeneracy" : undefined } };
  }

  /** `total` is null while there is no count. */
  advise(total, request) {
    this.#offer.hidden = total === null || BigInt(total) <= MANY || Boolean(request.select);
    this.#lowest.hidden = Boolean(request?.displacements || request?.parent.pbc);
  }

  #arrange() {
    this.#countField.hidden = !this.#method.value;
    this.#sampling.hidden = this.#method.value !== "random";
  }
}
